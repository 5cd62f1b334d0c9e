"""The Aalen-Johansen estimate of a risk beside competing events, and its variance.

The risk F(t) adds up, at each time s, the hazard of the event times the chance to be free of both
kinds until then. A record moves that hazard, and also the chance to be free, which scales all the
risk still to come, F(t) - F(s). So its influence is a + b * F(t), and while it is at risk a third
term that all records share.
"""

import numpy as np

from vaxstudy.stats.product_limit import Curve, LifeTable, running
from vaxstudy.stats.recurrence import Owners


def aalen_johansen(
    table: LifeTable, event: np.ndarray, competing: np.ndarray, owners: Owners
) -> Curve:
    shown, done, place = table.shown, table.done, table.place
    n, d, rivals = table.at_risk(table.exits), table.count(event), table.count(competing)
    ended = d + rivals
    free = np.append(1, np.cumprod(1 - ended / n))
    # What one event adds to the risk.
    each = free[:-1] / n
    risk = running(each * d)
    jump = np.divide(1, n - ended, out=np.zeros(len(n)), where=n > ended)
    # Until something competes, the product is Kaplan-Meier's to the last digit, and can reach 0.
    survival = np.where(running(each * rivals) == 0, free, 1 - risk)[done]
    censored = table.left - running(ended)
    # That the last one followed had a competing event says nothing of those who were censored.
    survival[table.is_beyond & (survival > 0) & (censored[-1] > 0 or not len(n))] = np.nan

    # Each exit's effect on the risk at t, for a record that outlasts it, is level + slope * F(t).
    slopes = jump * ended / n
    level, slope = running(-each * d / n - risk[1:] * slopes), running(slopes)
    own = (event | competing) * jump[place]
    change = np.empty((3, len(place), 2))
    change[0, :, 0], change[1, :, 0] = -table.at_entry(level), -table.at_entry(slope)
    change[0, :, 1] = level[place + 1] + event * each[place] + own * risk[place + 1]
    change[1, :, 1] = slope[place + 1] - own
    change[2] = 1, -1
    # Where there is no risk yet, rounding must not leave a variance.
    to_log = np.where(risk[done] > 0, -1 / np.where(survival > 0, survival, np.nan), 0)
    shared = (1, risk[done], (level + risk * slope)[done])
    influence = table.influence([to_log * curve for curve in shared], change)

    # Greenwood's formula, as the delta method extends it: a quadratic in F(t).
    cross, then = each * d / n, risk[1:]
    constant = running(each * cross * (n - d) + 2 * cross * then + slopes * then**2)
    variance = constant - 2 * risk * running(cross + slopes * then) + risk**2 * slope
    greenwood = np.abs(to_log) * np.sqrt(np.maximum(variance[done], 0))
    relative, records_each = greenwood, 1.0
    # The jackknife is the same thing, unless persons recur or enter late.
    if len(owners.row) or len(table.entries) > 1:
        variance, records_each = influence.variance(table.weights, owners)
        relative = np.sqrt(variance)

    # Those at risk stand also for those whom a competing event has spared the event.
    last = np.minimum(shown, table.exits.max(initial=-np.inf))
    before = free[np.searchsorted(table.exits, last)]
    surviving = survival * table.at_risk(last) / np.where(before > 0, before, np.inf)
    tallies = (table.at_risk(shown), surviving, running(d)[done], censored[done])
    spreads = (relative, greenwood, records_each, influence)
    return Curve(shown, *tallies, survival, *spreads, running(rivals)[done])

"""`vaxstudy fit`: VE from a table that is ready for a model."""

import argparse
from pathlib import Path
from typing import Any

from vaxstudy.errors import InputError

_TERMS = {"exposure", "reference", "adjust", "factors", "cluster"}
_ODDS = _TERMS | {"case", "case_value", "firth", "seed"}
# Each kind of table under the option that chooses it: the options it takes, and default columns.
_KINDS: dict[str, tuple[set[str], dict[str, Any]]] = {
    "unmatched": (_ODDS | {"unmatched", "counts"}, {"case": "is_case", "exposure": "exposure"}),
    "events": (_TERMS | {"events", "time", "quasi"}, {"exposure": "exposure"}),
    "coverage": (
        {"coverage", "cases", "vaccinated", "by", "quasi"},
        {"cases": "cases", "vaccinated": "vaccinated_cases"},
    ),
    "sets": (_ODDS | {"sets"}, {"case": "is_case", "exposure": "exposure", "sets": ["set_id"]}),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    one: dict[str, Any] = {"metavar": "COLUMN"}
    several: dict[str, Any] = {**one, "nargs": "+", "action": "extend"}
    switch: dict[str, Any] = {"action": "store_true", "default": None}
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="matched sets, unless an option says otherwise")
    add("--missing", nargs="*", metavar="WORD", help="further words for no value, such as 999")
    add("--decimal", choices=[".", ","], metavar="MARK", help="in counts, time and coverage")
    add("--ci", choices=["wald", "profile", "bootstrap"], default="wald", help="interval method")
    add("--out", type=Path, metavar="CSV", help="also write the estimates to this file")

    add = parser.add_argument_group("exposure and covariates").add_argument
    add("--exposure", **one, help="vaccination status (default: exposure)")
    add("--reference", metavar="LEVEL", help="the level to compare with (default: unvaccinated)")
    add("--adjust", **several, help="covariates: numbers as a linear trend, text by level")
    add("--factors", **several, help="covariates to take by level, even if they are numbers")
    add("--cluster", **one, help="identifies the person, if one can have several rows")

    add = parser.add_argument_group("cases and controls").add_argument
    add("--case", **one, help="flags the cases (default: is_case)")
    add("--case-value", metavar="VALUE", help="marks a case, if not 1, true, yes or case")
    add("--sets", **several, help="identifies the matched set (default: set_id)")
    add("--unmatched", **switch, help="there are no sets: fit a logistic model")
    add("--counts", **one, help="with --unmatched, the number of persons in each row")
    add("--seed", type=int, help="for the bootstrap's 1,000 resamples (default: 0)")
    add("--firth", **switch, help="apply Firth's penalty, for sparse data")

    add = parser.add_argument_group("events and person-time").add_argument
    add("--events", **one, help="the number of events: fit a Poisson model")
    add("--time", **one, help="the person-time, in any unit")
    add("--quasi", **switch, help="widen the intervals by the dispersion (also with --coverage)")

    add = parser.add_argument_group("the screening method").add_argument
    add("--coverage", **one, help="the share of the stratum's population that is vaccinated")
    add("--cases", **one, help="the number of cases, vaccinated or not (default: cases)")
    add("--vaccinated", **one, help="how many of them are vaccinated (default: vaccinated_cases)")
    add("--by", **one, help="give a VE for each level of this column")


def execute(arguments: argparse.Namespace) -> None:
    from vaxstudy.analyses.case_control_table import fit_matched, fit_unmatched
    from vaxstudy.analyses.count_table import fit_coverage, fit_rates
    from vaxstudy.analyses.table_terms import Method
    from vaxstudy.cli import fit_input, fit_output

    kind = _kind(arguments)
    if arguments.out and not fit_output.is_replaceable(arguments.out):
        raise InputError(f"--out would overwrite {arguments.out}. Name another file.")
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    table, roles, said = fit_input.read(_KINDS[kind][1] | given)
    method = Method(arguments.ci, given.get("seed", 0), "firth" in given, "quasi" in given)
    fit = {"unmatched": fit_unmatched, "events": fit_rates, "coverage": fit_coverage}
    try:
        estimates, notes = fit.get(kind, fit_matched)(table, roles, method)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{roles.file}: {error}") from None
    fit_output.show(estimates, notes + said)
    if arguments.out:
        fit_output.write(estimates, arguments.out)


def _kind(arguments: argparse.Namespace) -> str:
    """The kind of table. An option that it would ignore is refused."""
    options = set().union(*(taken for taken, _ in _KINDS.values()))
    given = {name for name in options if getattr(arguments, name) is not None}
    kind = next((name for name in _KINDS if name in given), "sets")
    for name in sorted(given - _KINDS[kind][0]):
        option = f"--{name.replace('_', '-')}"
        if kind in given:
            raise InputError(f"{option} does not go with --{kind}.")
        homes = " or ".join(f"--{home}" for home, (taken, _) in _KINDS.items() if name in taken)
        raise InputError(f"{option} needs {homes}.")
    if kind == "events" and "time" not in given:
        raise InputError("--events needs --time, the column of person-time.")
    if {"quasi", "cluster"} <= given:
        raise InputError("--quasi does not go with --cluster: each allows for overdispersion.")
    if arguments.ci == "bootstrap" and kind in ("events", "coverage"):
        raise InputError(f"--ci bootstrap does not go with --{kind}. Use wald or profile.")
    if arguments.decimal and not given & {"counts", "events", "coverage"}:
        raise InputError("--decimal needs --counts, --events or --coverage.")
    return kind

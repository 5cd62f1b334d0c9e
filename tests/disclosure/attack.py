"""What a reader who knows the study files could work out from a release.

The sums here are written from the study files, apart from the product's search for them. Each is
checked against the true counts, and then solved for the hidden ones by integer programming.
"""

from collections import defaultdict
from itertools import combinations, pairwise, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

CELL = ("study", "sample", "analysis", "outcome", "product", "subgroup", "exposure")
CASES = ["exposed_cases", "unexposed_cases"]
CONTROLS = ["exposed_controls", "unexposed_controls"]
EVENTS = ["events_exposed", "events_unexposed"]
# Each table's key, and its counts.
TABLES = {
    "estimates": (CELL, ["sets", *CASES, *CONTROLS]),
    "risks": ((*CELL, "day"), [*EVENTS, "at_risk_exposed", "at_risk_unexposed"]),
    "misclassification": ((*CELL, "arm"), ["cases", "suspected"]),
    "code_validation": ((*CELL, "arm", "measure"), ["agreeing", "members"]),
    "model_characteristics": ((*CELL, "variable", "level"), ["first_n", "second_n"]),
    "attrition": (("study", "sample", "step"), ["removed", "remaining"]),
    "samples": (("study", "sample"), ["sets", "members"]),
    "timeline": (("study", "sample", "week", "series"), ["n"]),
    "characteristics": (("study", "sample", "stage", "variable", "level"), ["first_n", "second_n"]),
}
PARTS = {
    "product": [("all", "BNT162b2 mRNA-1273 ChAdOx1 Ad26.COV2.S")],
    "subgroup": [
        ("all", "under_60 age_60_plus"),
        ("all", "age_12_17 age_18_59 age_60_plus"),
        ("all", "delta omicron"),
        ("all", "age_3_11 age_12_17"),
        ("all", "pcr antigen"),
        ("all", "infected_before_campaign not_infected_before_campaign"),
        *((p, f"{p}_3_11 {p}_12_17") for p in ("delta", "omicron")),
        *((f"age_{a}", f"delta_{a} omicron_{a}") for a in ("3_11", "12_17")),
        *((g, f"{g}:pcr {g}:antigen") for g in ("delta", "omicron", "age_3_11", "age_12_17")),
    ],
    "outcome": [("severe_critical_fatal", "severe critical fatal")],
    "exposure": [
        ("full", "full_14_30 full_31_45 full_46_60 full_61_plus"),
        ("full", "bnt_bnt bnt_mrna1273 mrna1273_bnt mrna1273_mrna1273"),
        ("any_dose_14_plus", "dose1_14_plus dose2_0_13 dose2_14_plus"),
        *((time, f"dose_{time} both_{time}") for time in ("early", "middle", "late")),
        ("throughout", "days_0_6 days_7_plus"),
        ("everyone", "naive infected"),
    ],
}
# The analyses that fit each level alone, with no covariate.
CRUDE = {
    *(("qatar", analysis) for analysis in ("main", "severity", "by_variant")),
    *((study, "alone") for study in ("booster", "crossed", "levelled")),
}
# Two ways to describe the same records.
TWINS = [
    (("earlier_product", "none"), ("days_since_earlier_dose", "(missing)")),
    (("earlier_product", "none"), ("gap", "never")),
]


def counts_of(tables):
    return {
        (table, tuple(row[k] for k in key), column): row[column]
        for table, (key, columns) in TABLES.items()
        for row in tables[table]
        for column in columns
        if row[column] is not None
    }


def naive(tables):
    """Small counts hidden, and nothing else."""
    return {
        name: [
            row | {c: "<5" for c in TABLES[name][1] if row[c] and row[c] < 5}
            for row in tables[name]
            if name != "model_characteristics" or row["product"] != row["subgroup"] == "all"
        ]
        for name in TABLES
    }


class Reader:
    def __init__(self, truth, released):
        self.true, self.shown = counts_of(truth), counts_of(released)
        self.equations, self.orders, self.bounds = [], [], []
        self.keys = {t: list(dict.fromkeys(k for n, k, _ in self.true if n == t)) for t in TABLES}
        self.estimates()
        self.odds_ratios(truth, released)
        self.survival()
        self.selection()
        self.descriptions()
        self.crossed()
        self.validation()
        self.models(released)

    def equal(self, left, right):
        is_there = all(cell in self.true for cell in (*left, *right))
        if is_there and sum(map(self.true.get, left)) == sum(map(self.true.get, right)):
            self.equations.append((left, right))

    def estimates(self):
        for table in ("estimates", "risks", "misclassification"):
            alike = defaultdict(list)
            for key in self.keys[table]:
                alike[key[:2] + key[3:]].append(key)
            for column in TABLES[table][1]:
                for keys in alike.values():
                    for one, other in combinations(keys, 2):
                        self.equal([(table, one, column)], [(table, other, column)])
                    self.parts(table, column, keys[0], alike)
        models = defaultdict(list)
        for key in self.keys["estimates"]:
            models[key[:-1]].append(key)
            sets = [("estimates", key, "sets")]
            for columns in (CASES, CONTROLS, *zip(CASES, CONTROLS, strict=True)):
                self.equal(sets, [("estimates", key, column) for column in columns])
        for first, *others in models.values():
            for exposed, unexposed in (CASES, CONTROLS):
                everyone = [("estimates", key, exposed) for key in (first, *others)]
                everyone.append(("estimates", first, unexposed))
                self.equal(everyone, [("estimates", first, "sets")])
                for column in (unexposed, "sets"):
                    if (
                        len({self.true.get(("estimates", k, column)) for k in (first, *others)})
                        == 1
                    ):
                        for key in others:
                            self.equal([("estimates", first, column)], [("estimates", key, column)])

    def parts(self, table, column, key, alike):
        for dimension, splits in PARTS.items():
            at = CELL.index(dimension)
            for parts in (parts for whole, parts in splits if whole == key[at]):
                wanted = [(*key[:at], part, *key[at + 1 :]) for part in parts.split()]
                found = [alike.get(own[:2] + own[3:]) for own in wanted]
                if all(found):
                    self.equal([(table, key, column)], [(table, k[0], column) for k in found])

    def odds_ratios(self, truth, released):
        """A crude matched odds ratio b / c, with its variance 1 / b + 1 / c, gives b and c."""
        shown = {tuple(row[k] for k in CELL) for row in released["estimates"] if row["ratio"]}
        for row in truth["estimates"]:
            if (row["study"], row["analysis"]) not in CRUDE:
                continue
            key = tuple(row[k] for k in CELL)
            b = (row["informative_sets"] + row["exposed_cases"] - row["exposed_controls"]) // 2
            c = row["informative_sets"] - b
            names = {part: ("pairs", key, part) for part in "bc"}
            neither = ("pairs", key[:-1], "neither")
            self.true |= {names["b"]: b, names["c"]: c, neither: row["unexposed_cases"] - c}
            self.shown |= {names["b"]: b, names["c"]: c} if key in shown else {}
            cell = {column: ("estimates", key, column) for column in (*CASES, *CONTROLS)}
            self.equal([cell["unexposed_cases"]], [neither, names["c"]])
            self.equal([cell["unexposed_controls"]], [neither, names["b"]])
            self.orders.append((names["b"], cell["exposed_cases"]))

    def survival(self):
        days = defaultdict(list)
        for key in self.keys["risks"]:
            days[key[:-1]].append(key)
        for cell, keys in days.items():
            main = (*cell[:2], "main", *cell[3:])
            for events, cases in zip(EVENTS, CASES, strict=True):
                rising = [*(("risks", key, events) for key in keys), ("estimates", main, cases)]
                self.orders += pairwise(rising)
        for key in self.keys["misclassification"]:
            cases = ("estimates", key[:-1], CASES[key[-1] == "unvaccinated"])
            self.equal([("misclassification", key, "cases")], [cases])
        nested = list(pairwise(["full_120_plus", "full_90_plus", "full_60_plus", "full"]))
        for key in self.keys["estimates"]:
            for outer in (outer for inner, outer in nested if inner == key[-1]):
                self.orders += [
                    (("estimates", key, c), ("estimates", (*key[:-1], outer), c)) for c in CASES
                ]

    def selection(self):
        for study, sample, step in self.keys["attrition"]:
            removed, remaining = (
                ("attrition", (study, sample, step), c) for c in TABLES["attrition"][1]
            )
            self.equal(
                [("attrition", (study, sample, step - 1), "remaining")], [removed, remaining]
            )
            self.equal([removed], [("attrition", (study, "main", step), "removed")])
            if ("attrition", (study, sample, step + 1), "removed") not in self.true:
                for column in ("sets", "members"):
                    self.equal([remaining], [("samples", (study, sample), column)])

    def descriptions(self):
        def size(key, column):
            return ("characteristics", key, column)

        levels, weeks = defaultdict(list), defaultdict(list)
        for key in self.keys["characteristics"]:
            study, sample, stage, *what = key
            levels[key[:-1]] += [key] if key[-1] is not None else []
            before, after, left = (
                (study, sample, s, *what) for s in ("before", "after", "unmatched")
            )
            if stage == "before":
                parts = [size(left, "first_n"), size(left, "second_n")]
                self.equal([size(before, "first_n")], parts)
                self.equal([size(after, "first_n")], [size(left, "first_n")])
                self.equal([size(after, "first_n")], [size(after, "second_n")])
        for variable, keys in levels.items():
            for column in ("first_n", "second_n"):
                whole = size((*variable, None), column)
                self.equal([whole], [size(key, column) for key in keys])
                self.equal([whole], [size((*variable[:3], "age", None), column)])
        for key in self.keys["timeline"]:
            weeks[key[0], key[1], key[3].rpartition("_")[2]].append(("timeline", key, "n"))
        for (study, sample, role), cells in weeks.items():
            column = "second_n" if role == "controls" else "first_n"
            self.equal(cells, [size((study, sample, "before", "age", None), column)])

    def crossed(self):
        """Levels with a prior infection hold the matched tests with one. Ungrouped, the undosed
        among them are in the reference."""

        def count(analysis, level, column):
            return (
                "estimates",
                ("crossed", "main", analysis, "infection", "all", "all", level),
                column,
            )

        infected = ["infection_only", "both_early", "both_middle", "both_late"]
        for (exposed, unexposed), size in ((CASES, "first_n"), (CONTROLS, "second_n")):
            described = (
                "characteristics",
                ("crossed", "main", "after", "prior_infection", "true"),
                size,
            )
            self.equal([described], [count("main", level, exposed) for level in infected])
            undosed = [count("main", "infection_only", column) for column in (exposed, unexposed)]
            self.equal([count("uncrossed", "early", unexposed)], undosed)
        for stage in dict.fromkeys(key[:3] for key in self.keys["characteristics"]):
            for twins, size in product(TWINS, ("first_n", "second_n")):
                self.equal(*([("characteristics", (*stage, *twin), size)] for twin in twins))

    def validation(self):
        for key in self.keys["code_validation"]:
            for column in TABLES["code_validation"][1]:
                ages = [(*key[:5], age, *key[6:]) for age in ("age_0_69", "age_70_plus")]
                parts = [("code_validation", own, column) for own in ages]
                if key[5] == "all":
                    self.equal([("code_validation", key, column)], parts)
            if key[-1] == "close_dates":
                for measure in ("sensitivity", "positive_predictive_value"):
                    both = ("code_validation", (*key[:-1], measure), "agreeing")
                    self.equal([("code_validation", key, "members")], [both])

    def models(self, released):
        """Groups that are not released bound nothing, so only the others are unknowns."""
        name, (names, columns) = "model_characteristics", TABLES["model_characteristics"]
        keys = [tuple(row[k] for k in names) for row in released[name]]
        kept = {(name, key, column) for key in keys for column in columns}
        self.true = {c: n for c, n in self.true.items() if c[0] != name or c in kept}
        levels, groups = defaultdict(list), defaultdict(list)
        for key in (key for key in keys if key[-1] is not None):
            levels[key[:-1]].append(key)
            groups[key[0], key[1], "after", *key[-2:]].append(key)
            if key[-2] in ("sex", "region", "birth_cohort") or key[-2].startswith("month"):
                self.equal(*([(name, key, column)] for column in columns))
        for column in columns:
            for variable, own in levels.items():
                sets = ("estimates", (*variable[:2], "main", *variable[3:-1]), "sets")
                for whole in (sets, (name, (*variable, None), column)):
                    self.equal([whole], [(name, key, column) for key in own])
            for everyone, own in groups.items():
                cells, whole = (
                    [(name, k, column) for k in own],
                    ("characteristics", everyone, column),
                )
                if all(cell in self.true for cell in (*cells, whole)):
                    assert sum(map(self.true.get, cells)) <= self.true[whole]
                    self.bounds.append((cells, [whole]))

    def recovered(self):
        """The counts that are marked as hidden, and yet can have only one value."""
        unknown = [cell for cell in self.true if not isinstance(self.shown.get(cell), int)]
        number = {cell: place for place, cell in enumerate(unknown)}
        orders = [
            ([less], [more]) for less, more in self.orders if {less, more} <= self.true.keys()
        ]
        entries, slack = [], []
        for line, (left, right) in enumerate([*self.equations, *orders, *self.bounds]):
            signed = [(cell, 1) for cell in left] + [(cell, -1) for cell in right]
            entries += [(sign, line, number[cell]) for cell, sign in signed if cell in number]
            slack.append(-sum(sign * self.true[cell] for cell, sign in signed))
        signs, lines, columns = np.array(entries).T
        matrix = csr_array((signs, (lines, columns)), shape=(len(slack), len(unknown)))
        floor = np.where(np.arange(len(slack)) < len(self.equations), 0, -np.inf)
        # The unknowns are changes from the truth. A marked count is known not to be zero.
        values = np.array([self.true[cell] for cell in unknown])
        marks = np.array([self.shown.get(cell, "") for cell in unknown])
        lower = np.maximum((marks != "") - values, -10)
        upper = np.where(marks == "<5", 4 - values, 10)
        _, blocks = connected_components(abs(matrix).T @ abs(matrix))
        pinned = []
        for block in np.unique(blocks[marks != ""]):
            own = np.flatnonzero(blocks == block)
            used = np.flatnonzero(abs(matrix[:, own]).sum(axis=1))
            rules = LinearConstraint(matrix[used][:, own], floor[used], np.array(slack)[used])
            fixed = _fixed(marks[own] != "", rules, Bounds(lower[own], upper[own]))
            pinned += [unknown[place] for place in own[fixed]]
        return pinned


def _fixed(waiting, rules, bounds):
    """Random directions move most counts at once. The rest are pushed one by one, both ways."""
    chance = np.random.default_rng(1)

    def push(direction):
        moved = milp(direction, integrality=1, bounds=bounds, constraints=rules).x.round() != 0
        progress = (waiting & moved).any()
        waiting[moved] = False
        return progress

    while waiting.any() and push(waiting * chance.normal(size=len(waiting))):
        pass
    for place in np.flatnonzero(waiting):
        for sign in (1.0, -1.0):
            if waiting[place]:
                push(sign * (np.arange(len(waiting)) == place))
    return waiting

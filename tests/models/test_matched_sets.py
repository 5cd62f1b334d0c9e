"""What must hold of any matching of tests."""

from collections import Counter, defaultdict

import pytest

from models.marts import LONG_TEST_STUDIES, TEST_STUDIES, samples_of
from models.reference_variables import is_in_reach

SAMPLES = [("edges", *key) for key in samples_of(TEST_STUDIES)]
REPEATS = ["repeat_pairs", "repeat_sets", "repeats_in_months"]
SAMPLES += [("draws", "caliper_draws", sample) for sample in REPEATS]
SAMPLES += [("tidy", *key) for key in samples_of(LONG_TEST_STUDIES)]


class Matched:
    def __init__(self, marts, key):
        self.rules = marts.rules(key).matching
        self.widths = {
            "index_date" if name == "date" else name: width
            for name, width in self.rules.within.widths.items()
        }
        self.sets = marts.sets(key)
        self.eligible = marts.rows("eligible_tests", key)
        self.members = Counter(row["test_id"] for row in marts.rows("matched_sets", key))
        assert self.sets

    def stratum(self, row):
        return tuple(row[name] for name in self.rules.exact)

    def is_near(self, case, control):
        return self.stratum(case) == self.stratum(control) and is_in_reach(
            case, control, self.widths
        )

    def open_to_unmatched_cases(self, controls):
        """Each case without a control, with each of these that would suit it."""
        strata = defaultdict(list)
        for control in controls:
            strata[self.stratum(control)].append(control)
        return [
            (case["test_id"], control["test_id"])
            for case in self.eligible
            if case["is_case"] and case["test_id"] not in self.members
            for control in strata[self.stratum(case)]
            if self.is_near(case, control) and case["person_id"] != control["person_id"]
        ]


@pytest.fixture(scope="module", params=SAMPLES, ids=lambda param: "-".join(param[1:]))
def matched(request):
    return Matched(request.getfixturevalue(request.param[0]), request.param[1:])


def test_a_set_has_one_case_and_at_most_its_share_of_controls(matched):
    most = matched.rules.controls_per_case
    for cases, controls in matched.sets:
        assert cases and controls
        assert most == "all" or (len(cases) == 1 and len(controls) <= most)


def test_exact_factors_and_calipers_hold(matched):
    for cases, controls in matched.sets:
        assert all(matched.is_near(case, control) for case in cases for control in controls)


def test_nobody_is_matched_to_themselves(matched):
    for cases, controls in matched.sets:
        assert not {row["person_id"] for row in cases} & {row["person_id"] for row in controls}


def test_no_test_is_used_twice(matched):
    assert set(matched.members.values()) == {1}


def test_no_case_is_unmatched_while_a_control_is_free_for_it(matched):
    free = [r for r in matched.eligible if not r["is_case"] and r["test_id"] not in matched.members]
    if matched.rules.controls_per_case == "all":
        # A stratum is one set, so nobody who is a case in it can be its control.
        cases = {(matched.stratum(r), r["person_id"]) for r in matched.eligible if r["is_case"]}
        free = [row for row in free if (matched.stratum(row), row["person_id"]) not in cases]
    assert matched.open_to_unmatched_cases(free) == []


@pytest.mark.parametrize(
    "matched",
    [("tidy", "booster_tests", "wide_sets"), ("draws", "caliper_draws", "repeats_in_months")],
    ids="-".join,
    indirect=True,
)
def test_no_set_is_short_while_a_control_is_free_for_it(matched):
    free = defaultdict(list)
    for row in matched.eligible:
        if not row["is_case"] and row["test_id"] not in matched.members:
            free[matched.stratum(row)].append(row)
    short = [case for (case,), some in matched.sets if len(some) < matched.rules.controls_per_case]
    assert short and free
    for case in short:
        for control in free[matched.stratum(case)]:
            assert case["person_id"] == control["person_id"] or not matched.is_near(case, control)


def test_every_case_gets_a_first_control_before_any_gets_a_second(matched):
    """With a caliper, a set's one control may suit an unmatched case, but never two of them."""
    for _, controls in matched.sets:
        if len(controls) > 1:
            wanted = Counter(case for case, _ in matched.open_to_unmatched_cases(controls))
            assert max(wanted.values(), default=0) <= 1

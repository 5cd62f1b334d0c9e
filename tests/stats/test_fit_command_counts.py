"""`vaxstudy fit` on tables that are not matched."""

import pandas as pd
import pytest

from needs import shared
from vaxstudy.cli import main

RATES = """age,exposure,events,days
young,unvaccinated,40,2000
young,full,10,2000
old,unvaccinated,80,1000
old,full,60,3000
"""
CELLS = "is_case,exposure,n\nyes,full,10\nno,full,40\nyes,unvaccinated,30\nno,unvaccinated,20\n"
STRATA = "age,cases,vaccinated_cases,coverage\nyoung,100,20,0.5\nold,100,50,0.8\n"
AS_RATES = "--events events --time days --adjust age"
AS_CELLS = "--unmatched --counts n"
AS_STRATA = "--coverage coverage"


@pytest.fixture
def fit(tmp_path, capsys):
    """Gives the first estimate, or None if the command refused, and all that it said."""

    def run(text, options):
        source, out = tmp_path / "in.csv", tmp_path / "out.csv"
        source.write_text(text)
        status = main(["fit", str(source), "--out", str(out), *options.split()])
        assert status in (0, 2)
        return None if status else pd.read_csv(out).iloc[0], "".join(capsys.readouterr())

    return run


def test_gives_the_rate_ratio_of_bar_on(fit):
    d = pd.read_csv(shared("israel/PositiveDataAug10-31.csv"))
    d["events"] = (d.Rate_per_1K * pd.to_numeric(d.N_person, errors="coerce") / 1000).round()
    options = (
        "--events events --time n_person --exposure cohort --reference 12+ "
        "--adjust age vacc_period gender epi_day sector"
    )
    _, said = fit(d.to_csv(index=False), options)
    assert f"in.csv, line {(d.N_person == '<5').idxmax() + 2}: '<5' in 'N_person'" in said
    row, said = fit(d.to_csv(index=False), f"{options} --missing <5")
    assert "11.3 (10.4 to 12.3)" in said and "Epi Day, by level" in said
    assert row.rows_missing == (d.N_person == "<5").sum()


def test_rates_are_adjusted_and_shown_with_their_events(fit):
    row, said = fit(RATES, AS_RATES)
    assert row.ratio == pytest.approx(0.25) and "warn" not in said
    assert (row.exposed_cases, row.exposed_time, row.exposed_rate) == (70, 5000, 0.014)
    assert (row.reference_cases, row.reference_time, row.reference_rate) == (120, 3000, 0.04)
    assert "unvaccinated 120 3,000 4,000.0" in " ".join(said.split())


def test_one_row_a_person_can_flag_its_event(fit):
    rows = ["full,yes,10", "full,no,90", "unvaccinated,yes,20", "unvaccinated,Yes,30"]
    row, _ = fit("\n".join(["exposure,ill,days", *rows]), "--events ill --time days")
    assert row.ratio == pytest.approx(0.25)


def test_overdispersion_is_warned_of_until_it_is_allowed_for(fit):
    plain, said = fit(RATES, "--events events --time days")
    assert "warn [overdispersed]" in said and "not adjusted for: age" in said
    wide, said = fit(RATES, "--events events --time days --quasi")
    assert "warn" not in said and wide.ci_method == "quasi"
    stretch = (plain.ratio_upper / plain.ratio) ** (plain.dispersion**0.5)
    assert wide.ratio_upper / wide.ratio == pytest.approx(stretch)


def test_counts_give_what_their_records_would(fit):
    cells, _ = fit(CELLS, AS_CELLS)
    assert cells.ratio == pytest.approx(1 / 6)
    assert (cells.reference_cases, cells.reference_controls) == (30, 20)
    rows = [row.rpartition(",") for row in CELLS.splitlines()[1:]]
    records = "is_case,exposure\n" + "".join(f"{row}\n" * int(n) for row, _, n in rows)
    row, said = fit(records, "--unmatched")
    pd.testing.assert_series_equal(row, cells)
    assert "warn" not in said


def test_coverage_can_be_a_share_or_marked_as_percent(fit):
    for text in (STRATA, STRATA.replace("0.5", "50%").replace("0.8", "80 %")):
        row, said = fit(text, AS_STRATA)
        assert row.ve == pytest.approx(75) and "partly vaccinated" in said
    row, _ = fit(STRATA.replace("100,50", "150,50"), f"{AS_STRATA} --by age")
    assert (row.group, row.ve, row.reference_cases) == ("old", pytest.approx(87.5), 100)


def test_out_replaces_the_estimates_of_any_kind_of_table(fit):
    kinds = [(RATES, AS_RATES), (CELLS, AS_CELLS), (STRATA, f"{AS_STRATA} --by age")]
    assert all(fit(*kind)[0] is not None for kind in [*kinds, (STRATA, AS_STRATA), kinds[0]])


@pytest.mark.parametrize("mark", ".,")
def test_a_mark_that_could_group_thousands_is_asked_about(fit, mark):
    text = RATES.replace(",", ";").replace("000", f"{mark}000").replace(f"80;1{mark}000", "40;500")
    assert "Add --decimal" in fit(text, AS_RATES)[1]
    row, _ = fit(text, f"{AS_RATES} --decimal {'.,'.replace(mark, '')}")
    assert (row.ratio, row.reference_time) == (pytest.approx(0.25), 2500)


def test_totals_are_left_out_only_on_request(fit):
    text, options = RATES + "All ages,unvaccinated,120,3000\n", "--events events --time days"
    assert "line 6: 'All ages' in 'age' looks like a total" in fit(text, options)[1]
    row, said = fit(text.replace("All ages", "Total"), f"{options} --missing Total")
    assert row.reference_cases == 120 and "'Total' (1) left out" in said


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        (RATES + "old,full,<5,90\n", f"{AS_RATES} --missing <5", "count_missing"),
        (RATES + "old,full,,90\n", AS_RATES, "count_missing"),
        (CELLS + "yes,full,NA\n", AS_CELLS, "count_missing"),
        (RATES, f"{AS_RATES} --cluster age", "few_clusters"),
        (STRATA.replace("100,50", "100,90"), AS_STRATA, "overdispersed"),
        (STRATA, f"{AS_STRATA} --by age --quasi", "no_dispersion"),
        (CELLS, "--unmatched", "rows_like_counts"),
        (CELLS.replace("yes,full,10", "yes,full,1").replace("30", "2"), AS_CELLS, "too_many_terms"),
        (CELLS.replace(",n\n", ",Set ID\n"), "--unmatched", "sets_ignored"),
    ],
)
def test_doubts_are_warned_of(fit, text, options, code):
    row, said = fit(text, options)
    assert f"warn [{code}]" in said and row.rows_missing == (code == "count_missing")


@pytest.mark.parametrize(
    ("name", "values", "is_doubted"),
    [
        ("t", "20210830 20210831 20210901", True),
        ("t", "202151 202152 202201", True),
        ("t", "01 02 13", True),
        ("Region", "1 2 3", True),
        ("age", "60 70 80", False),
    ],
)
def test_dates_and_codes_are_not_silently_a_trend(fit, name, values, is_doubted):
    rows = [f"{value},{level},9,100" for value in values.split() for level in ("full", "none")]
    text = "\n".join([f"{name},exposure,events,days", *rows])
    _, said = fit(text, f"--events events --time days --adjust {name}")
    assert ("warn [codes_as_numbers]" in said) == is_doubted


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CELLS, "", "--unmatched for cases and controls, --events and --time"),
        (RATES, "", "--unmatched for cases and controls, --events and --time"),
        (CELLS, "--counts n", "--counts needs --unmatched"),
        (CELLS, "--unmatched --sets n", "--sets does not go with --unmatched"),
        (CELLS, "--quasi", "--quasi needs --events or --coverage"),
        (RATES, "--events events", "needs --time"),
        (RATES, f"{AS_RATES} --firth", "--firth does not go with --events"),
        (RATES, f"{AS_RATES} --ci bootstrap", "does not go with --events"),
        (RATES, f"{AS_RATES} --quasi --cluster age", "does not go with --cluster"),
        (STRATA, f"{AS_STRATA} --adjust age", "--adjust does not go with --coverage"),
        (RATES + "old,full,<5,90\n", AS_RATES, "line 6: '<5' in 'events' is not a number"),
        (RATES + "old,full,-,90\n", AS_RATES, "--missing '-'"),
        (RATES + "old,full,0.5,90\n", AS_RATES, "line 6: '0.5' in 'events' is not a whole"),
        (RATES + "old,full,5,-9\n", AS_RATES, "line 6: '-9' in 'days' is negative"),
        (RATES + "old,full,5,0\n", AS_RATES, "line 6: there are events, but 'days' is 0"),
        (STRATA + "child,9,2,85\n", AS_STRATA, "line 4: 'coverage' is more than 1"),
        (STRATA + "child,9,2,100%\n", AS_STRATA, "line 4: the coverage is 0 or 100%"),
        (STRATA + "child,9,12,0.5\n", AS_STRATA, "line 4: 'vaccinated_cases' is more than"),
        (STRATA + ",200,70,0.6\n", AS_STRATA, "line 4: the rows with this 'age' are the total"),
        (RATES + ",full,70,5000\n,unvaccinated,120,3000\n", AS_RATES, "line 6: the rows with"),
    ],
)
def test_nothing_doubtful_is_guessed(fit, text, options, message):
    row, said = fit(text, options)
    assert row is None and message in said

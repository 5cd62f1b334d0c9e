"""An extract with parts missing, and the levels of findings."""

import openpyxl
import pandas as pd
import pytest
import yaml

from habits.registry import HABITS, clean
from vaxstudy import InputError
from vaxstudy.analyses.review.gaps import find_gap
from vaxstudy.findings import Finding

CLEAN = clean()
DAY = pd.Timestamp


def stream(*stretches):
    days = [pd.Series(n, pd.date_range(first, last)) for first, last, n in stretches]
    return pd.concat(days)


@pytest.mark.parametrize(
    ("stretches", "gap"),
    [
        ([("2021-01-01", "2021-12-31", 10)], None),
        ([("2021-01-01", "2021-12-12", 10)], None),
        ([("2021-01-01", "2021-10-31", 10)], ("2021-10-30", None)),
        ([("2021-01-01", "2021-10-31", 10), ("2021-12-30", "2021-12-30", 1)], ("2021-10-30", None)),
        (
            [("2021-01-01", "2021-05-31", 10), ("2021-07-01", "2021-12-31", 10)],
            ("2021-05-31", "2021-07-01"),
        ),
        # A campaign that dies away, and one that comes back.
        ([("2021-01-01", "2021-06-30", 90), ("2021-07-01", "2021-10-01", 2)], None),
        (
            [
                ("2021-01-01", "2021-03-31", 90),
                ("2021-04-01", "2021-05-01", 2),
                ("2021-10-01", "2021-12-31", 90),
            ],
            None,
        ),
        ([("2021-09-02", "2021-09-02", 20)], None),
        ([("2021-09-01", "2021-09-01", 20)], ("2021-09-01", None)),
    ],
)
def test_a_gap_is_a_stop_at_full_flow_or_a_long_silence(stretches, gap):
    found = find_gap(stream(*stretches), DAY("2021-03-01"), DAY("2021-12-31"), True)
    assert found == (gap and (DAY(gap[0]), gap[1] and DAY(gap[1])))


def test_doses_that_end_long_before_the_tests_are_warned_of(replay):
    registry = clean()
    registry.change("tests", {row["person_id"] for row in registry.tests}, sample_date="2022-03-20")
    built = replay(registry, period={"start": "2021-03-01", "end": "2022-03-31"})
    assert built.found("records_end_early").table == "vaccinations"


def test_a_dose_file_with_only_a_header_stops_format_2(replay):
    def empty(data):
        (data / "vaccinations.csv").write_text("person_id,dose_date,product\n")

    assert replay(CLEAN, empty).codes("warn") == {"empty_table"}
    with pytest.raises(InputError, match=r"accept: \[empty_table\]"):
        replay(CLEAN, empty, format=2).checked.stop_if_grave()


def test_a_sheet_that_overflows_is_named_until_it_is_ignored(replay):
    def overflow(data):
        rows = [line.split(",") for line in (data / "vaccinations.csv").read_text().split()]
        book = openpyxl.Workbook()
        for title, part in (("Doses", rows[:200]), ("More", rows[200:]), ("About", [["A note"]])):
            sheet = book.create_sheet(title)
            for row in part:
                sheet.append(row)
        book.save(data / "vaccinations.xlsx")
        (data / "vaccinations.csv").unlink()

    built = replay(CLEAN, overflow)
    assert built.found("unread_part").detail == "Not read: vaccinations.xlsx, sheet More."
    assert "sheet About" in built.found("unread_file").detail
    assert "unread_part" not in replay(CLEAN, overflow, input={"ignore": "More"}).codes()


def test_deaths_under_another_name_are_read_or_warned_of(replay):
    registry = clean()
    registry.change("persons", {"001000a"}, date_of_death="2021-09-21", height="180")
    built = replay(registry)
    assert built.codes("warn") == {"death_column_read"}
    assert built.checked.profile.months["deaths"].sum() == 1
    assert built.found("unread_columns").detail == "In persons.csv: height."
    registry.files["register_b"] = [{"patient_id": "001001a", "dod": "2021-09-21"}]
    registry.change("persons", {"001000a"}, covid_death_date="2021-09-21")
    assert {"doubtful_column", "unread_part"} <= replay(registry).codes("warn")


def test_loose_identifiers_give_the_clean_result(replay):
    registry = clean()
    HABITS["zeros_stripped_from_doses"].spoil(registry, set(CLEAN.with_doses(1)[:3]))
    registry.files["deaths"] = [{"person_id": "1000-A", "death_date": "2021-09-21"}]
    sources = {"persons": ["persons", {"file": "deaths", "adds_persons": False}]}
    exact = replay(registry, input=sources)
    near = [
        (f.table, f.records, f.level, f.is_grave)
        for f in exact.checked.found
        if f.code == "identifier_differs"
    ]
    assert sorted(near) == [("persons", 1, "warn", False), ("vaccinations", 3, "warn", False)]
    loose = replay(registry, input=sources | {"identifiers": "loose"})
    assert loose.counts() == CLEAN.counts() and not loose.codes("warn")
    assert loose.checked.profile.months["deaths"].sum() == 1


def test_the_profile_has_dates_months_coverage_and_linkage(replay):
    registry = clean()
    registry.vaccinations.append(registry.vaccinations[0] | {"person_id": "stranger"})
    profile = replay(registry).checked.profile
    doses = profile.tables.set_index("table").loc["vaccinations"]
    assert (doses["records"], doses["linked"], doses["first"]) == (
        400,
        399 / 400,
        DAY("2021-02-01"),
    )
    june = sum(row["sample_date"] < "2021-07" for row in registry.tests)
    assert profile.months.loc[pd.Period("2021-06"), "tests"] == june
    assert list(profile.coverage["share"]) == [266 / 400, 133 / 400]


@pytest.mark.parametrize(
    ("code", "records", "level", "is_grave"),
    [
        ("missing_date", 10, "note", False),
        ("missing_date", 11, "warn", False),
        ("missing_date", 200, "warn", False),
        ("missing_date", 201, "warn", True),
        ("identifier_differs", 1, "warn", False),
        ("identifier_differs", 11, "warn", True),
        ("duplicate", 900, "note", False),
    ],
)
def test_a_finding_warns_over_1_percent_and_stops_over_20(code, records, level, is_grave):
    finding = Finding(code, records=records, of=1000)
    assert (finding.level, finding.is_grave) == (level, is_grave)


def test_following_the_advice_on_void_rows_changes_nothing_but_the_warning(replay):
    registry = clean()
    HABITS["dose_not_given"].spoil(registry, set(CLEAN.with_doses(0)[:20]))
    registry.vaccinations[0]["status"] = "historical"
    advice = yaml.safe_load(replay(registry).found("record_void").detail.split("`")[1])
    settled = replay(registry, input={"vaccinations": advice})
    assert settled.counts() == CLEAN.counts() and not settled.codes("warn")
    registry.vaccinations[-1]["status"] = "entered-in-error"
    assert replay(registry, input={"vaccinations": advice}).counts() == CLEAN.counts()


def test_parts_and_files_of_any_name_are_looked_into(replay):
    def scatter(data):
        (data / "vaccinations").mkdir()
        (data / "vaccinations.csv").rename(data / "vaccinations/a.csv")
        row = "001000a,2021-03-15,Pfizer,1"
        header = "person_id,dose_date,product,dose_number"
        (data / "vaccinations/b.csv").write_text(f"{header},status\n{row},not-done\n")
        for name in ("vaccinations/_late.csv", "export2.csv", "deaths.json"):
            (data / name).write_text(f"{row}\n{row}\n")

    built = replay(CLEAN, scatter)
    assert "'status'" in built.found("doubtful_column").detail
    unread = {f.table: f.detail for f in built.checked.found if f.code == "unread_part"}
    assert unread == {
        "persons": "Not read: deaths.json.",
        "vaccinations": "Not read: export2.csv; vaccinations/_late.csv.",
    }


def test_parts_of_a_table_that_is_not_needed_are_no_more_of_another(replay):
    def events(data):
        (data / "events").mkdir()
        (data / "events/part-1.csv").write_text("person_id,event_date,kind\n1,2021-03-15,visit\n")
        (data / "persons").mkdir()
        (data / "persons.csv").rename(data / "persons/part-1.csv")

    assert "unread_part" not in replay(CLEAN, events).codes()

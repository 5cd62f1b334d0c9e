from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vaxstudy.errors import InputError
from vaxstudy.intake.values.codes import parse_codes
from vaxstudy.intake.values.dates import parse_dates
from vaxstudy.intake.values.numbers import parse_numbers

SPELLINGS = ["%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%d%m%Y", "%Y%m%d", "%m%d%Y", "%d-%m-%y",
             "%m/%d/%y", "%y%m%d", "%d-%b-%y", "%d %B %Y", "%d.%m.%Y %H:%M"]  # fmt: skip


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    st.lists(st.dates(date(1990, 1, 1), date(2030, 1, 1)), min_size=1, max_size=4),
    st.sampled_from(SPELLINGS),
)
def test_dates_are_read_rightly_or_not_at_all(days, spelling):
    written = {day.strftime(spelling): day for day in days}
    try:
        assert parse_dates(written, "x") == written
    except InputError as error:
        assert "date_format" in str(error)


def test_one_value_settles_the_order_for_the_column():
    assert parse_dates(["01/02/2021", "13/02/2021"], "x")["01/02/2021"] == date(2021, 2, 1)
    assert parse_dates(["01/02/2021", "02/13/2021"], "x")["01/02/2021"] == date(2021, 1, 2)


@pytest.mark.parametrize("values", [["01/02/2021"], ["13/02/2021", "02/13/2021"]])
def test_an_open_order_stops_and_names_the_setting(values):
    with pytest.raises(InputError, match="date_format: day_first"):
        parse_dates(values, "x")


def test_a_set_order_never_bends_for_a_value():
    assert parse_dates(["01/02/2021", "02/13/2021", "2021/03/04"], "x", "day_first") == {
        "01/02/2021": date(2021, 2, 1),
        "02/13/2021": None,
        "2021/03/04": date(2021, 3, 4),
    }


@pytest.mark.parametrize("value", ["2021-02-30", "2021-00-00", "99", "1955", "2021-03", "soon"])
def test_what_is_no_date_is_unreadable(value):
    assert parse_dates([value, "2021-01-01"], "x")[value] is None


def test_month_names_in_spanish_and_portuguese():
    days = parse_dates(["3 de diciembre de 2021", "03/dez/2021"], "x")
    assert set(days.values()) == {date(2021, 12, 3)}


def test_days_since_1960_are_not_taken_for_a_spreadsheets():
    with pytest.raises(InputError, match="days_since_1960"):
        parse_dates(["22281"], "x")
    assert parse_dates(["22281"], "x", "days_since_1960") == {"22281": date(2021, 1, 1)}


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.dates(date(1905, 1, 1), date(2034, 12, 31)), min_size=1, max_size=6))
def test_births_counted_from_1960_never_become_other_dates(days):
    written = [str((day - date(1960, 1, 1)).days) for day in days]
    try:
        assert set(parse_dates(written, "x", births=True).values()) == {None}
    except InputError as error:
        assert "days_since_1960" in str(error)


def test_a_birth_from_1975_on_shows_that_a_spreadsheet_counted():
    assert parse_dates(["18264", "27395"], "x", births=True) == {
        "18264": date(1950, 1, 1),
        "27395": date(1975, 1, 1),
    }
    with pytest.raises(InputError, match="spreadsheet"):
        parse_dates(["18264", "27394"], "x", births=True)
    assert parse_dates(["18264"], "x", "spreadsheet", births=True) == {"18264": date(1950, 1, 1)}


@pytest.mark.parametrize("births", [False, True])
def test_one_mistyped_day_number_does_not_choose_the_epoch(births):
    with pytest.raises(InputError, match="days_since_1960"):
        parse_dates([*map(str, range(22_281, 22_481)), "51134"], "x", births=births)


def test_the_century_of_a_birth_is_not_guessed():
    with pytest.raises(InputError, match="last_year"):
        parse_dates(["14/03/20"], "x", births=True)
    assert parse_dates(["14/03/20"], "x", births=True, last_year=2005)["14/03/20"].year == 1920


def test_a_time_zone_moves_only_times_with_an_offset(read):
    doses = "person_id,dose_date,product\nP1,2021-03-01T21:00:00Z,208\nP2,2021-03-01 23:00,208\n"
    loaded = read({"vaccinations.csv": doses}, "time_zone: Asia/Qatar")
    assert loaded.rows("vaccinations", "person_id, dose_date") == [
        ("P1", "2021-03-02"),
        ("P2", "2021-03-01"),
    ]


def test_the_decimal_mark_is_decided_by_the_column():
    assert parse_numbers(["1,234", "2,5"], "x")["1,234"] == Decimal("1.234")
    assert parse_numbers(["1,234", "2.5"], "x")["1,234"] == 1234
    assert parse_numbers(["1.234,5", "7"], "x")["1.234,5"] == Decimal("1234.5")
    with pytest.raises(InputError, match="decimal:"):
        parse_numbers(["1,234", "7"], "x")


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("result", {"Não Detectável": "negative", "DETECTED": "positive", "NA": None}),
        ("result", {"+": "positive", "-": "negative"}),
        ("test_type", {"RT-PCR": "pcr", "TESTE RÁPIDO - ANTÍGENO": "antigen"}),
        ("reason", {"Pre-travel": "pre_travel"}),
    ],
)
def test_common_words_are_understood(kind, words):
    assert parse_codes(words, kind) == words


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("sex", ["1", "2"]),
        ("flag", ["1", "2"]),
        ("result", ["0", "1"]),
        ("product", ["Sputnik Light", "Pfizer bivalent"]),
    ],
)
def test_a_code_is_never_guessed(kind, values):
    assert parse_codes(values, kind) == {}

"""Dates in their usual spellings. A column's format is decided from all its values."""

import re
from collections.abc import Collection
from datetime import date, timedelta

from vaxstudy.errors import InputError
from vaxstudy.study.synonyms import fold, synonyms

# Also given to DuckDB, so that a column of times has no more distinct values than days.
TIME = r"(?i)(,?\s+|T)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?\s?m\.?)?\s*(Z|UTC|GMT|[+-][\d:]+)?$"
# The usual placeholders as they are written, for conditions that ask whether a cell is filled.
NO_DATE = r"^\s*((9999|0000|1900-01|1899-12)-\d\d|(\d\d[/.]\d\d[/.](9999|0000)|01[/.]01[/.]1900)\b)"
_NEVER = re.compile(r"9{4}\D?\d\d\D?\d\d|\d\d\D\d\d\D9{4}|9{8}")
_ZERO = re.compile(r"0{4}\D0+\D0+|0+\D0+\D0{4}|0{8}|(0001|1753)\D0?1\D0?1|0?1\D0?1\D(0001|1753)")
_EARLY = {
    date(1800, 1, 1),
    date(1899, 12, 30),
    date(1899, 12, 31),
    date(1900, 1, 1),
    date(1901, 1, 1),
}
_SAS_TIME = re.compile(r"(?<=[A-Za-z]{3}\d{4}):\d\d:\d\d.*")
_SERIAL = re.compile(r"(-?\d{1,5})([.,]\d+)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_ORDERS = {"day_first": "dmy", "month_first": "mdy", "year_first": "ymd"}
_EPOCHS = {"spreadsheet": date(1899, 12, 30), "days_since_1960": date(1960, 1, 1)}
_FILLERS = {"de", "of", "st", "nd", "rd", "th"}
_LAST_YEAR = 2049
_SERIAL_OF_1975 = 27395
_SERIAL_OF_1990 = 32874
_SERIAL_OF_2100 = 73051

Readings = dict[str, dict[str, date]]
"""For each value, its date in each order that gives one."""


def parse_dates(
    values: Collection[str],
    where: str,
    date_format: str | None = None,
    *,
    births: bool = False,
    last_year: int | None = None,
    counts_from_1960: bool = False,
    borrowed: set[str] | None = None,
) -> dict[str, date | None]:
    """Each distinct value's date, or None if it has none. Stops if the format stays open.

    The values whose order of day and month came from another spelling are added to `borrowed`.
    """
    dates: dict[str, date | None] = {}
    serials: dict[str, int] = {}
    spelt: dict[str, list[str]] = {}
    for value in values:
        if _ISO.fullmatch(value) and (iso := _date(value.split("-"), "ymd", 0)):
            dates[value] = iso
            continue
        day = re.sub(TIME, "", _SAS_TIME.sub("", value.strip()))
        if _NEVER.fullmatch(day) or _ZERO.fullmatch(day):
            dates[value] = date.max if _NEVER.fullmatch(day) else date(1800, 1, 1)
        elif _ISO.fullmatch(value):
            dates[value] = None
        elif serial := _SERIAL.fullmatch(day):
            serials[value] = int(serial[1])
        else:
            spelt[value] = _pieces(day)
    _add_spellings(
        dates,
        spelt,
        where,
        date_format,
        last_year or _LAST_YEAR,
        set() if borrowed is None else borrowed,
    )
    if births and last_year is None and any(dates[v] and _short_year(spelt[v]) for v in spelt):
        raise InputError(
            f"{where}: birth dates have two-digit years, so the century is open. Export four "
            "digits, or give the latest year of birth, as in `birth_date: {column: ..., "
            "last_year: 2005}`."
        )
    if counts_from_1960 and 2 * len(serials) > len(values) and date_format not in _EPOCHS:
        raise InputError(
            f"{where}: dates are day numbers without a date format that we know. Set "
            "`date_format: days_since_1960` if SAS or Stata counted them, or `spreadsheet`."
        )
    return dates | _from_serials(serials, where, date_format, births, len(values))


def is_placeholder(day: date, births: bool) -> bool:
    """What registries write for no date. `macros/dates.sql` has the same rule."""
    is_zero = day <= max(_EARLY) or day in (date(1960, 1, 1), date(1970, 1, 1))
    return day.year >= 2099 or (day in _EARLY if births else is_zero)


def first_days(values: Collection[str]) -> dict[str, date | None]:
    """The first day of each value that is a year and month, or in such a column a year alone."""
    found: dict[str, date | None] = {}
    is_compact = all(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])", value) for value in values)
    for value in values:
        pieces = (
            [value[:4], value[4:]] if is_compact else _pieces(re.sub(r"(?i)-(00|xx)$", "", value))
        )
        if len(pieces) == 2 and not re.fullmatch(r"\d+[.,]\d", value):
            year, month = sorted(
                pieces, key=lambda piece: not (piece.isdigit() and len(piece) == 4)
            )
            if len(year) == 4 and (day := _date([year, month, "1"], "ymd", 0)):
                found[value] = day
    # Among day numbers, 1955 is one of those.
    if not any(re.fullmatch(r"-?\d{5}([.,]\d+)?", value) for value in values):
        years = (value for value in values if re.fullmatch(r"(19|20)\d\d", value))
        found |= {year: date(int(year), 1, 1) for year in years if int(year) <= date.today().year}
    return found


def _pieces(day: str) -> list[str]:
    pieces = re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"(?<=^\d{8})\.0$", "", day))
    return [piece for piece in pieces if piece.lower() not in _FILLERS]


def _short_year(pieces: list[str]) -> bool:
    return not any(piece.isdigit() and len(piece) in (4, 7, 8) for piece in pieces)


def _date(pieces: list[str], order: str, last_year: int) -> date | None:
    if len(pieces) == 1 and pieces[0].isdigit() and len(pieces[0]) in (6, 7, 8):
        # A spreadsheet drops the leading zero of 01022021.
        digits = pieces[0] if len(pieces[0]) == 6 else pieces[0].zfill(8)
        first = len(digits) - 4 if order == "ymd" else 2
        pieces = [digits[:first], digits[first : first + 2], digits[first + 2 :]]
    if len(pieces) != 3:
        return None
    part = dict(zip(order, pieces, strict=True))
    try:
        year = int(part["y"])
        if len(part["y"]) == 2 and last_year:
            year = last_year - (last_year - year) % 100
        month = int(synonyms("month").get(fold(part["m"]), part["m"]))
        # Registries close open-ended periods with a year such as 2999 or 9999.
        return date(year, month, int(part["d"])) if 1800 <= year < 2200 or year >= 2999 else None
    except (ValueError, OverflowError):
        return None


def _add_spellings(
    dates: dict[str, date | None],
    spelt: dict[str, list[str]],
    where: str,
    date_format: str | None,
    last_year: int,
    borrowed: set[str],
) -> None:
    """Each spelling is settled on its own values: they often come from different systems."""
    spellings: dict[tuple[bool, str], Readings] = {}
    for value, pieces in spelt.items():
        # Nobody writes 14/03/21 or 14-Mar-21 with the year first, unless they say so.
        never_year_first = _short_year(pieces) and ("/" in value or re.search("[A-Za-z]", value))
        readings = {
            name: day
            for name, order in _ORDERS.items()
            if not (order == "ymd" and never_year_first and name != date_format)
            and (day := _date(pieces, order, last_year))
        }
        plain = len(pieces) == 3 and (len(pieces[0]) == 4 or not "".join(pieces).isdigit())
        if not readings or (plain and len(readings) == 1):
            dates[value] = next(iter(readings.values()), None)
        else:
            mark = re.search(r"[-/. ]|$", value.strip())
            spellings.setdefault((_short_year(pieces), mark[0] if mark else ""), {})[value] = (
                readings
            )
    # Full years come first, since they show which two digits of the others are the year.
    for (is_short, _), values in sorted(spellings.items()):
        order = _among(values, dates, date_format) if is_short and last_year == _LAST_YEAR else None
        order = order or (date_format if date_format in _ORDERS else None)
        try:
            order = order or _only_order(values, where)
        except InputError:
            alike = {
                v: r
                for (short, _), each in spellings.items()
                if short == is_short
                for v, r in each.items()
            }
            order = _only_order(alike, where)
            borrowed.update(values)
        dates |= {value: readings.get(order) for value, readings in values.items()}


def _among(values: Readings, others: dict[str, date | None], declared: str | None) -> str | None:
    """The one order that puts these values in the years of the column's others."""
    years = {day.year for day in others.values() if day and not is_placeholder(day, False)}
    fitting = [
        name
        for name in _ORDERS
        if all(name in found and found[name].year in years for found in values.values())
    ]
    return (
        fitting[0]
        if len(fitting) == 1 and (not declared or _year_first(fitting[0]) != _year_first(declared))
        else None
    )


def _year_first(order: str) -> bool:
    return order == "year_first"


def _only_order(values: Readings, where: str) -> str:
    """The one order of day, month and year that fits every value."""
    fitting = [name for name in _ORDERS if all(name in found for found in values.values())]
    advice = "Set `date_format: day_first` (or month_first, year_first) under `input:`."
    if not fitting:
        examples = {tuple(found): value for value, found in values.items() if len(found) == 1}
        shown = " and ".join(f"'{value}'" for value in examples.values()) or "its values"
        raise InputError(f"{where}: no one order of day and month fits {shown}. {advice}")
    for value, found in sorted(values.items()):
        days = sorted({found[name] for name in fitting})
        if len(days) > 1:
            raise InputError(
                f"{where}: '{value}' could be {days[0]} or {days[1]}, and no other value "
                f"settles it. {advice}"
            )
    return fitting[0]


def _from_serials(
    serials: dict[str, int], where: str, date_format: str | None, births: bool, values: int
) -> dict[str, date | None]:
    if date_format in _EPOCHS:
        return {value: _EPOCHS[date_format] + timedelta(n) for value, n in serials.items()}
    likely = sorted(n for n in serials.values() if 10_000 <= n < _SERIAL_OF_2100)
    throughout = 2 * len(likely) > values
    negative = births and min(serials.values(), default=0) < -99
    # Counted from 1960, these serials are 2035 and 2050. A few mistyped days must not settle it.
    too_late = _SERIAL_OF_1975 if births else _SERIAL_OF_1990
    if negative or (throughout and likely[len(likely) * 99 // 100] < too_late):
        raise InputError(
            f"{where}: dates are day numbers that may count from 1960 or from 1900. Set "
            "`date_format: days_since_1960` if they come from SAS or Stata, or `spreadsheet`."
        )
    # Among other dates, a stray 99 or 1955 is no day number.
    lowest = (367 if births else 10_000) if throughout else _SERIAL_OF_1990
    return {
        value: _EPOCHS["spreadsheet"] + timedelta(n) if lowest <= n < _SERIAL_OF_2100 else None
        for value, n in serials.items()
    }

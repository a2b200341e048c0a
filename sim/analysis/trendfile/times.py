"""A column of cells as seconds: dates, clock times, epochs and plain counts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, datetime
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sim.analysis.trendfile.choices import Choices, DateOrderQuestion, TimeUnitQuestion
from sim.analysis.trendfile.numbers import LONGEST_CELL, Floats, is_number, to_numbers
from sim.engine.text.errors import shown
from sim.engine.text.quantities import SECONDS_PER

if TYPE_CHECKING:
    from dateutil.parser import parser

DAY_S = 86400.0
_CLOCK = re.compile(
    r"(?<![0-9:])([0-9]{1,4}):([0-5]?[0-9])(?::([0-6]?[0-9]))?(?:[.,:]([0-9]+))?"
    r" ?(?:([AaPp])\.? ?[Mm]\.?)? ?(?:Z|[A-Z]{3,4})? ?(?:([+-][0-9]{1,2}):?([0-9]{2})?)?( [0-9]{4})?$"
)
_NUMERIC_DATE = re.compile(r"([0-9]{1,4})([-/.年]) ?([0-9]{1,2})[-/.月] ?([0-9]{1,4})[.日]?")
_COMPACT_DATE = re.compile(r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])")
_MONTHS = (
    "jan january januar janv janvier ene enero",
    "feb february februar févr février febrero",
    "mar march mär mrz märz mars marzo mrt",
    "apr april avr avril abr abril",
    "may mai mayo mei",
    "jun june juni juin junio",
    "jul july juli juil juillet julio",
    "aug august août ago agosto",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre",
)
_MONTH_NAMES = frozenset(" ".join(_MONTHS).split())
_UNIT_WORDS = {
    **SECONDS_PER,
    **dict.fromkeys(("sek", "sekunden", "secondes", "segundos"), 1.0),
    **dict.fromkeys(("minuten", "minutos"), 60.0),
    **dict.fromkeys(("std", "stunden", "heures", "horas"), 3600.0),
    **dict.fromkeys(("millis", "msecs"), 0.001),
    **dict.fromkeys(("us", "µs", "μs", "micros", "microseconds"), 1e-6),
}
_UNIT_OPTIONS = (("ms", "Milliseconds"), ("s", "Seconds"), ("min", "Minutes"), ("h", "Hours"), ("d", "Days"))


class _Stamp(NamedTuple):
    day: str  # as written; empty for a bare clock time
    seconds: float | None  # into the day, UTC; None for a bare date
    two_fields: bool  # a bare 12:30, read here as hours and minutes


def words(name: str) -> list[str]:
    """The words of a column's name, in lower case: DateAndTime gives date, and, time."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


@cache
def _month_name_parser() -> parser:
    from dateutil.parser import parser, parserinfo

    months = [tuple(names.split()) for names in _MONTHS]
    return parser(type("Months", (parserinfo,), {"MONTHS": months})())


def _day_number(year: int, month: int, day: int) -> float:
    try:
        return date(year + 2000 if year < 100 else year, month, day).toordinal()
    except ValueError:
        return np.nan


@lru_cache(maxsize=4096)
def _days(text: str) -> tuple[float, float]:
    """A date as a count of days, read day first and month first; NaN where it cannot be read so."""
    if match := _NUMERIC_DATE.fullmatch(text):
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4:
            return (_day_number(first, second, third),) * 2
        day_first = _day_number(third, second, first)
        # Dates with dots are day first wherever they are in use.
        if match[2] == "." and not np.isnan(day_first):
            return day_first, np.nan
        return day_first, _day_number(third, first, second)
    if match := _COMPACT_DATE.fullmatch(text):
        return (_day_number(*map(int, match.groups())),) * 2
    if _MONTH_NAMES.intersection(words(text)) and re.search("[0-9]", text):
        try:
            found = _month_name_parser().parse(text.replace(". ", " "), datetime(2000, 1, 1), dayfirst=True)
        except (ValueError, OverflowError):
            return np.nan, np.nan
        return (found.toordinal(),) * 2
    return np.nan, np.nan


def _is_day(text: str) -> bool:
    day_first, month_first = _days(text)
    return day_first > 0 or month_first > 0


def _stamp(cell: str) -> _Stamp | None:
    if len(cell) > LONGEST_CELL:
        return None
    if not cell.isascii():
        cell = " ".join(cell.split())
    clock = _CLOCK.search(cell) if ":" in cell else None
    if clock is None:
        return _Stamp(cell, None, False) if not is_number(cell) and _is_day(cell) else None
    hours, minutes, seconds, fraction, half_day, zone_hours, zone_minutes, year = clock.groups()
    day = cell[: clock.start()].rstrip(" T_,-") + (year or "")
    if day and not _is_day(day):
        return None
    if fraction and not seconds:  # 59:30.5, as a spreadsheet shows times with tenths
        hours, minutes, seconds = "0", hours, minutes
    hour = int(hours) % 12 + 12 * (half_day in "Pp") if half_day else int(hours)
    total = hour * 3600 + int(minutes) * 60 + float(f"{seconds or 0}.{fraction or 0}")
    if zone_hours:
        total -= int(zone_hours) * 3600 + int(zone_hours[0] + (zone_minutes or "0")) * 60
    return _Stamp(day, total, not (day or seconds or half_day))


def cell_kind(cell: str) -> str:
    """One of "", "number", "date", "clock", "stamp" (date and clock) and "text"."""
    if not cell:
        return ""
    if is_number(cell):
        return "number"
    stamp = _stamp(cell)
    if stamp is None:
        return "text"
    return "date" if stamp.seconds is None else "stamp" if stamp.day else "clock"


def stamp_seconds(cells: Sequence[str], name: str, choices: Choices, notes: list[str]) -> Floats:
    """Seconds from a fixed origin, for dates and clock times; NaN where a cell holds neither."""
    clock_s = np.full(len(cells), np.nan)
    day_index = np.zeros(len(cells), np.intp)
    days = {"": 0}
    two_fields = 0
    for row, cell in enumerate(cells):
        if stamp := _stamp(cell):
            clock_s[row] = stamp.seconds or 0.0  # spreadsheets drop the clock at midnight
            day_index[row] = days.setdefault(stamp.day, len(days))
            two_fields += stamp.two_fields
    if np.count_nonzero(day_index) * 2 > np.count_nonzero(np.isfinite(clock_s)):
        return _dated(clock_s, day_index, list(days), choices.day_first)
    clock_s[day_index > 0] = np.nan
    turn_s = DAY_S
    if two_fields * 2 > len(cells) and _last_field_is_seconds(cells[0], name, choices.time_unit):
        clock_s, turn_s = clock_s / 60, 3600.0
    elif cells[0].count(":") == 1 and not two_fields and not re.search("[AaPp]", cells[0]):
        turn_s = 3600.0
    return _unwrapped(clock_s, turn_s, notes)


def _dated(clock_s: Floats, day_index: np.ndarray, days: list[str], day_first: bool | None) -> Floats:
    counts = np.array([_days(day) for day in days]) - date(2020, 1, 1).toordinal()
    readings = [count[day_index] * DAY_S + clock_s for count in counts.T]
    by_day, by_month = readings
    read_by_day, read_by_month = (np.count_nonzero(np.isfinite(reading)) for reading in readings)
    if day_first is not None and min(read_by_day, read_by_month):
        return by_day if day_first else by_month
    if read_by_day != read_by_month:
        return by_day if read_by_day > read_by_month else by_month
    # Within one day the order makes no difference to elapsed time, so nobody is troubled with it.
    if np.nanmax(by_day - by_month) - np.nanmin(by_day - by_month) < 1:
        return by_day
    example = next((day for day in days if _days(day)[0] != _days(day)[1] and min(_days(day)) > 0), days[-1])
    raise DateOrderQuestion(
        f"the date {shown(example)} can be read in two ways. Say whether the day or the month comes first.",
        [(True, "Day first (31/12)"), (False, "Month first (12/31)")],
    )


def _last_field_is_seconds(example: str, name: str, time_unit: str | None) -> bool:
    if time_unit:
        return SECONDS_PER[time_unit] < 60
    if layout := re.search(r"(m|min):s|h:m", name.lower()):
        return bool(layout[1])
    raise TimeUnitQuestion(
        f"{shown(example)} could be minutes and seconds or hours and minutes. "
        "Give the unit of its last field: s or min.",
        [("s", "Minutes and seconds"), ("min", "Hours and minutes")],
    )


def _unwrapped(clock_s: Floats, turn_s: float, notes: list[str]) -> Floats:
    known = np.isfinite(clock_s)
    steps = np.diff(clock_s[known])
    turns = np.where(np.abs(np.abs(steps) - turn_s) < turn_s / 12, -np.sign(steps), 0)
    if turns.any() and np.nanmax(clock_s) < turn_s:
        clock_s[np.flatnonzero(known)[1:]] += np.cumsum(turns) * turn_s
        notes.append(f"The clock passes {'midnight' if turn_s == DAY_S else 'the hour'}; time runs on.")
    return clock_s


def counted_seconds(
    cells: Sequence[str], name: str, marks: frozenset[str], choices: Choices, notes: list[str]
) -> Floats:
    """Seconds, for a time column of plain numbers."""
    values, cell_unit = to_numbers(cells, marks, choices.decimal_mark)
    known = values[np.isfinite(values)]
    stated = [word for word in (cell_unit.lower(), *reversed(words(name))) if word and word in _UNIT_WORDS]
    if choices.time_unit:
        scale = SECONDS_PER[choices.time_unit]
    elif stated:
        scale = _UNIT_WORDS[stated[0]]
    else:
        scale = _unstated_unit(known, name, notes) if known.size > 1 else 1.0
    # A spreadsheet's day count is good to about a millisecond; the rest is rounding.
    return np.round(values * scale, 3) if scale == DAY_S else values * scale


def _unstated_unit(values: Floats, name: str, notes: list[str]) -> float:
    typical, step = float(np.median(values)), float(np.median(np.abs(np.diff(values))))
    like_day_count = 25_000 < typical < 75_000 and step < 0.05
    if like_day_count and {"date", "datetime", "datum", "timestamp", "stamp"}.intersection(words(name)):
        notes.append("Time is read as a spreadsheet's count of days.")
        return DAY_S
    for scale, unit in (
        (1.0, "seconds"),
        (1e-3, "milliseconds"),
        (1e-6, "microseconds"),
        (1e-9, "nanoseconds"),
    ):
        if 6e8 < typical * scale < 4e9:
            notes.append(f"Time is read as {unit} since 1970.")
            return scale
    if like_day_count or typical > 1e7:
        raise TimeUnitQuestion(
            f"the unit of times such as {typical:.12g} is not stated. Give it.", _UNIT_OPTIONS
        )
    notes.append("The time column states no unit and is read as seconds.")
    return 1.0

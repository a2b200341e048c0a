"""One column of a trend file as a scenario's recorded series, where there is nobody to ask or to tell."""

from __future__ import annotations

import re
from functools import lru_cache

from sim.analysis.trendfile.choices import Choices, Question
from sim.analysis.trendfile.columns import STAMP_KINDS, has_time_name
from sim.analysis.trendfile.table import Table, table_from_text
from sim.analysis.trendfile.trend import extract_column
from sim.engine.parameters import Points, read_points
from sim.engine.text.errors import InputError

_REMEDIES = {
    "day_first": "the dates can be read in two ways. Write them year first, as in 2024-03-04.",
    "time_unit": "the unit of time is in doubt. Put it in the heading, as in Time (s) or Time (days).",
    "decimal_mark": "a point or comma could mark decimals or thousands. Write one number with four decimals.",
    "run": "the time goes back. Keep one run in the file.",
    "interval_s": "many rows have the same time. Export the times with their seconds.",
}


@lru_cache(maxsize=16)  # each draw of a scenario asks again
def read_series(text: str, name: str, column: str = "") -> Points:
    """Seconds and values. What the importer would ask about, or skip, is refused."""
    table = table_from_text(_without_remarks(text), name)
    time = _time_column(table)
    numbers = [number for number, each in enumerate(table.columns, start=1) if each.kind == "number"]
    value = column or min(set(numbers) - {time}, key=lambda number: (number < time, number), default=None)
    if value is None:
        raise InputError("each row needs a time and a number.", file=name)
    try:
        trend = extract_column(table, Choices(time=time, output=value), fewest=2)
    except Question as question:
        cause = _REMEDIES.get(question.fields[0], question.cause)
        raise InputError(cause, file=name, place=question.place) from None
    if trend.skipped:
        first = min(trend.skipped, key=lambda skipped: skipped.first_line)
        cause = f"{first.reason}. Mend or delete each such row."
        raise InputError(cause, file=name, place=f"line {first.first_line}")
    return read_points(list(zip(trend.time_s.tolist(), trend.output.tolist(), strict=True)))


def _without_remarks(text: str) -> str:
    """Lines behind # go blank, but for those at the top, which may hold the names."""
    body = re.search(r"^[^#\n]", text, re.MULTILINE)
    start = body.start() if body else 0
    return text[:start] + re.sub(r"(?m)^#.*", "", text[start:])


def _time_column(table: Table) -> int:
    """The first, unless another is plainly the time."""
    number = table.time or 1
    guess = table.columns[number - 1]
    named = has_time_name(guess) and number < len(table.columns)  # at the end it may be a value: Dead time
    return number if guess.kind in STAMP_KINDS or named else 1

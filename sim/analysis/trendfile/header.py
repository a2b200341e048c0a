"""Where the data start under a file's title rows, and what its columns are called."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from sim.analysis.trendfile.grid import HEAD_ROWS, JOINT, SPACES, TABS, Grid, is_value, split_line, spread
from sim.engine.text.errors import InputError

_NO_READING = re.compile(
    r"bad.*|i/o timeout|nan|n/?a|null|none|-?inf.*|no data|#[a-z/0]+[!?]?|-+|\?+|err(or)?|comm fail|shutdown",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[\[(].*[\])]|(?!.*(?:[a-z]{5}|time|\())[^%°/:]{0,10}[%°/:].{0,20}"
    r"|-|m?s|secs?|seconds|min|minutes|h|hrs?|hours|deg ?[cf]|[cfk]|m?bar[ag]?|psi[ag]?"
    r"|[km]?pa|[mc]?m|m?[av]|[km]?w|ph|ppm|rpm|gpm|pct|percent|units?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    start: int  # the first record of data
    names: tuple[str, ...]
    aliases: tuple[tuple[str, ...], ...]  # a column's name on each row of the header
    notes: tuple[str, ...]


def _is_word(cell: str) -> bool:
    return bool(cell) and not is_value(cell) and not _NO_READING.fullmatch(cell)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _extent(row: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _first_data_row(head: list[list[str]], sample: list[list[str]]) -> int:
    counts = Counter(index for row in sample for index, cell in enumerate(row) if is_value(cell))
    if not counts:
        raise InputError("there are no rows of numbers in this file.")
    value_columns = sorted(index for index, count in counts.items() if count * 2 > max(counts.values()))

    def is_data(row: list[str]) -> bool:
        cells = [row[index] if index < len(row) else "" for index in value_columns]
        if is_value(cells[0]):
            return _filled(row) >= min(2, len(value_columns))
        values = sum(map(is_value, cells))
        # A damaged first cell still has a digit; "Time" before numbered tags has none.
        return values > 0 and all(re.search("[0-9]", cell) and values > 1 for cell in filter(_is_word, cells))

    def is_heading(row: list[str]) -> bool:
        return (
            sum(_is_word(row[index]) for index in value_columns if index < len(row)) == len(value_columns) > 1
        )

    for index, row in enumerate(head):
        # Numbers among the title rows give themselves away by the heading that follows them.
        if is_data(row) and not (index + 4 < len(head) and any(map(is_heading, head[index + 1 : index + 3]))):
            while index and any(map(is_value, head[index - 1])) and not any(map(_is_word, head[index - 1])):
                if len(head[index - 1]) != len(row) or any(map(is_heading, head[index - 1 : index + 1])):
                    break
                index -= 1
            return index
    raise InputError(f"no table of numbers starts in the first {HEAD_ROWS} rows.")


def _as_names(row: list[str], written: str, separator: str, width: int) -> list[str]:
    """A header row's cells, split in whichever way gives one name a column."""
    text = (row[0] if _filled(row) == 1 and row[0] else written).lstrip("#/ ")
    readings = [[row[0].lstrip("#").strip(), *row[1:]]]
    if separator == SPACES:
        spaced = re.sub(r"(?i)\b(date) +(time)\b", "\\1\u00a0\\2", text)
        readings = [re.findall(r"[^ ]+(?: [\[(][^\])]*[\])])?", line) for line in (text, spaced)]
        readings += [split_line(text, SPACES), re.split(r"\s{2,}", text.strip())]
    if _filled(row) < width or separator == SPACES:
        readings += [split_line(text, other) for other in (";", ",", TABS, "|")]
    exact = [reading for reading in readings if _extent(reading) == width]
    return exact[0] if exact else max(readings, key=_filled)


def _name_rows(above: list[list[str]], width: int) -> tuple[list[list[str]], list[str], int]:
    """The rows of names, the row of units, and how many rows of the file they take."""
    rows, units = list(above), []
    if len(rows) > 1 and _filled(rows[-2]) > 1 and all(_UNIT.fullmatch(cell) for cell in rows[-1] if cell):
        units = rows.pop()
    if not rows:
        return [], [], 0
    lower, upper = rows[-1], rows[-2] if len(rows) > 1 else []
    if _filled(upper) > 1 and _extent(upper) + _extent(lower) == width:  # one header, wrapped
        return [upper[: _extent(upper)] + lower], units, 2 + bool(units)
    if _filled(lower) < min(2, width) and not (lower[1:2] and lower[1]):
        return [], [], 0
    repeats = len(set(filter(None, lower))) < _filled(lower)
    if repeats and _filled(upper) > 1:  # group names over merged cells
        groups = upper + [""] * width
        for index in range(1, width):
            groups[index] = groups[index] or groups[index - 1]
        return [groups, lower], units, 2 + bool(units)
    if _filled(upper) >= width > 2 or (_filled(upper) > 1 and _filled(lower) < min(width, _filled(upper))):
        return [upper, lower], units, 2 + bool(units)
    return [lower], units, 1 + bool(units)


def find_header(grid: Grid) -> Header:
    if not grid.records:
        raise InputError("the file is empty.")
    head = [record.split(JOINT) for record in grid.records[:HEAD_ROWS]]
    sample = [record.split(JOINT) for record in spread(grid.records[len(head) // 2 :], 60)]
    start = _first_data_row(head, sample)
    data = head[start : start + 50] + [record.split(JOINT) for record in spread(grid.records[start:], 200)]
    extents = Counter(_extent(row) for row in data if any(map(is_value, row)))
    width = extents.most_common(1)[0][0]
    above = [
        _as_names(head[index], grid.head[index], grid.separator, width)
        for index in range(max(0, start - 6), start)
        if re.search(r"[\w%]", grid.records[index])  # not a ruled line
    ]
    rows, units, taken = _name_rows(above, width)
    named = _extent(rows[-1]) if rows else 0
    # A named column may be empty in most rows.
    width = max(extent for extent in extents if extent <= max(width, named))
    notes = []
    if start > taken:
        notes.append(f"The data start at line {grid.lines[start]}, under a title.")
    if not rows:
        notes.append("The file has no column names.")
    elif named > width:
        notes.append(f"The header names {named} columns and the rows fill {width}; the first names are used.")
    names, aliases = [], []
    for index in range(width):
        parts = [tidy(row[index]) for row in rows if index < len(row) and row[index]]
        unit = tidy(units[index]).strip("[]()-") if index < len(units) else ""
        name = " ".join(dict.fromkeys(parts))[:200] or f"Column {index + 1}"
        names.append(f"{name} ({unit[:30]})" if unit and unit not in re.split(r"[][() ]", name) else name)
        aliases.append((name, *parts))
    return Header(start, tuple(names), tuple(aliases), tuple(notes))


def tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())

"""The first stage: a file as a table to preview, with a guess at what its columns are."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sim.analysis.trendfile.columns import STAMP_KINDS, Column, Guess, column_kind, guess_roles, has_time_name
from sim.analysis.trendfile.grid import (
    JOINT,
    MAX_COLUMNS,
    SPACES,
    TABS,
    Grid,
    Progress,
    read_grid,
    spread,
    text_grid,
)
from sim.analysis.trendfile.header import find_header, tidy
from sim.analysis.trendfile.numbers import decimal_marks, is_number
from sim.analysis.trendfile.times import words
from sim.engine.text.errors import InputError, shown, suggestion

PREVIEW_ROWS = 50
_SAMPLE_CELLS = 30_000
_TAG_WORDS = frozenset(
    {"tag", "tagname", "name", "varname", "point", "item", "variable", "signal", "pen", "channel"}
)
_VALUE_WORDS = frozenset({"val", "value", "varvalue", "wert", "valeur", "reading"})


@dataclass(frozen=True)
class Rows:
    """The data rows, from which a column is cut only when it is wanted."""

    records: list[str]
    lines: NDArray[np.intp]
    width: int
    spaced: bool  # a missing cell leaves no gap, so the cells after it would shift
    marks: frozenset[str]  # decimal marks seen in the file
    by_tag: dict[str, list[int]]

    def _of(self, column: Column) -> list[str]:
        return self.records if column.tag is None else [self.records[row] for row in self.by_tag[column.tag]]

    def cells(self, column: Column) -> list[str]:
        return _cut(self._of(column), column.position)

    def line_numbers(self, column: Column) -> NDArray[np.intp]:
        return self.lines if column.tag is None else self.lines[self.by_tag[column.tag]]

    def misaligned(self, column: Column) -> NDArray[np.bool_]:
        """Rows whose cells cannot be matched to the columns."""
        records = self._of(column)
        counts = np.array([record.rstrip(JOINT).count(JOINT) + 1 for record in records])
        wrong = (counts < self.width) & self.spaced
        for row in np.flatnonzero(counts > self.width):
            wrong[row] = is_number(records[row].split(JOINT)[self.width])  # a remark at the end does no harm
        return wrong


@dataclass(frozen=True)
class Table:
    """Columns are numbered from 1. `time`, `input` and `output` are guesses, None where there is none."""

    path: Path
    columns: tuple[Column, ...]
    preview: tuple[tuple[str, ...], ...]  # the first rows, a cell for each column
    guess: Guess
    notes: tuple[str, ...]
    sheets: tuple[str, ...]  # empty for a text file
    sheet: str
    rows: Rows = field(repr=False)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def time(self) -> int | None:
        return next(iter(self.guess.times), None)

    @property
    def input(self) -> int | None:
        only_output = self.guess.outputs if len(self.guess.outputs) == 1 else ()
        return next((number for number in self.guess.inputs if number not in only_output), None)

    @property
    def output(self) -> int | None:
        return next((number for number in self.guess.outputs if number != self.input), None)

    def find(self, wanted: str | int) -> int:
        """The number of a column, from its number or its name; case and the unit may be left out."""
        text = tidy(str(wanted))
        is_count = re.fullmatch(r"[+-]?[0-9]{1,9}", text) is not None
        if is_count and 1 <= int(text) <= len(self.columns):
            return int(text)
        for key in (str, _folded, _without_unit):
            found = [
                number
                for number, column in enumerate(self.columns, start=1)
                if key(text) and key(text) in map(key, (column.name, *column.aliases))
            ]
            if len(found) == 1:
                return found[0]
            if found:
                listed = " and ".join(map(str, found[:5]))
                raise InputError(f"columns {listed} are both {shown(text)}. Give a number.", file=self.path)
        hint = f" They are numbered 1 to {len(self.columns)}." if is_count else suggestion(text, self.names)
        raise InputError(f"there is no column {shown(wanted)}.{hint}", file=self.path)


def _folded(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def _without_unit(name: str) -> str:
    return re.sub(r"[\[(][^\[(]*[\])]$", "", _folded(name))


def _cut(records: Sequence[str], position: int) -> list[str]:
    padding = JOINT * position
    return [(record + padding).split(JOINT, position + 1)[position] for record in records]


def read_table(
    path: str | PathLike[str], *, sheet: str | None = None, progress: Progress | None = None
) -> Table:
    """Read a trend file. `progress` is called with the fraction done, and may raise to cancel."""
    try:
        return _table(Path(path), read_grid(Path(path), sheet, progress or (lambda fraction: None)))
    except InputError as error:
        raise error.at(file=path) from None


def table_from_text(text: str, name: str) -> Table:
    """Like `read_table`, for a file that has been read already."""
    try:
        return _table(Path(name), text_grid(text, lambda fraction: None))
    except InputError as error:
        raise error.at(file=name) from None


def _table(path: Path, grid: Grid) -> Table:
    header = find_header(grid)
    records, width = grid.records[header.start :], len(header.names)
    notes = [*grid.notes, *header.notes]
    sample_rows = max(100, min(2000, _SAMPLE_CELLS // width))
    sample = spread(records, sample_rows)
    samples = [_cut(sample, position) for position in range(width)]
    columns = [
        Column(
            name, column_kind(spread([cell for cell in samples[position] if cell], 100)), position, aliases
        )
        for position, (name, aliases) in enumerate(zip(header.names, header.aliases, strict=True))
    ]
    marks = decimal_marks(
        cell
        for column in columns
        if column.kind == "number"
        for cell in spread(samples[column.position], 300)
    )
    if not grid.separator:
        marks &= {","}  # a sheet's true numbers say nothing of how its text was typed
    preview = [tuple((record.split(JOINT) + [""] * width)[:width]) for record in records[:PREVIEW_ROWS]]
    by_tag: dict[str, list[int]] = {}
    if layout := _one_tag_a_row(columns, samples):
        times, tag, value = layout
        for row, name in enumerate(_cut(records, tag.position)):
            if name and name not in tag.aliases:
                by_tag.setdefault(name, []).append(row)
        if len(by_tag) > MAX_COLUMNS:
            raise InputError(f"more than the limit of {MAX_COLUMNS:,} tags.")
        columns = [*times, *(Column(tidy(name), "number", value.position, tag=name) for name in by_tag)]
        samples = [samples[column.position] for column in times]
        samples += [
            _cut(
                [records[row] for row in spread(rows, _SAMPLE_CELLS // max(15, len(by_tag)))], value.position
            )
            for rows in by_tag.values()
        ]
        preview = _pivoted(records, by_tag, times, value)
        notes.append(f"The file has one tag a row; its {len(by_tag)} tags are shown as columns.")
    lines = np.array(grid.lines[header.start :], np.intp)
    rows = Rows(records, lines, width, grid.separator in (SPACES, TABS), marks, by_tag)
    guess = guess_roles(columns, samples, marks)
    return Table(path, tuple(columns), tuple(preview), guess, tuple(notes), grid.sheets, grid.sheet, rows)


def _one_tag_a_row(
    columns: list[Column], samples: list[list[str]]
) -> tuple[list[Column], Column, Column] | None:
    """The time, tag and value columns, if the file is laid out so."""
    times = [column for column in columns if column.kind in STAMP_KINDS]
    times = times or [column for column in columns if column.kind == "number" and has_time_name(column)][:1]
    numbers = [column for column in columns if column.kind == "number" and column not in times]
    values = [column for column in numbers if _VALUE_WORDS.intersection(words(column.name))] or numbers
    if not times or len(values) != 1:
        return None
    for column in columns:
        named = bool(_TAG_WORDS.intersection(words(column.name)))
        if column is not values[0] and (column.kind == "text" or (named and column.kind == "number")):
            counts = Counter(filter(None, samples[column.position]))
            recurring = sum(count > 2 for count in counts.values())
            stamps = list(zip(*(samples[time.position] for time in times), strict=True))
            unnamed = column.unnamed and not {"good", "ok"} & {tag.lower() for tag in counts}
            if recurring > 1 and (named or unnamed or len(set(stamps)) < 0.6 * len(stamps)):
                return times, column, values[0]
    return None


def _pivoted(
    records: list[str], by_tag: dict[str, list[int]], times: list[Column], value: Column
) -> list[tuple[str, ...]]:
    by_time: dict[tuple[str, ...], dict[str, str]] = {}
    for tag, rows in by_tag.items():
        first = [records[row] for row in rows[:PREVIEW_ROWS]]
        stamps = zip(*(_cut(first, time.position) for time in times), strict=True)
        for stamp, cell in zip(stamps, _cut(first, value.position), strict=True):
            by_time.setdefault(stamp, {})[tag] = cell
    pivoted = [(*stamp, *(cells.get(tag, "") for tag in by_tag)) for stamp, cells in by_time.items()]
    return pivoted[:PREVIEW_ROWS]

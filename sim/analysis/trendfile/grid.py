"""A file as rows of text cells: its encoding and separator, or its sheet."""

from __future__ import annotations

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import TypeVar

from sim.analysis.trendfile.numbers import TWO_READINGS
from sim.analysis.trendfile.times import cell_kind
from sim.engine.text.errors import InputError, shown, suggestion
from sim.engine.text.files import decode, read_bytes

MAX_ROWS = 2_000_000
MAX_COLUMNS = 1000
MAX_BYTES = 256 * 2**20
MAX_SHEET_CELLS = 30_000_000
SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".log", ".xlsx", ".xlsm", ".xls", ".ods")
HEAD_ROWS = 500  # the table must start within these

SPACES, TABS = " ", "\t\t"
# A row is kept as one string: a million rows of separate cells would take gigabytes.
JOINT = "\x1f"
_LINES_IN_A_CELL = 8
_PROGRESS_ROWS = 20_000
_SPACED_CELL = re.compile(
    r'"([^"]*)"|((?:[0-9]{1,4}[-/.]\w{1,3}[-/.][0-9]{1,4} +)?'
    r"[0-9]+:[0-9:.,]+(?: [AP]M)?(?!\S)|I/O Timeout|\S+)"
)
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Progress = Callable[[float], None]
T = TypeVar("T")


@dataclass
class Grid:
    """The rows that hold anything, with the line or sheet row that each came from."""

    records: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    head: list[str] = field(default_factory=list)  # the first records as written, to split a header anew
    separator: str = ""  # empty for a sheet
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    notes: list[str] = field(default_factory=list)

    def add(self, cells: list[str], line: int, written: str = "") -> None:
        if any(cells):
            if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
                raise InputError(f"more than the limit of {MAX_COLUMNS:,} columns.", place=f"line {line}")
            self.records.append(JOINT.join(cells[:MAX_COLUMNS]))
            self.lines.append(line)
            if len(self.head) < HEAD_ROWS:
                self.head.append(written)


def spread(items: Sequence[T], count: int) -> list[T]:
    """At most `count` items, evenly from first to last."""
    if len(items) <= count:
        return list(items)
    return [items[index * (len(items) - 1) // (count - 1)] for index in range(count)]


def is_value(cell: str) -> bool:
    return cell_kind(cell) not in ("", "text")


def read_grid(path: Path, sheet: str | None, progress: Progress) -> Grid:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(_SPREADSHEET_MARKS):
        return _read_workbook(data, sheet, progress)
    notes: list[str] = []
    text = decode(data, notes)
    del data
    grid = text_grid(text, progress)
    grid.notes += notes
    return grid


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    if separator == TABS:
        return [cell for cell in split_line(line, "\t") if cell]
    if '"' in line:
        quoted = _quoted_cells([line], separator)
        return quoted[0] if quoted else [cell.strip().strip('"') for cell in line.split(separator)]
    return list(map(str.strip, line.split(separator)))


def _quoted_cells(lines: list[str], separator: str) -> tuple[list[str], int] | None:
    """The first row's cells and the number of lines that it takes; None where its quotes do not close."""
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        return [" ".join(cell.split()) for cell in next(reader)], reader.line_num
    except csv.Error:
        return None


def _separator(lines: list[str]) -> str:
    """The separator that yields the most values, since a header may use another than its rows."""
    sample = [line[:20_000] for line in spread(lines, 60)]

    def merit(separator: str) -> tuple[int, int]:
        cells = [cell for line in sample for cell in split_line(line, separator)[:40] if cell]
        values = sum(map(is_value, cells))
        return values, values - len(cells)

    best = max(("\t", ";", "|", ","), key=merit)
    rows = [row for line in sample if any(map(is_value, (row := split_line(line, best))[:40]))]
    if best == "," or sum(len(row) > 1 for row in rows) * 2 <= len(rows):
        return max((best, SPACES), key=merit)
    if best == "\t" and len(filled := {sum(map(bool, row)) for row in rows}) == 1:
        # Tabs that only line the columns up, unless a header names the empty columns between them.
        (width,) = filled
        named = any(sum(map(bool, split_line(line, best))) > width for line in lines[:50])
        if not named and any("" in row[: width + 1] and row[-1] for row in rows):
            return TABS
    return best


def text_grid(text: str, progress: Progress) -> Grid:
    start = text[:4000]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > 2 + len(start) / 100:
        raise InputError("this is not a text file or a spreadsheet. Export the trend as CSV or XLSX.")
    if text.count("\n") > MAX_ROWS + HEAD_ROWS:
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows. Export a shorter stretch.")
    lines = text.replace("\0", "").replace(JOINT, " ").split("\n")
    filled = [line for line in lines if line and not line.isspace()]
    if sum(bool(re.fullmatch(r'"(?:[^"]|"")*"', line)) for line in spread(filled, 20)) * 2 > min(
        len(filled), 20
    ):
        # A spreadsheet that opened the file with the wrong separator saves each row as one quoted cell.
        lines = [line.removeprefix('"').removesuffix('"').replace('""', '"') for line in lines]
        filled = [line for line in lines if line.strip()]
    grid = Grid(separator=_separator(filled))
    for number, cells in _split_lines(lines, grid.separator):
        grid.add(cells, number, lines[number - 1])
        if number % _PROGRESS_ROWS == 0:
            progress(number / len(lines))
    return grid


def _split_lines(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    resume = 0
    for index, line in enumerate(lines):
        if index < resume:
            continue
        # A quoted cell may hold line breaks, but a stray quote must not swallow the rest of the file.
        if (
            line.count('"') % 2
            and separator not in (SPACES, TABS)
            and (quoted := _quoted_cells(lines[index : index + _LINES_IN_A_CELL], separator))
        ):
            resume = index + quoted[1]
            yield index + 1, quoted[0]
        else:
            yield index + 1, split_line(line, separator)


def _check_workbook_size(data: bytes) -> None:
    """Refuse by the archive's directory and each sheet's declared range, before anything is unpacked."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 4 * MAX_BYTES:
            raise InputError(f"unpacks to more than the limit of {4 * MAX_BYTES // 2**20} MiB.")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as sheet:
                    corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})([0-9]{1,9})"', sheet.read(4000))
                if corner:
                    columns = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
                    if columns * int(corner[2]) > MAX_SHEET_CELLS:
                        raise InputError(f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells.")


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if TWO_READINGS.fullmatch(text) else text  # a true number is never in doubt
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(value).split())


def _read_workbook(data: bytes, wanted: str | None, progress: Progress) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_workbook_size(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = tuple(workbook.sheet_names)
        if wanted is not None and wanted not in names:
            raise InputError(f"there is no sheet {shown(wanted)}.{suggestion(wanted, names)}")
        grid = Grid()
        for name in names if wanted is None else (wanted,):
            sheet = workbook.get_sheet_by_name(name)
            grid = Grid()
            for number, row in enumerate(sheet.iter_rows() if sheet.height else (), start=1):
                grid.add(list(map(_cell_text, row)), number)
                if number % _PROGRESS_ROWS == 0:
                    progress(min(1.0, number / sheet.height))
            if sheet.width == 1:  # CSV text pasted into the first column
                grid = text_grid("\n".join(grid.records), progress)
            grid.sheets, grid.sheet = names, name
            if sum(any(map(is_value, record.split(JOINT))) for record in spread(grid.records, 50)) > 3:
                break
    except (CalamineError, zipfile.BadZipFile, OSError, EOFError, RuntimeError, zlib.error):
        raise InputError(
            "this spreadsheet is damaged or has a password. Save it again as XLSX or CSV."
        ) from None
    if len(names) > 1 and wanted is None:
        grid.notes.append(f"The workbook has {len(names)} sheets; {shown(grid.sheet)} is read.")
    return grid

"""A column of cells as numbers, whatever its decimal mark, thousands separator and unit."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from sim.analysis.trendfile.choices import DecimalMarkQuestion
from sim.engine.text.errors import shown

Floats = NDArray[np.float64]

LONGEST_CELL = 64
# 1,234 and 1.234: a fraction in one country and a thousand in the next.
TWO_READINGS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]+|\.)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([,. '’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_WITH_UNIT = re.compile(r"(.*?[0-9]) ?((?:[%°]|[^\W\d_])(?:[%°/]|[^\W\d_]|[23](?![0-9])){0,9})")
_SWITCH = {"true": 1.0, "false": 0.0, "on": 1.0, "off": 0.0}
# Historians and instruments write 9.9E37 or 3.4E38 for "no reading".
_LARGEST_READING = 1e30


def _parts(cell: str) -> tuple[str, str, str] | None:
    """The cell's digits as Python writes them, the decimal mark it shows, and its unit."""
    if len(cell) > LONGEST_CELL:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if _PLAIN.fullmatch(cell):
        return cell.replace(",", "."), "," if "," in cell else "." if "." in cell else "", ""
    if grouped := _GROUPED.fullmatch(cell):
        mark = grouped[2] or {",": ".", ".": ","}.get(grouped[1], "")
        return cell.replace(grouped[1], "").replace(",", "."), mark, ""
    if (with_unit := _WITH_UNIT.fullmatch(cell)) and (bare := _parts(with_unit[1])) and not bare[2]:
        return bare[0], bare[1], with_unit[2]
    return None


def is_number(cell: str) -> bool:
    return _parts(cell) is not None or cell.lower() in _SWITCH


def decimal_marks(cells: Iterable[str]) -> frozenset[str]:
    """The decimal marks that these cells show beyond doubt."""
    parsed = filter(None, map(_parts, cells))
    return frozenset(mark for digits, mark, _ in parsed if mark and not TWO_READINGS.fullmatch(digits))


def _readings(values: Floats) -> Floats:
    values[~(np.abs(values) < _LARGEST_READING)] = np.nan
    return values


def to_numbers(
    cells: Sequence[str], file_marks: frozenset[str], chosen_mark: str | None = None
) -> tuple[Floats, str]:
    """The values, NaN where a cell holds none, and the unit that most cells carry.

    What 1,234 means is settled by the person's choice, else by the rest of the column, else by the file.
    """
    if "," not in (chosen_mark or file_marks):
        with suppress(ValueError):
            return _readings(np.fromiter(map(float, cells), np.float64, len(cells))), ""
    distinct = dict.fromkeys(cells)
    parsed = {cell: parts for cell in distinct if (parts := _parts(cell))}
    if not parsed:
        return np.array([_SWITCH.get(cell.lower(), np.nan) for cell in cells], np.float64), ""
    unit = Counter(parsed[cell][2] for cell in cells if cell in parsed).most_common(1)[0][0]
    in_doubt = {cell for cell, parts in parsed.items() if TWO_READINGS.fullmatch(parts[0])}
    column_marks = {parts[1] for cell, parts in parsed.items() if parts[1] and cell not in in_doubt}
    marks = {chosen_mark} if chosen_mark else column_marks or file_marks
    value_of = {}
    for cell, (digits, mark, cell_unit) in parsed.items():
        if cell_unit not in ("", unit):
            continue
        if cell in in_doubt and marks != {mark} and (marks or mark == ","):
            if len(marks) != 1:
                raise _decimal_mark_question(cell, digits, mark)
            digits = digits.replace(".", "")
        value_of[cell] = float(digits)
    return _readings(np.array([value_of.get(cell, np.nan) for cell in cells], np.float64)), unit


def _decimal_mark_question(cell: str, digits: str, mark: str) -> DecimalMarkQuestion:
    whole = digits.replace(".", "")
    point, comma = (digits, whole) if mark == "." else (whole, digits)
    return DecimalMarkQuestion(
        f"{shown(cell)} could be {digits} or {whole}. Say whether the decimal mark is a point or a comma.",
        [(".", f"Decimal point: {cell} is {point}"), (",", f"Decimal comma: {cell} is {comma}")],
    )

"""The gradebook, as CSV or XLSX. People's text stays text: no cell is ever a formula."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from sim.engine.text.display import SI
from sim.engine.text.errors import InputError
from sim.engine.text.files import as_text, replacing
from sim.training.grades.grading import Grade

SUFFIXES = (".csv", ".xlsx")
_HEADINGS = (
    "Trainee", "Exercise", "Score", "Result", "Flags", "Started", "Plant minutes", "Attempt", "Hints", "Backtracks",
    "Seed", "Notes", "File",
)  # fmt: skip
_MOST_OBJECTIVE_COLUMNS = 200

Cell = str | float | None


def table(grades: Sequence[Grade]) -> list[list[Cell]]:
    """Headings, then a row a record. Each objective has a column at the end."""
    objectives = list(dict.fromkeys(SI.glossed(item.text) for grade in grades for item in grade.objectives))
    del objectives[_MOST_OBJECTIVE_COLUMNS:]
    rows: list[list[Cell]] = [[*_HEADINGS, *objectives]]
    for grade in grades:
        run: list[Cell] = [None] * 6
        if summary := grade.summary:
            run = [f"{summary.started:%Y-%m-%d %H:%M}", round(summary.length_s / 60, 1), summary.attempt]
            run += [summary.hints, len(summary.backtracks), summary.seed]
        outcomes = {
            item.text: ("met" if item.status == "met" else "missed")
            + (f": {item.measured}" if item.measured else "")
            for item in (each.shown(SI) for each in grade.objectives)
        }
        file = str(grade.path).encode(errors="replace").decode()
        head: list[Cell] = [grade.trainee, grade.exercise, grade.score, grade.result, " ".join(grade.flags)]
        rows.append([*head, *run, " ".join(grade.notes), file, *map(outcomes.get, objectives)])
    return rows


def write_gradebook(grades: Sequence[Grade], path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"a gradebook's name must end in {' or '.join(SUFFIXES)}.", file=path)
    content = (_as_csv if path.suffix.lower() == ".csv" else _as_xlsx)(table(grades))
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _as_csv(rows: list[list[Cell]]) -> bytes:
    cells = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    text = io.StringIO()
    # Text is quoted, so that a spreadsheet that splits at semicolons cannot find a formula inside it.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(cells)
    return text.getvalue().encode("utf-8-sig", errors="replace")  # Excel needs the mark to read UTF-8


def _as_xlsx(rows: list[list[Cell]]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Grades")
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E6E8EB"})
        flagged = book.add_format({"bg_color": "#FFF2CC"})
        for number, row in enumerate(rows):
            style = heading if number == 0 else flagged if row[_HEADINGS.index("Flags")] else None
            for column, cell in enumerate(row):
                if cell is None or cell == "":
                    sheet.write_blank(number, column, None, style)
                elif isinstance(cell, str):
                    sheet.write_string(number, column, cell.encode(errors="replace").decode(), style)
                else:
                    sheet.write_number(number, column, cell, style)
        for column, cells in enumerate(zip(*rows, strict=True)):
            sheet.set_column(column, column, min(max(len(str(cell or "")) for cell in cells) + 3, 50))
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
    return content.getvalue()

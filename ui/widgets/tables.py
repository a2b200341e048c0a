"""A read-only table of text, and its export as CSV."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from sim.engine.text.files import as_text, replacing
from ui.look.painting import CENTRE, LEFT, RIGHT, draw_text
from ui.look.theme import look
from ui.widgets.controls import tooltip_text

Row = Sequence[str]
Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


class _Model(QAbstractTableModel):
    def __init__(self, headings: Row, numeric: Iterable[int]) -> None:
        super().__init__()
        self.headings = list(headings)
        self.help: dict[int, str] = {}
        self.numeric = set(numeric)
        self.rows: list[Row] = []

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.headings)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.rows[index.row()][index.column()]
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return RIGHT if index.column() in self.numeric else LEFT
        if role == Qt.ItemDataRole.ToolTipRole and len(text := self.rows[index.row()][index.column()]) > 24:
            return tooltip_text(text)
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return RIGHT if section in self.numeric else LEFT
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip_text(self.help.get(section, "")) or None
        return self.headings[section] if role == Qt.ItemDataRole.DisplayRole else None


class TextTable(QTableView):
    """`numeric` columns are set to the right, and the `stretch` column takes the spare room."""

    def __init__(
        self, name: str, headings: Row, numeric: Iterable[int] = (), stretch: int = 0, when_empty: str = ""
    ) -> None:
        super().__init__()
        self._model = _Model(headings, numeric)
        self._model.setParent(self)
        self._stretch, self._when_empty = stretch, when_empty
        self.help = self._model.help  # tooltips of the headings, by column
        self.setModel(self._model)
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(23)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionsClickable(False)
        self.horizontalHeader().setSectionResizeMode(stretch, QHeaderView.ResizeMode.Stretch)
        self._widen([headings])

    @property
    def rows(self) -> list[Row]:
        return self._model.rows

    @property
    def headings(self) -> Row:
        return self._model.headings

    def selected(self) -> int | None:
        chosen = self.selectionModel().selectedRows()
        return chosen[0].row() if chosen else None

    def show_headings(self, headings: Row) -> None:
        if list(headings) != self._model.headings:
            self._model.headings = list(headings)
            self._model.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(headings) - 1)
            self._widen([headings])

    def show_rows(self, rows: Sequence[Row]) -> None:
        """The selection and the scroll stay where they are, as far as they can."""
        model, before = self._model, len(self.rows)
        if list(rows) == model.rows:
            return
        if len(rows) > before:
            model.beginInsertRows(_ROOT, before, len(rows) - 1)
            model.rows = list(rows)
            model.endInsertRows()
        elif len(rows) < before:
            model.beginRemoveRows(_ROOT, len(rows), before - 1)
            model.rows = list(rows)
            model.endRemoveRows()
        model.rows = list(rows)
        self._widen(rows[:30])
        self.viewport().update()

    def _widen(self, rows: Sequence[Row]) -> None:
        measure = self.fontMetrics().horizontalAdvance
        for column in range(len(self.headings)):
            width = min(max((measure(row[column]) for row in rows), default=0) + 20, 320)
            if column != self._stretch and (rows[:1] == [self.headings] or width > self.columnWidth(column)):
                self.setColumnWidth(column, width)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.rows and self._when_empty:
            with QPainter(self.viewport()) as painter:
                draw_text(
                    painter,
                    self.viewport().rect().toRectF(),
                    self._when_empty,
                    look.colours.muted,
                    align=CENTRE,
                )

    def export_csv(self, path: Path) -> None:
        with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(self.headings)
            for row in self.rows:
                writer.writerow(
                    cell if column in self._model.numeric else as_text(cell)
                    for column, cell in enumerate(row)
                )


class _Padded(QStyledItemDelegate):
    """Qt works out where a cell's text wraps without the style sheet's padding, and then draws it with."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        inside = QStyleOptionViewItem(option)
        inside.rect = option.rect.adjusted(4, 0, -4, 0)
        return super().sizeHint(inside, index)


class WrappingTable(TextTable):
    """Columns keep their widths, and rows grow to hold people's sentences."""

    def __init__(self, name: str, widths: dict[str, int]) -> None:
        super().__init__(name, list(widths))
        self._widths = list(widths.values())
        self.setWordWrap(True)
        self.setItemDelegate(_Padded(self))
        self.setVerticalScrollMode(TextTable.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setMinimumSectionSize(25)
        self.horizontalHeader().sectionResized.connect(self.resizeRowsToContents)

    def show_rows(self, rows: Sequence[Row]) -> None:
        super().show_rows(rows)
        for place, width in enumerate(self._widths[1:], 1):
            self.setColumnWidth(place, width)
        self.resizeRowsToContents()

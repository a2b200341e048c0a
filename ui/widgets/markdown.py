"""Markdown from a scenario or the manual. HTML in it stays text, and it loads nothing."""

from __future__ import annotations

from typing import Any

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import (
    QFont,
    QImage,
    QResizeEvent,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QFrame, QSizePolicy, QTextBrowser

from sim.engine.text.display import unbroken
from ui.look.theme import TEXT_PX, faded, look

_FEATURES = QTextDocument.MarkdownFeature.MarkdownDialectGitHub | QTextDocument.MarkdownFeature.MarkdownNoHTML
_HEADING_PX = {1: 8, 2: 3, 3: 1}  # larger than the text by so much


def _rule(table: QTextTable) -> None:
    """Quiet lines between the rows, in place of Qt's boxes."""
    style = table.format()
    style.setBorder(0)
    style.setBorderCollapse(True)
    style.setCellPadding(5)
    style.setTopMargin(4)
    style.setBottomMargin(12)
    table.setFormat(style)
    for row in range(table.rows()):
        for column in range(table.columns()):
            cell = table.cellAt(row, column)
            ruled = cell.format().toTableCellFormat()
            ruled.setBottomBorder(1)
            ruled.setBottomBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            ruled.setBottomBorderBrush(faded(look.colours.line, 0.3 if row else 1.0))
            ruled.setRightPadding(14)
            cell.setFormat(ruled)


class MarkdownView(QTextBrowser):
    """With `fit`, it is as tall as its text and never scrolls."""

    def __init__(self, text: str = "", fit: bool = False, pixels: int = TEXT_PX) -> None:
        super().__init__()
        self._fit, self._pixels, self._text = fit, pixels, ""
        self.setOpenLinks(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.document().setDocumentMargin(0)
        self.document().setIndentWidth(18)
        own_font = QFont(self.font())
        own_font.setPixelSize(pixels)
        self.setFont(own_font)
        if fit:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self.document().documentLayout().documentSizeChanged.connect(self.updateGeometry)
        self.show_markdown(text)

    def show_markdown(self, text: str) -> None:
        if text == self._text:
            return
        self._text = text
        document = self.document()
        document.setMarkdown(unbroken(text) if self._fit else text, _FEATURES)
        block = document.begin()
        while block.isValid():
            cursor, style = QTextCursor(block), block.blockFormat()
            level = style.headingLevel()
            in_prose = not cursor.currentTable() and not style.nonBreakableLines()
            if in_prose:
                style.setTopMargin(12 if level and block.position() else 0)
                style.setBottomMargin((3 if block.textList() else 7) if block.next().isValid() else 0)
                style.setLineHeight(112, 1)  # percent
                cursor.setBlockFormat(style)
            if level:
                heading = QTextCharFormat()
                heading.setProperty(
                    QTextCharFormat.Property.FontPixelSize, self._pixels + _HEADING_PX.get(level, 0)
                )
                heading.setFontWeight(QFont.Weight.DemiBold)
                cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
                cursor.setCharFormat(heading)
            block = block.next()
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _rule(frame)
        self.moveCursor(QTextCursor.MoveOperation.Start)  # or it would first be shown scrolled to its end

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        blank = QImage(
            1, 1, QImage.Format.Format_ARGB32
        )  # with nothing returned, Qt would read the file itself
        blank.fill(0)
        return blank

    def sizeHint(self) -> QSize:
        return QSize(200, round(self.document().size().height()) + 2) if self._fit else super().sizeHint()

    def minimumSizeHint(self) -> QSize:
        return QSize(60, self.sizeHint().height() if self._fit else 30)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._fit:
            self.updateGeometry()


class Prose(MarkdownView):
    """A scenario's words, as tall as they need, with their quantities in the units on display too."""

    def __init__(self, text: str) -> None:
        super().__init__(look.units.glossed(text), fit=True)

"""HTML to PDF with Qt's own writer. It needs no screen."""

from __future__ import annotations

import base64
import os
import sys
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLoggingCategory, QMarginsF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from sim.engine.text.files import replacing
from ui.look.theme import font

_CHART_SCALE = 2.5
_SVG = "data:image/svg+xml;base64,"


def ensure_application() -> None:
    """Fonts need an application object, even when there is no window."""
    if QApplication.instance() is None:
        if sys.platform != "win32":
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        QApplication.setDesktopSettingsAware(False)
        QLoggingCategory.setFilterRules("default.warning=false")  # the offscreen platform lists what it lacks
        QApplication([])  # PySide keeps it alive


class _SelfContained(QTextDocument):
    """Draws the charts that are inside the HTML, and loads nothing else."""

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        address = name if isinstance(name, str) else name.toString()
        if not address.startswith(_SVG):
            return QImage(1, 1, QImage.Format.Format_Mono)
        chart = QSvgRenderer(base64.b64decode(address.removeprefix(_SVG)))
        image = QImage(chart.defaultSize() * _CHART_SCALE, QImage.Format.Format_RGB32)
        image.fill(Qt.GlobalColor.white)
        with QPainter(image) as painter:
            chart.render(painter)
        self.addResource(kind, QUrl(address), image)
        return image


def _page_of(block: QTextBlock) -> int:
    """That of its first line."""
    document = block.document()
    top = document.documentLayout().blockBoundingRect(block).top()
    line = block.layout().lineAt(0)
    middle = line.y() + line.height() / 2 if line.isValid() else 0.0
    return int((top + middle) // document.pageSize().height())


def _first_content(heading: QTextBlock) -> QTextBlock:
    """What a heading introduces. Of a table, that is the row below its own headings."""
    block = heading.next()
    while block.isValid() and (block.blockFormat().headingLevel() or not block.text()):
        block = block.next()
    if block.isValid() and (table := QTextCursor(block).currentTable()) and table.rows() > 1:
        return table.cellAt(1, 0).firstCursorPosition().block()
    return block


def _keep_headings_with_their_text(document: QTextDocument) -> None:
    """Qt knows no `page-break-after: avoid`."""
    block = document.begin().next()
    while block.isValid():
        style = block.blockFormat()
        if style.headingLevel() and not QTextCursor(block).currentTable():
            document.pageCount()  # lays it all out
            if (content := _first_content(block)).isValid() and _page_of(content) > _page_of(block):
                style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
                QTextCursor(block).setBlockFormat(style)
        block = block.next()


def write_pdf(html: str, path: Path) -> None:
    ensure_application()
    document = _SelfContained()
    document.setDefaultFont(font())
    document.setHtml(html)
    with replacing(Path(path)) as scratch:
        scratch.touch()  # Qt would fail in silence
        writer = QPdfWriter(str(scratch))
        writer.setResolution(96)
        writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        writer.setPageMargins(QMarginsF(12, 12, 12, 12), QPageLayout.Unit.Millimeter)
        writer.setTitle(document.metaInformation(QTextDocument.MetaInformation.DocumentTitle))
        writer.setCreator("Bumpless")
        document.setPageSize(QSizeF(writer.width(), writer.height()))
        _keep_headings_with_their_text(document)
        document.print_(writer)
        del writer  # closes the file

"""The start page: the units as picture cards, the course with the trainee's progress, and recent files."""

from __future__ import annotations

import tomllib
from functools import cache, partial
from pathlib import Path

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QGridLayout, QHBoxLayout, QSizePolicy, QWidget

from sim.training.files.graphic import Graphic
from sim.training.files.library import Entry, built_in
from ui.graphic.painter import draw_sketch
from ui.look.painting import draw_text, pen
from ui.look.preferences import recent_files
from ui.look.theme import font, look
from ui.widgets.controls import button, column, empty, holder, label, row, scrolled, styled, tip
from ui.window.course import CoursePanel

_LARGE_CARDS = 4  # the training units; the sandbox and the textbook units follow, smaller
_WIDEST = 1700


@cache
def _sketch(path: Path) -> tuple[Graphic, dict[str, str]]:
    """Read straight from the file: building ten units would slow the start."""
    unit = tomllib.loads(path.read_text(encoding="utf-8"))
    kinds = {tag: block.get("type", "") for tag, block in unit.get("block", {}).items()}
    return Graphic.model_validate(unit.get("graphic", {})), kinds


class UnitCard(QAbstractButton):
    def __init__(self, entry: Entry, large: bool) -> None:
        super().__init__()
        self.entry, self._large = entry, large
        self.setText(entry.title)
        self.setObjectName(entry.name)
        tip(self, entry.summary, entry.title)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(QSize(170, 150) if large else QSize(100, 92))

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, lit = look.colours, self.underMouse() or self.hasFocus()
        box = QRectF(self.rect()).adjusted(1, 1, -1, -1)
        words = box.adjusted(12, box.height() - (62 if self._large else 38), -10, -4)
        graphic, kinds = _sketch(self.entry.path)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pen(colours.live if lit else colours.border, 2 if lit else 1))
            painter.setBrush(QColor(colours.panel))
            painter.drawRoundedRect(box, 7, 7)
            if self._large:
                draw_text(
                    painter,
                    words.adjusted(0, 0, 0, -36),
                    self.entry.title,
                    colours.text,
                    15,
                    True,
                    elide=True,
                )
                painter.setFont(font())
                painter.setPen(QColor(colours.muted))
                painter.drawText(words.adjusted(0, 23, 0, 0), Qt.TextFlag.TextWordWrap, self.entry.summary)
            else:
                painter.setFont(font(12, True))
                painter.setPen(QColor(colours.text))
                painter.drawText(
                    words.adjusted(-6, 0, 4, 0),
                    Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap,
                    self.entry.title,
                )
            width, height = graphic.size
            scale = min((box.width() - 16) / width, (words.top() - 12) / height)
            painter.translate(box.center().x() - width * scale / 2, (words.top() + 8 - height * scale) / 2)
            painter.scale(scale, scale)
            draw_sketch(painter, graphic, kinds)


class StartPage(QWidget):
    open_wanted = Signal(str)  # a built-in name or a file
    resume_wanted = Signal(object)  # the path of a record
    browse_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        styled(self, "backdrop")
        self.setProperty("help", "index")
        units = [entry for entry in built_in() if entry.kind == "unit"]
        self.cards = {entry.name: UnitCard(entry, index < _LARGE_CARDS) for index, entry in enumerate(units)}
        large, small = QGridLayout(), row(spacing=8)
        large.setSpacing(8)
        for index, (name, card) in enumerate(self.cards.items()):
            card.clicked.connect(partial(self._open, name))
            if index < _LARGE_CARDS:
                large.addWidget(card, *divmod(index, 2))
            else:
                small.addWidget(card)
        self._recent = row(spacing=12)
        self.course = CoursePanel()
        self.course.open_wanted.connect(self.open_wanted)
        self.course.resume_wanted.connect(self.resume_wanted)
        left = column(
            _section("Run a plant", "Free play: upset it, tune it, try feedforward."),
            large,
            4,
            _section("Sandbox and textbook units"),
            small,
            2,
            self._recent,
        )
        left.setStretch(1, 7)
        left.setStretch(4, 2)
        both = row(left, self.course, spacing=22, margin=(20, 8, 20, 14))
        both.setStretch(0, 2)
        both.setStretch(1, 1)
        page = holder(both)
        page.setMaximumSize(_WIDEST, _WIDEST * 10 // 16)
        centred = QGridLayout()
        centred.setContentsMargins(0, 0, 0, 0)
        centred.addWidget(page)
        column(scrolled(holder(centred)), parent=self)
        self.refresh()

    def refresh(self) -> None:
        empty(self._recent)
        self._recent.addWidget(
            button("Open a scenario or record…", self.browse_wanted.emit, "Or drop a file on this window.")
        )
        names = [name for name in recent_files() if Path(name).is_file()][:4]
        if names:
            self._recent.addWidget(label("Recent:", "muted"))
        for name in names:
            short = self.fontMetrics().elidedText(
                Path(name).name, Qt.TextElideMode.ElideMiddle, 560 // len(names)
            )
            self._recent.addWidget(button(short, partial(self._open, name), name, "link"))
        self._recent.addStretch(1)
        self.course.refresh()

    def _open(self, name: str, _checked: bool = False) -> None:
        self.open_wanted.emit(name)


def _section(title: str, remark: str = "") -> QHBoxLayout:
    return row(label(title, "title" if remark else "strong"), label(remark, "muted"), None, spacing=12)

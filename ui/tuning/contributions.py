"""What each term of a controller adds to its output, live."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from sim.engine.dynamics import clamp
from sim.engine.text.quantities import format_number
from ui.console.console import Console
from ui.look.painting import RIGHT, draw_text, pen
from ui.look.theme import look
from ui.widgets.controls import tip

_LINE = 21
_RESET = "Reset (I)"


class Contributions(QWidget):
    """A waterfall: each bar starts where the one above it ends, and together they reach the output."""

    def __init__(self, console: Console, tag: str, feedforwards: list[str]) -> None:
        super().__init__()
        self.console, self._reset = console, f"{tag}.reset"
        terms = {_RESET: "bias", "Proportional": "p_term", "Rate (D)": "d_term"}
        self._paths = {name: f"{tag}.{term}" for name, term in terms.items()}
        self._paths |= {block: f"{block}.contribution" for block in feedforwards}
        self._paths = {name: path for name, path in self._paths.items() if console.visible(path)}
        self.setFixedHeight(_LINE * (len(self._paths) + 1))
        self.setMinimumWidth(250)
        tip(
            self,
            "Percent of output. Each bar starts where the one above ends.",
            "Contributions to the output",
        )
        console.updated.connect(self.update)

    def amounts(self) -> dict[str, float]:
        return {name: self.console.frame.values[path] for name, path in self._paths.items()}

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, amounts, left, width = look.colours, self.amounts(), 84.0, self.width() - 84.0 - 58

        def across(percent: float) -> float:
            return left + width * clamp(percent, 0.0, 100.0) / 100

        with QPainter(self) as painter:
            reached = 0.0
            for line, (name, amount) in enumerate([*amounts.items(), ("Sum", sum(amounts.values()))]):
                total, top = line == len(amounts), line * _LINE
                start = 0.0 if total else reached
                reached = start + amount
                painter.fillRect(QRectF(left, top + 5, width, 11), QColor(colours.field))
                bar = QRectF(QPointF(across(start), top + 5), QPointF(across(reached), top + 16)).normalized()
                painter.fillRect(bar, QColor(colours.line if total else colours.live))
                painter.setPen(pen(colours.text))
                painter.drawLine(QPointF(across(reached), top + 3), QPointF(across(reached), top + 17))
                if name == _RESET and not self.console.frame.values[self._reset]:
                    name = "Bias"
                draw_text(
                    painter, QRectF(0, top, left - 4, _LINE), name, colours.text, bold=total, elide=True
                )
                box = QRectF(left + width, top, 58, _LINE)
                draw_text(painter, box, f"{format_number(amount, 1)} %", colours.live, bold=True, align=RIGHT)

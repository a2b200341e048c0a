"""The process graphic: scales to its room, shows live values and alarms, and opens what is clicked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QTransform,
)
from PySide6.QtWidgets import QToolTip, QWidget

from sim.control.alarm import PRIORITIES, Alarm
from sim.control.pid import Pid
from sim.engine.block import Block, Stage
from sim.engine.building.structure import Blocks
from sim.field.transmitter import Transmitter
from sim.training.files.graphic import Graphic
from sim.training.lesson.locks import readings_of
from ui.graphic import layout
from ui.graphic.painter import GraphicPainter, block_kinds
from ui.look.painting import draw_alarm_mark, pen
from ui.look.theme import look
from ui.widgets.controls import tooltip_text

_MARGIN = 6


def alarms_on(block: Block, simulation: Blocks) -> list[Alarm]:
    """The alarms that watch a block; for a controller, those on its measurement too."""
    tags = {block.tag, block.measurement.tag} if isinstance(block, Pid) else {block.tag}
    alarms = simulation.blocks_of(Alarm)
    return [alarm for alarm in alarms if alarm.wiring.get("input", "").partition(".")[0] in tags]


def _instruments(simulation: Blocks) -> dict[str, Transmitter]:
    """The transmitter behind each PV."""
    behind = {
        tag: each.measurement if isinstance(each, Pid) else each for tag, each in simulation.blocks.items()
    }
    return {f"{tag}.pv": each for tag, each in behind.items() if isinstance(each, Transmitter)}


def worst_alarm(alarms: list[Alarm], values: Mapping[str, Any]) -> tuple[int, str] | None:
    """Rank and status of the alarm that most needs showing."""
    states = [
        (PRIORITIES.index(values[f"{alarm.tag}.priority"]) + 1, values[f"{alarm.tag}.status"])
        for alarm in alarms
    ]
    showing = [(rank, status) for rank, status in states if status not in ("normal", "shelved")]
    return min(showing, key=lambda state: (state[1] == "returned", state[0]), default=None)


class GraphicView(QWidget):
    """`simulation` need only be a session's `structure`. Values come through `show_values`."""

    opened = Signal(str)  # a tag

    def __init__(
        self,
        graphic: Graphic | None,
        simulation: Blocks,
        visible: Callable[[str], bool] = lambda path: True,
    ) -> None:
        super().__init__()
        kinds = block_kinds({tag: type(block) for tag, block in simulation.blocks.items()})
        self.graphic = graphic = graphic or layout.plain_graphic(kinds)
        readings = readings_of(simulation)

        def shown_as(path: str) -> str:
            return next((each for each in (path, readings.get(path)) if each and visible(each)), "")

        self._painter = GraphicPainter(
            graphic, kinds, simulation.parameters, shown_as, _instruments(simulation)
        )
        self._values: Mapping[str, Any] = {}
        self._drawing: tuple[object, QPixmap] | None = None
        self._alarms = {item.tag: alarms_on(simulation.blocks[item.tag], simulation) for item in graphic.tags}
        self._descriptions = {tag: block.description for tag, block in simulation.blocks.items()}
        self._symbols = {item.tag: layout.symbol_box(item, kinds[item.tag]) for item in graphic.tags}
        self._targets = list(self._symbols.items())
        for item in graphic.tags:
            if reading := layout.reading_box(item, kinds[item.tag]):
                self._targets.append((item.tag, reading[0]))
        plants = [tag for tag, block in simulation.blocks.items() if block.stage is Stage.PLANT]
        for equipment in graphic.equipment if plants else ():
            owner = equipment.fill.partition(".")[0]
            plant = owner if owner in plants else "plant" if "plant" in plants else plants[0]
            self._targets.append((plant, layout.equipment_box(equipment)))
            self._symbols.setdefault(plant, layout.equipment_box(equipment))
        self._pointed = ""
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(300, 170)
        self.setAccessibleName("Process graphic")
        self.setAccessibleDescription(
            "The arrow keys go from one instrument to the next, and Enter opens it."
        )
        look.changed.connect(self.update)

    def sizeHint(self) -> QSize:
        return QSize(660, 360)

    def show_values(self, values: Mapping[str, Any]) -> None:
        self._values = values
        self.update()

    def place_of(self, tag: str) -> QRectF | None:
        """Where a block's symbol is, in this widget's pixels."""
        return self._transform().mapRect(self._symbols[tag]) if tag in self._symbols else None

    def _transform(self) -> QTransform:
        width, height = self.graphic.size
        scale = min((self.width() - 2 * _MARGIN) / width, (self.height() - 2 * _MARGIN) / height)
        return QTransform(
            scale, 0, 0, scale, (self.width() - width * scale) / 2, (self.height() - height * scale) / 2
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, values = look.colours, self._values
        with QPainter(self) as painter:
            if not values:
                painter.fillRect(self.rect(), QColor(colours.panel))
                return
            painter.drawPixmap(0, 0, self._still_picture())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setTransform(self._transform())
            self._painter.draw_values(painter, values)
            if self._pointed:
                painter.setPen(pen(colours.live, 1.5))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRoundedRect(self._symbols[self._pointed].adjusted(-3, -3, 3, 3), 4, 4)
            for tag, alarms in self._alarms.items():
                box = self._symbols[tag]
                worst = (
                    (1, "")
                    if values.get(f"{tag}.first_out") and values[f"{tag}.tripped"]
                    else worst_alarm(alarms, values)
                )
                if worst:
                    painter.setPen(pen(colours.alarms[worst[0] - 1], 2))
                    painter.setBrush(Qt.BrushStyle.NoBrush)
                    painter.drawRoundedRect(box.adjusted(-2, -2, 2, 2), 3, 3)
                    draw_alarm_mark(
                        painter,
                        QRectF(box.left() - 4, box.top() - 4, 12, 12),
                        worst[0],
                        worst[1] != "returned",
                    )

    def _still_picture(self) -> QPixmap:
        ratio = self.devicePixelRatioF()
        key = (self.size(), ratio, look.theme, self._painter.drawing_state(self._values))
        if self._drawing is None or self._drawing[0] != key:
            picture = QPixmap(self.size() * ratio)
            picture.setDevicePixelRatio(ratio)
            picture.fill(QColor(look.colours.panel))
            with QPainter(picture) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setTransform(self._transform())
                self._painter.draw(painter, self._values)
            self._drawing = key, picture
        return self._drawing[1]

    def redraw(self) -> None:
        """What may be seen has changed."""
        self._drawing = None
        self.update()

    def _tag_at(self, position: QPointF) -> str:
        point = self._transform().inverted()[0].map(position)
        return next((tag for tag, box in self._targets if box.contains(point)), "")

    def _point_at(self, tag: str) -> None:
        if tag != self._pointed:
            self._pointed = tag
            self.setCursor(Qt.CursorShape.PointingHandCursor if tag else Qt.CursorShape.ArrowCursor)
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._point_at(self._tag_at(event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (tag := self._tag_at(event.position())):
            self.opened.emit(tag)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        tags, key = list(self._symbols), Qt.Key(event.key())
        moves = {Qt.Key.Key_Right: 1, Qt.Key.Key_Down: 1, Qt.Key.Key_Left: -1, Qt.Key.Key_Up: -1}
        if key in moves and tags:
            self._point_at(tags[(tags.index(self._pointed) + moves[key]) % len(tags) if self._pointed else 0])
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space) and self._pointed:
            self.opened.emit(self._pointed)
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            tag = self._tag_at(QPointF(event.pos()))
            text = f"{tag}  {self._descriptions[tag]}\nClick to open." if tag else ""
            QToolTip.showText(event.globalPos(), tooltip_text(text), self)
            return True
        if event.type() == QEvent.Type.FocusIn:
            self._point_at(next(iter(self._symbols), ""))
        elif event.type() in (QEvent.Type.Leave, QEvent.Type.FocusOut):
            self._point_at("")
        return super().event(event)

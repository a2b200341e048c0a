"""A controller's faceplate, and the rack that holds a few of them."""

from __future__ import annotations

from functools import partial
from typing import Any

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QFrame, QGridLayout, QToolButton, QWidget

from sim.analysis.steadiness import has_lined_out
from sim.analysis.upsets import downstream
from sim.control.pid import Pid
from sim.control.trip import Trip
from sim.engine.block import Measurement
from sim.engine.building.structure import Blocks
from sim.engine.dynamics import clamp
from sim.engine.text.display import nice_step
from sim.engine.text.quantities import format_significant
from sim.field.valve import Valve
from ui.console.console import Console
from ui.graphic.painter import MODE_NAMES
from ui.graphic.view import alarms_on, worst_alarm
from ui.look.painting import draw_alarm_mark, pen
from ui.look.theme import font, look
from ui.panels.faceplate_bars import Bars, BarsView
from ui.widgets.callout import explain
from ui.widgets.controls import Segments, ShortLabel, button, column, label, row, styled, tip
from ui.widgets.editors import EntryBox
from ui.widgets.icons import icon_button

WIDTH = 180
_MODE_HELP = {
    "manual": "Manual: you set the output.",
    "auto": "Automatic: you set the setpoint, and the controller moves the output.",
    "cascade": "Cascade: the master controller sets the setpoint.",
}
_OFF_SCALE = 0.012  # of span: beyond the noise about an end, and short of where a transmitter saturates
_FINE_SP, _FINE_OUT, _COARSE = 0.002, 1.0, 5  # of span; percent; times the fine step


def trip_limits(controller: Pid, unit: Blocks) -> list[float]:
    """Those on the value that it controls, whichever instrument the trip reads."""

    def source(path: str) -> str:
        block = unit.blocks[path.partition(".")[0]]
        block = block.measurement if isinstance(block, Pid) and path.endswith(".pv") else block
        return block.wiring.get("input", path) if isinstance(block, Measurement) else path

    own = source(f"{controller.tag}.pv")
    return [
        cause.limit for trip in unit.blocks_of(Trip) for cause in trip.watched if source(cause.path) == own
    ]


class Faceplate(QFrame):
    tune_wanted = Signal(str)

    def __init__(self, console: Console, tag: str) -> None:
        super().__init__()
        self.console, self.tag = console, tag
        controller = console.blocks[tag]
        assert isinstance(controller, Pid)
        self._low, self._span = controller.measurement.low, controller.span
        self._alarms = alarms_on(controller, console.structure)
        chain = downstream(controller)
        own_valve = isinstance(chain[-1], Valve) and not any(isinstance(block, Pid) for block in chain)
        self._valve = f"{chain[-1].tag}.position" if own_valve else ""
        self._trips = trip_limits(controller, console.structure)
        self._noise = getattr(controller.measurement, "noise", 0.0) * controller.context.noise
        self.lined_out = False
        self._alarm: tuple[int, str] | None = None
        styled(self, "card")
        self.setFixedWidth(WIDTH)
        self.setAccessibleName(f"Faceplate {tag}")
        self.setProperty("help", "operating#faceplates")

        self.bars = BarsView(tag)
        self.status = ShortLabel(pixels=11, bold=True)
        self.status.setAccessibleName(f"{tag} status")
        self.modes = Segments(
            {mode: MODE_NAMES[mode] for mode in controller.parameters["mode"].choices}, f"{tag}.mode"
        )
        self.modes.setObjectName(f"{tag}.mode")
        self.modes.chosen.connect(self._choose_mode)
        for mode, made in self.modes.buttons.items():
            tip(made, _MODE_HELP[str(mode)])
        self.tune = button("Tune…", self._ask_to_tune, "Gain, reset and rate, and the tuning workbench.")
        self.tune.setObjectName(f"{tag}.tune")
        self.tune.setAccessibleName(f"Tune {tag}")
        self.tune.setStyleSheet("padding: 2px 6px")
        self.entries: dict[str, EntryBox] = {}
        self._nudges: dict[str, list[QToolButton]] = {}
        self._unit_labels = {name: label(role="muted") for name in ("pv", "sp", "out")}
        fields = QGridLayout()
        fields.setSpacing(2)
        for line, name in enumerate(self._unit_labels):
            self._add_field(fields, line, name)
        fields.setColumnStretch(1, 1)
        fields.setColumnMinimumWidth(0, 28)
        self.setFocusProxy(self.entries["sp"])
        title = ShortLabel(tag, pixels=14, bold=True)
        header = row(title, None, self.tune, spacing=0)
        description = ShortLabel(controller.description, muted=True, pixels=11)
        column(
            header,
            description,
            self.bars,
            self.status,
            fields,
            2,
            self.modes,
            parent=self,
            spacing=2,
            margin=(8, 5, 8, 8),
        )
        console.updated.connect(self.refresh)
        console.measured.connect(self._judge_steadiness)
        console.blinked.connect(self._blink)
        look.changed.connect(self.refresh)
        self._judge_steadiness()
        self.refresh()

    def _add_field(self, grid: QGridLayout, line: int, name: str) -> None:
        path = f"{self.tag}.{name}"
        self.entries[name] = entry = EntryBox(
            self.console.parameters[path], partial(self.console.set, path), path
        )
        entry.setObjectName(path)
        entry.setFont(font(15 if name == "pv" else 13, name == "pv"))
        entry.setStyleSheet("padding: 1px 3px")
        self._unit_labels[name].setFont(font(10))
        grid.addWidget(label(name.upper(), "heading"), line, 0)
        grid.addWidget(entry, line, 1)
        grid.addWidget(self._unit_labels[name], line, 2, 1, 2 if name == "pv" else 1)
        if name == "pv":
            styled(entry, "reading").setReadOnly(True)
            entry.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            return
        entry.nudge = partial(self._nudge, name)
        entry.why_closed = partial(self._why_closed, path)
        self._nudges[name] = []
        for direction, word in ((1, "Raise"), (-1, "Lower")):
            help = f"{word} it a little. With Shift, five times as much. The arrow keys do the same in the field."
            made = styled(icon_button("up" if direction > 0 else "down", help, f"{word} {path}", 10), "nudge")
            made.setFixedSize(16, 11)
            made.setAutoRepeat(True)
            made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            made.clicked.connect(partial(self._nudge_clicked, name, direction))
            self._nudges[name].append(made)
        grid.addLayout(column(*self._nudges[name], spacing=0), line, 3)

    def _why_closed(self, path: str) -> str:
        return self.console.refusal(path, self.console.frame.values[path])

    def _ask_to_tune(self) -> None:
        self.tune_wanted.emit(self.tag)

    def _choose_mode(self, mode: str) -> None:
        explain(self.modes, self.console.set(f"{self.tag}.mode", mode))

    def _nudge_clicked(self, name: str, direction: int, _checked: bool = False) -> None:
        self._nudge(
            name, direction, bool(QApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier)
        )

    def _nudge(self, name: str, direction: int, coarse: bool) -> None:
        path, value = f"{self.tag}.{name}", self._value
        if name == "out":
            step, low, high = _FINE_OUT, 0.0, 100.0
        else:
            unit = self.console.parameters[path].unit
            step = look.units.stored_difference(
                nice_step(look.units.shown_difference(self._span * _FINE_SP, unit)), unit
            )
            low, high = value("sp_low"), value("sp_high")
        target = clamp(value(name) + direction * step * (_COARSE if coarse else 1), low, high)
        explain(self.entries[name], self.console.set(path, target))

    def _value(self, name: str) -> Any:
        return self.console.frame.values[f"{self.tag}.{name}"]

    def refresh(self) -> None:
        console, value, values = self.console, self._value, self.console.frame.values
        mode, actual = value("mode"), value("actual_mode")
        open_to_entry = {
            "sp": mode == "auto" or (mode == "manual" and not value("track_pv")),
            "out": actual == "manual",
        }
        for name, entry in self.entries.items():
            path = f"{self.tag}.{name}"
            entry.show_value(value(name) if console.visible(path) else None)
            self._unit_labels[name].setText(look.units.label(entry.parameter.unit))
            if name in open_to_entry:
                allowed = open_to_entry[name] and console.may_change(path)
                if allowed == entry.isReadOnly() or allowed != self._nudges[name][0].isEnabled():
                    entry.setReadOnly(not allowed)
                    entry.cancel()
                    for made in self._nudges[name]:
                        made.setEnabled(allowed)
        self.modes.show_value(mode)
        self.tune.setEnabled(console.may_use("tuning"))
        self.modes.setEnabled(console.may_change(f"{self.tag}.mode"))
        self.status.setText(self._status())

        def height(amount: float) -> float:
            return round((amount - self._low) / self._span, 3)

        unit = self.entries["pv"].parameter.unit
        bottom, middle, top = (
            format_significant(look.units.shown(self._low + share * self._span, unit), 4)
            for share in (0, 0.5, 1)
        )
        limits = [
            values[f"{alarm.tag}.limit"]
            for alarm in self._alarms
            if alarm.kind in ("high", "low") and alarm.wiring["input"].endswith(".pv")
        ]
        self.bars.show_bars(
            Bars(
                (bottom, middle, top),
                height(value("pv")) if console.visible(f"{self.tag}.pv") else 0.0,
                height(value("sp")),
                round(value("out") / 100, 3),
                round(values[self._valve] / 100, 3) if self._valve and console.visible(self._valve) else None,
                tuple(map(height, limits)),
                (value("out_low") / 100, value("out_high") / 100),
                value("bad"),
                tuple(
                    (height(limit), format_significant(look.units.shown(limit, unit), 3))
                    for limit in self._trips
                ),
            )
        )
        if (alarm := worst_alarm(self._alarms, values)) != self._alarm:
            self._alarm = alarm
            self.update()

    def _judge_steadiness(self) -> None:
        console, value = self.console, self._value
        before, seen = (
            self.lined_out,
            all(console.visible(f"{self.tag}.{name}") for name in ("pv", "sp", "out")),
        )
        at_setpoint = value("actual_mode") in ("auto", "cascade") and value("reset") > 0
        self.lined_out = seen and has_lined_out(
            console.history,
            self.tag,
            self._span,
            self._noise,
            console.view.span,
            at_setpoint,
            1.5 if before else 1.0,
        )
        if self.lined_out != before:
            self.status.setText(self._status())

    def _status(self) -> str:
        value = self._value
        in_alarm = any(self.console.frame.values[f"{alarm.tag}.active"] for alarm in self._alarms)
        steady = "Steady, in alarm" if in_alarm else "Lined out"
        conditions = (
            (value("actual_mode") == "tripped", "Tripped"),
            (value("bad"), "Bad PV"),
            (self._off_scale(), "Off scale"),
            (value("actual_mode") == "tracking", "Tracking"),
            (value("wound_up"), "Wound up"),
            (value("limited") != "no" and not value("overridden"), f"At {value('limited')} limit"),
            (value("overridden"), "Not selected"),
            (value("bypass") and value("mode") == "cascade", "Bypassed to valve"),
        )
        return " · ".join(text for holds, text in conditions if holds) or steady * self.lined_out

    def _off_scale(self) -> bool:
        seen = self.console.visible(f"{self.tag}.pv") and not self._value("bad")
        return seen and not -_OFF_SCALE < (self._value("pv") - self._low) / self._span < 1 + _OFF_SCALE

    def _blink(self) -> None:
        if self._alarm:
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._alarm is None:
            return
        rank, status = self._alarm
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if status == "acknowledged" or self.console.blink_on:
                painter.setPen(pen(look.colours.alarms[rank - 1], 2.5))
                painter.drawRoundedRect(QRectF(self.rect()).adjusted(1.5, 1.5, -1.5, -1.5), 5, 5)
            draw_alarm_mark(painter, QRectF(self.tune.x() - 20, 9, 14, 14), rank, status != "returned")


class Rack(QWidget):
    """The first faceplate stays. One that is called up takes a free place, or else the last one's."""

    tune_wanted = Signal(str)

    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self.plates: dict[str, Faceplate] = {}
        self.places = 2
        self._row = row(parent=self, spacing=5, margin=5)
        styled(self, "panel")
        for tag in dict.fromkeys(console.view.faceplates[:4]):
            self.places = max(self.places, len(self.plates) + 1)
            self.call_up(tag)

    def call_up(self, tag: str) -> Faceplate:
        if tag not in self.plates:
            self.keep_to(self.places - 1)
            self.plates[tag] = plate = Faceplate(self.console, tag)
            plate.tune_wanted.connect(self.tune_wanted)
            self._row.addWidget(plate)
        return self.plates[tag]

    def keep_to(self, count: int) -> None:
        while len(self.plates) > count:
            plate = self.plates.popitem()[1]
            plate.hide()
            plate.deleteLater()

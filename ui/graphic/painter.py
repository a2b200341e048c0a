"""Paints a process graphic on its own canvas: the drawing, then the live values over it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from sim.engine.dynamics import clamp
from sim.engine.parameters import Parameter
from sim.engine.text.names import sentence
from sim.field.transmitter import SATURATION, Transmitter
from sim.training.files.graphic import Align, Equipment, Graphic, Line, ShownValue, Tag
from ui.graphic import layout, symbols
from ui.look.painting import CENTRE, LEFT, RIGHT, draw_text, text_width
from ui.look.theme import look

MODE_NAMES = {"manual": "MAN", "auto": "AUTO", "cascade": "CAS", "tracking": "TRACK", "tripped": "TRIP"}
_WRECKS = {"exploded": "Exploded", "tube_burst": "Tube burst"}  # a plant's flags, and their captions
_ALIGN = {"left": LEFT, "centre": CENTRE, "right": RIGHT}
Values = Mapping[str, Any]


def block_kinds(types: Mapping[str, type]) -> dict[str, str]:
    """Each tag's kind of symbol, from its block's class."""
    return {tag: kind.__name__.lower() for tag, kind in types.items()}


def draw_sketch(painter: QPainter, graphic: Graphic, kinds: Mapping[str, str]) -> None:
    """The drawing without words or values, for a thumbnail."""
    _draw_lines(painter, graphic, {})
    for equipment in graphic.equipment:
        symbols.draw_equipment(
            painter, equipment.shape, layout.equipment_box(equipment), 0.55 if equipment.fill else None
        )
    for item in graphic.tags:
        kind = kinds.get(item.tag, "")
        if kind == "valve":
            symbols.draw_valve(painter, QPointF(*item.at), item.vertical, item.flip)
        elif kind in layout.BUBBLES:
            symbols.draw_bubble(painter, layout.symbol_box(item, kind), "", kind == "pid", lettered=False)
        elif kind not in ("trip", "burnermanagement", "presets"):
            symbols.draw_function(painter, layout.symbol_box(item, kind), "", "", True)


def _is_dim(line: Line, values: Values) -> bool:
    if line.dim not in values:
        return False
    return values[line.dim] in ("off", False) if line.dim_when is None else values[line.dim] == line.dim_when


def _wreck(item: Equipment, values: Values) -> str:
    """What has befallen a fired piece of equipment, if anything."""
    if item.shape not in symbols.FIRED:
        return ""
    plant = item.fill.partition(".")[0] or "plant"
    return next((caption for name, caption in _WRECKS.items() if values.get(f"{plant}.{name}")), "")


def _draw_lines(painter: QPainter, graphic: Graphic, values: Values) -> None:
    for pipe, lines in ((False, graphic.signals), (True, graphic.pipes)):
        for line in sorted(lines, key=lambda line: not _is_dim(line, values)):
            symbols.draw_line(painter, line.points, pipe, line.arrow, _is_dim(line, values))


class GraphicPainter:
    def __init__(
        self,
        graphic: Graphic,
        kinds: Mapping[str, str],
        parameters: Mapping[str, Parameter],
        shown_as: Callable[[str], str] = lambda path: path,
        instruments: Mapping[str, Transmitter] | None = None,
    ) -> None:
        """`shown_as` gives the path itself, the reading that stands in for it, or "" when it is hidden.

        `instruments` gives the transmitter behind each path that is a reading.
        """
        self.graphic = graphic
        self.kinds = kinds
        self._parameters = parameters
        self._shown_as = shown_as
        self._instruments = instruments or {}

    def drawing_state(self, values: Values) -> tuple[Any, ...]:
        """While this stays the same, so does all that `draw` paints."""
        lines = [_is_dim(line, values) for line in (*self.graphic.pipes, *self.graphic.signals)]
        fills = [self._fill(index, values) for index in range(len(self.graphic.equipment))]
        states = [self._symbol_state(item, values) for item in self.graphic.tags]
        return (*lines, *fills, *states, *(_wreck(item, values) for item in self.graphic.equipment))

    def _fill(self, index: int, values: Values) -> float | None:
        item = self.graphic.equipment[index]
        if not item.fill:
            return None
        low, high = item.fill_range
        if not (path := self._shown_as(item.fill)) or high == low:
            return 0.5 * (values[item.fill] > low + 0.02 * (high - low))  # anyone can see an empty firebox
        return round(clamp((values[path] - low) / (high - low), 0.0, 1.0) * 50) / 50

    def _symbol_state(self, item: Tag, values: Values) -> tuple[str, bool]:
        """A function box's caption and whether it is at work; for a valve, whether it is open."""
        tag, kind = item.tag, self.kinds[item.tag]
        if kind == "valve":
            return "", not self._shown_as(f"{tag}.position") or values[f"{tag}.position"] > 0.5
        if kind == "feedforward":
            return values[f"{tag}.scheme"], values[f"{tag}.scheme"] != "off"
        if kind == "selector":
            return "< low" if values[f"{tag}.select"] == "low" else "> high", True
        if kind == "crosslimit":
            return ("cross-limit", True) if values[f"{tag}.enabled"] else ("ratio only", True)
        if kind == "burnermanagement":
            if any(_wreck(each, values) for each in self.graphic.equipment):
                return "wrecked", True
            return values[f"{tag}.state"], values[f"{tag}.burners_out"]
        if kind == "trip":
            return ("tripped", True) if values[f"{tag}.tripped"] else ("armed", False)
        return str(values.get(f"{tag}.position", "")), True

    def draw(self, painter: QPainter, values: Values) -> None:
        graphic, colours = self.graphic, look.colours
        _draw_lines(painter, graphic, values)
        for index, equipment in enumerate(graphic.equipment):
            box = layout.equipment_box(equipment)
            wreck = _wreck(equipment, values)
            symbols.draw_equipment(painter, equipment.shape, box, 0.0 if wreck else self._fill(index, values))
            if wreck:
                symbols.draw_wreck(painter, equipment.shape, box, wreck)
            draw_text(painter, layout.name_box(equipment), equipment.label, colours.text, 10, True, CENTRE)
        for item in graphic.tags:
            kind, (caption, active) = self.kinds[item.tag], self._symbol_state(item, values)
            if kind == "valve":
                symbols.draw_valve(painter, QPointF(*item.at), item.vertical, item.flip, shut=not active)
            elif kind in layout.BUBBLES:
                symbols.draw_bubble(painter, layout.symbol_box(item, kind), item.tag, kind == "pid")
            else:
                # Its caption tells of the burners, and under a bare "Trip" would seem to tell of the trip.
                title = "Burners" if kind == "burnermanagement" and item.tag.isalpha() else sentence(item.tag)
                symbols.draw_function(painter, layout.symbol_box(item, kind), title, caption, active)
        for label in graphic.labels:
            draw_text(
                painter, layout.label_box(label), label.text, colours.muted, 11, align=_ALIGN[label.align]
            )
        for value in self._shown_values():
            self._caption(painter, layout.value_box(value), value.label, value.align)

    def _shown_values(self) -> list[ShownValue]:
        return [value for value in self.graphic.values if self._shown_as(value.path)]

    def draw_values(self, painter: QPainter, values: Values) -> None:
        for item in self.graphic.tags:
            tag, kind = item.tag, self.kinds[item.tag]
            reading = layout.reading_box(item, kind)
            if reading is None:
                continue
            box, align = reading
            if kind == "valve":
                self._caption(painter, box, tag, align)
                self._reading(painter, box.adjusted(0, 12, 0, 0), f"{tag}.position", values, align)
                continue
            self._reading(painter, box, f"{tag}.pv", values, align, values[f"{tag}.bad"])
            if kind == "pid":
                mode = values[f"{tag}.actual_mode"]
                if (
                    mode == "tracking" and values[f"{tag}.mode"] == "manual"
                ):  # or it would pass for one in auto
                    mode = "manual"
                unusual = mode not in ("auto", "cascade")
                colour = look.colours.text if unusual else look.colours.muted
                draw_text(
                    painter, box.adjusted(0, 14, 0, 0), MODE_NAMES[mode], colour, 9, unusual, _ALIGN[align]
                )
        for value in self._shown_values():
            box = layout.value_box(value)
            self._reading(painter, box.adjusted(0, box.height() - 14, 0, 0), value.path, values, value.align)

    @staticmethod
    def _caption(painter: QPainter, box: QRectF, text: str, align: Align) -> None:
        line = QRectF(box.x(), box.y(), box.width(), 12)
        draw_text(painter, line, text, look.colours.muted, layout.CAPTION_PX, align=_ALIGN[align])

    def reading_text(self, path: str, values: Values) -> str:
        """A saturated transmitter says only that the value is beyond its range."""
        parameter, value = self._parameters[path], values[path]
        instrument = self._instruments.get(path)
        if instrument and values.get(f"{instrument.tag}.over_range") != "ignore":
            low, high = instrument.low, instrument.high
            share = (value - low) / (high - low)
            if share > SATURATION[1] + 1 - 1e-6:
                return f">\u00a0{look.units.text(parameter, high)}"
            if share < SATURATION[0] + 1e-6:
                return f"<\u00a0{look.units.text(parameter, low)}"
        return look.units.text(parameter, value)

    def _reading(
        self, painter: QPainter, box: QRectF, path: str, values: Values, align: Align, bad: bool = False
    ) -> None:
        shown = self._shown_as(path)
        parameter = self._parameters[shown or path]
        text = "–" if not shown else "BAD" if bad else self.reading_text(shown, values)
        number, _, unit = text.partition(" ") if parameter.numeric else (text, "", "")
        width = text_width(number, 12, True)
        spare = box.width() - width - (text_width(unit, 10) + 3 if unit else 0)
        left = box.x() + spare * {"left": 0, "centre": 0.5, "right": 1}[align]
        draw_text(
            painter,
            QRectF(left, box.y(), width, 14),
            number,
            look.colours.text if bad else look.colours.live,
            12,
            True,
        )
        draw_text(painter, QRectF(left + width + 3, box.y() + 1, 40, 14), unit, look.colours.muted, 10)

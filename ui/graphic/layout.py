"""Where each part of a process graphic stands, and what is wrong with a layout."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise

from PySide6.QtCore import QPointF, QRectF

from sim.training.files.graphic import Align, Equipment, Graphic, Label, ShownValue, Tag
from ui.graphic.symbols import (
    BUBBLE_RADIUS,
    FUNCTION_BOX,
    VALVE_HALF_LENGTH,
    VALVE_HALF_WIDTH,
    VALVE_HEIGHT,
    outline,
)
from ui.look.painting import text_width

BUBBLES = ("pid", "transmitter", "analyser")
CAPTION_PX = 10
_READING_WIDTH = {"pid": 68.0, "valve": 44.0, "transmitter": 68.0, "analyser": 68.0}


def equipment_box(item: Equipment) -> QRectF:
    return QRectF(*item.at, *item.size)


def symbol_box(item: Tag, kind: str) -> QRectF:
    x, y = item.at
    if kind != "valve":
        width, height = (2 * BUBBLE_RADIUS,) * 2 if kind in BUBBLES else FUNCTION_BOX
        return QRectF(x - width / 2, y - height / 2, width, height)
    start, depth = -(VALVE_HALF_WIDTH if item.flip else VALVE_HEIGHT), VALVE_HEIGHT + VALVE_HALF_WIDTH
    if item.vertical:
        return QRectF(x + start, y - VALVE_HALF_LENGTH, depth, 2 * VALVE_HALF_LENGTH)
    return QRectF(x - VALVE_HALF_LENGTH, y + start, 2 * VALVE_HALF_LENGTH, depth)


def reading_box(item: Tag, kind: str) -> tuple[QRectF, Align] | None:
    """Beside a symbol: one line for an instrument, two for a controller or valve."""
    if item.side == "none" or kind not in _READING_WIDTH:
        return None
    symbol, (x, y) = symbol_box(item, kind), item.at
    width, height = _READING_WIDTH[kind], 26.0 if kind in ("pid", "valve") else 14.0
    if item.side == "right":
        return QRectF(symbol.right() + 4, y - height / 2, width, height), "left"
    if item.side == "left":
        return QRectF(symbol.left() - 4 - width, y - height / 2, width, height), "right"
    top = symbol.top() - 2 - height if item.side == "above" else symbol.bottom() + 2
    return QRectF(x - width / 2, top, width, height), "centre"


def _anchored(x: float, top: float, width: float, height: float, align: Align) -> QRectF:
    return QRectF(x - width * {"left": 0, "centre": 0.5, "right": 1}[align], top, width, height)


def value_box(item: ShownValue) -> QRectF:
    width, (x, y) = max(text_width(item.label, CAPTION_PX), 68.0), item.at
    return (
        _anchored(x, y - 13, width, 27, item.align) if item.label else _anchored(x, y, width, 14, item.align)
    )


def label_box(item: Label) -> QRectF:
    return _anchored(item.at[0], item.at[1] - 7, text_width(item.text, 11), 14, item.align)


def name_box(item: Equipment) -> QRectF:
    """An equipment's own label: inside it, clear of its coil, flame or agitator."""
    box = equipment_box(item)
    width = text_width(item.label, CAPTION_PX, True)
    down = {"heater": 0.31, "exchanger": 0.87, "stirred-tank": 0.88, "jacketed-tank": 0.82, "furnace": 0.3}
    y = box.top() + box.height() * down.get(item.shape, 0.5)
    if item.shape in ("pump", "mixer"):
        y = box.bottom() + 9
    return _anchored(box.center().x(), y - 6, width, 12, "centre")


def layout_faults(graphic: Graphic, kinds: Mapping[str, str]) -> list[str]:
    """Lines that are not square or run through something, parts that overlap, parts off the canvas."""
    parts = list(_parts(graphic, kinds))
    canvas = QRectF(0, 0, *graphic.size)
    faults = [f"{name} is off the canvas" for name, box, _ in parts if not canvas.contains(box)]
    for (name, box, _), (other, other_box, _) in combinations(parts, 2):
        if box.adjusted(1, 1, -1, -1).intersects(other_box):
            faults.append(f"{name} overlaps {other}")
    for item in graphic.equipment:
        body, name = outline(item.shape, equipment_box(item)), item.label or item.shape
        if not canvas.contains(equipment_box(item)):
            faults.append(f"{name} is off the canvas")
        for other, box, _ in parts:
            inner = box.adjusted(1, 1, -1, -1)
            if body.intersects(inner) and not body.contains(inner):
                faults.append(f"{other} crosses the edge of {name}")
    for pipe, lines in ((True, graphic.pipes), (False, graphic.signals)):
        for line in lines:
            for start, end in pairwise(line.points):
                where = f"the line from {start} to {end}"
                if start[0] != end[0] and start[1] != end[1]:
                    faults.append(f"{where} is not square")
                stroke = QRectF(QPointF(*start), QPointF(*end)).normalized().adjusted(-0.1, -0.1, 0.1, 0.1)
                faults += [
                    f"{where} runs through {name}"
                    for name, box, in_pipe in parts
                    if not (pipe and in_pipe) and stroke.intersects(box.adjusted(1.5, 1.5, -1.5, -1.5))
                ]
    return faults


def _parts(graphic: Graphic, kinds: Mapping[str, str]) -> Iterator[tuple[str, QRectF, bool]]:
    """Name, box, and whether a pipe may run through it."""
    for item in graphic.tags:
        yield item.tag, symbol_box(item, kinds[item.tag]), kinds[item.tag] == "valve"
        if reading := reading_box(item, kinds[item.tag]):
            yield f"the reading of {item.tag}", reading[0], False
    yield from ((f"the value {item.path}", value_box(item), False) for item in graphic.values)
    yield from ((f"the label {item.text!r}", label_box(item), False) for item in graphic.labels)
    yield from (
        (f"the name {item.label!r}", name_box(item), False) for item in graphic.equipment if item.label
    )


def plain_graphic(kinds: Mapping[str, str]) -> Graphic:
    """For a unit without a drawing: its instruments, controllers and valves in rows."""
    tags = [tag for tag, kind in kinds.items() if kind in (*BUBBLES, "valve", "feedforward")][:200]
    placed = [Tag(tag=tag, at=(50 + 130 * (n % 5), 50 + 64 * (n // 5))) for n, tag in enumerate(tags)]
    return Graphic(size=(660, max(360, 100 + 64 * (len(tags) // 5))), tags=placed)

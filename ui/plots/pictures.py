"""Plots saved as picture files, for the command line."""

from __future__ import annotations

import html
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from sim.engine.history import Array
from sim.engine.text.errors import InputError
from sim.engine.text.files import replacing
from ui.look.theme import font, look
from ui.plots.setup import Plot, curve_pen
from ui.widgets.controls import label
from ui.widgets.pdf import ensure_application

Lane = tuple[str, Sequence[tuple[str, Array, Array]]]  # axis label, and each curve's name, x and y
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp")


def save_picture(widget: QWidget, path: Path) -> None:
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"a picture's name must end in one of {', '.join(PICTURE_SUFFIXES)}.", file=path)
    with replacing(path) as scratch:
        scratch.touch()  # for the system's own word on why it cannot be written
        if not widget.grab().save(str(scratch)):
            raise OSError("the picture could not be saved")


def save_lanes(path: Path, title: str, lanes: Sequence[Lane]) -> None:
    """Stacked plots over time in seconds."""
    ensure_application()
    look.apply()
    sheet = QWidget()
    sheet.setStyleSheet(f"background: {look.colours.field}")
    column = QVBoxLayout(sheet)
    column.addWidget(label(title, "title"))
    for axis_label, curves in lanes:
        plot = Plot(clock=True)
        plot.label("left", axis_label)
        plot.plotItem.getAxis("left").setWidth(70)
        plot.setAntialiasing(True)
        legend = plot.addLegend(offset=(-10, 6), labelTextColor=look.colours.text, brush=look.colours.panel)
        for index, (name, x, y) in enumerate(curves):
            colour = look.colours.pens[index % len(look.colours.pens)]
            plot.plot(x, y, pen=curve_pen(colour, 2 if len(x) < 20_000 else 1), name=html.escape(name))
        for _, text in legend.items:
            text.item.setFont(font(11))
        column.addWidget(plot, 1)
    sheet.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    sheet.resize(1200, 60 + 240 * len(lanes))
    sheet.show()
    try:
        save_picture(sheet, Path(path))
    finally:
        sheet.close()
        sheet.deleteLater()

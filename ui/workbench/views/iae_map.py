"""The map of IAE over gain and reset. A click takes up the settings there."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor

from sim.analysis.linear.loop import Floats, Loop
from sim.analysis.tuning.optimise import IaeMap, iae_map
from sim.engine.text.quantities import format_significant
from ui.look.theme import look
from ui.plots.chart import Chart, Curve
from ui.widgets.controls import Segments, ShortLabel, column, label, row
from ui.widgets.fields import LazyPage
from ui.workbench.bench import STEP, Bench

_BANDS = (1.1, 1.25, 1.5, 2, 3, 5, 10, 30)  # multiples of the least IAE
_SMOOTHING = 12
_MS_LINES: tuple[tuple[float, str | int, str], ...] = ((1.4, 3, "solid"), (2.0, "text", "dashed"))
_KEY = (
    "The stronger the blue, the lower the IAE: the shades end at 1.1, 1.25, 1.5, 2, 3, 5, 10 and 30 times the "
    "least. Grey is unstable. Rate and delay are the candidate's. Click anywhere to take up the settings there."
)


def _finer(values: Floats) -> Floats:
    for _ in range(2):
        coarse = np.arange(len(values))
        fine = np.linspace(0, len(values) - 1, _SMOOTHING * len(values))
        values = np.array([np.interp(fine, coarse, line) for line in values.T])
    return values


def _contour(found: IaeMap, field: Floats, level: float) -> tuple[Floats, Floats]:
    """Resets and gains along the lines where the field has this level, with gaps between the lines."""
    lines = pg.isocurve(field, level, connected=True)
    points = np.array([point for line in lines for point in (*line, (np.nan, np.nan))]).reshape(-1, 2) - 0.5
    gains, resets = (
        np.exp(np.interp(place, np.arange(len(axis)), np.log(axis)))
        for place, axis in zip(points.T, (found.gains, found.resets), strict=True)
    )
    return resets, gains


class MapView(LazyPage):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench = bench
        self.found: IaeMap | None = None
        self._asked: tuple[Loop, Any] | None = None
        self._lines: list[Curve] = []
        self._upset = Segments({"load": "Load step", "setpoint": "Setpoint step"}, "Map")
        self._upset.show_value("load")
        self._upset.chosen.connect(self._choose_upset)
        self._reading = ShortLabel(muted=True)
        self.chart = Chart("IAE over gain and reset", log_x=True, log_y=True)
        self.chart.plot.label("left", "Gain")
        self.chart.plot.setAntialiasing(True)
        self.chart.plot.setCursor(Qt.CursorShape.CrossCursor)
        self._image = pg.ImageItem(axisOrder="row-major")
        self._image.setZValue(-10)
        self.chart.plot.addItem(self._image)
        self.chart.plot.scene().sigMouseClicked.connect(self._clicked)
        top = row(self._upset, 8, self._reading)
        top.setStretch(2, 1)
        column(top, self.chart, label(_KEY, "muted", True), parent=self, margin=(0, 8, 0, 0)).setStretch(1, 1)
        bench.candidate_changed.connect(self.invalidate)
        look.changed.connect(self._paint)

    def _choose_upset(self, upset: str) -> None:
        self._upset.show_value(upset)
        self.invalidate()

    @staticmethod
    def _plane(loop: Loop) -> Loop:
        """Gain and reset are the axes, so loops that differ only in those share a map."""
        return loop.retuned(replace(loop.controller.tuning, gain=1.0, reset=1.0))

    def redraw(self) -> None:
        loop = self.bench.candidate
        if loop is None:
            return
        upset: Any = self._upset.value()
        asked = (self._plane(loop), upset)
        if asked != self._asked:
            self._asked, self.found, self._lines = asked, None, []
            self._image.clear()
            self._reading.setText("Working out the map…")
            self.bench.jobs.start(
                "Mapping", lambda tick: iae_map(loop, upset=upset, progress=tick), self._mapped, self._failed
            )
        self._show_marks()

    def _failed(self, why: str) -> None:
        self._asked = None
        self._reading.setText(f"{why} Choose an upset to try again.")

    def _mapped(self, found: IaeMap) -> None:
        if not found.stable.any():
            self._reading.setText("No gain and reset on the map is stable with this rate and delay.")
            return
        self.found = found
        closeness = self._closeness(found)
        self._lines = [
            Curve(f"Ms {ms:g}", *_contour(found, closeness, 1 / ms), ink, style)
            for ms, ink, style in _MS_LINES
        ]
        self._lines.append(Curve("Stability boundary", *_contour(found, closeness, 0.0), "text"))
        self._paint()

    @staticmethod
    def _closeness(found: IaeMap) -> Floats:
        """1/Ms falls to zero at the boundary. Beyond it, it is carried on below zero to place the line."""
        inside = 1 / found.ms
        padded = np.pad(inside, 2, constant_values=np.nan)
        from_below, from_above = (
            2 * padded[1:-3, 2:-2] - padded[:-4, 2:-2],
            2 * padded[3:-1, 2:-2] - padded[4:, 2:-2],
        )
        from_right = 2 * padded[2:-2, 3:-1] - padded[2:-2, 4:]
        beyond = np.nan_to_num(np.fmax(np.fmax(from_below, from_above), from_right), nan=-0.15)
        return np.where(found.stable, inside, np.minimum(beyond, -1e-3))

    def _paint(self) -> None:
        if (found := self.found) is None:
            return
        from scipy.spatial import KDTree

        stable_cells, cells = np.argwhere(found.stable), np.moveaxis(np.indices(found.stable.shape), 0, -1)
        nearest_stable = tuple(np.moveaxis(stable_cells[KDTree(stable_cells).query(cells)[1]], -1, 0))
        least = np.nanmin(found.iae)
        bands = np.searchsorted(np.log(_BANDS), _finer(np.log(found.iae[nearest_stable] / least)))
        colours = look.colours
        blank, blue, grey = (
            np.array(QColor(name).getRgb()) for name in (colours.field, colours.live, colours.dim)
        )
        shades = blank + (blue - blank) * 0.7 * np.linspace(1, 0, len(_BANDS) + 1)[:, None] ** 1.4
        stable = _finer(self._closeness(found)) > 0
        self._image.setImage(
            np.where(stable[..., None], shades[bands], grey).astype(np.uint8), autoLevels=False
        )
        (left, right), (bottom, top) = np.log10(found.resets[[0, -1]]), np.log10(found.gains[[0, -1]])
        self._image.setRect(QRectF(left, bottom, right - left, top - bottom))
        self._reading.setText(f"The least IAE on the map is {self.bench.scale.text(least * STEP, '·s')}.")
        self._show_marks()

    def _show_marks(self) -> None:
        found, marks = self.found, []
        if found is None:
            self.chart.show_curves([])
            return
        for name, loop, ink in (
            ("Present", self.bench.present_loop, "line"),
            ("Candidate", self.bench.candidate, "live"),
        ):
            if loop and loop.controller.tuning.reset and self._asked and self._plane(loop) == self._asked[0]:
                marks.append(
                    Curve(name, [loop.controller.tuning.reset], [loop.controller.tuning.gain], ink, "dots")
                )
        ranges = [(float(axis[0]), float(axis[-1])) for axis in (found.resets, found.gains)]
        self.chart.show_curves([*self._lines, *marks], "", "Reset, s", *ranges)

    def _clicked(self, event: Any) -> None:
        box, loop = self.chart.plot.plotItem.vb, self.bench.candidate
        if self.found is None or loop is None or not box.sceneBoundingRect().contains(event.scenePos()):
            return
        point = box.mapSceneToView(event.scenePos())
        reset, gain = (float(format_significant(10**value)) for value in (point.x(), point.y()))
        self.bench.choose(
            replace(loop.controller.tuning, gain=gain, reset=reset), loop.controller.integral_delay
        )

"""The predicted answers to a load step and a setpoint step, over the present ones."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from PySide6.QtWidgets import QGridLayout

from sim.analysis.linear.loop import Floats, Loop
from sim.analysis.prediction.figures import Response
from sim.analysis.prediction.linear_steps import Prediction, predict
from ui.look.theme import look
from ui.plots.chart import Chart, Curve, time_axis
from ui.widgets.fields import LazyPage
from ui.workbench.bench import STEP, Bench


@lru_cache(maxsize=8)
def predicted(loop: Loop) -> Prediction:
    return predict(loop, STEP, STEP)


def _until(response: Response, values: Floats, span: float) -> tuple[Floats, Floats]:
    count = int(np.searchsorted(response.time, span)) + 1
    time, values = response.time[:count], values[:count]
    if response.stable and time[-1] < span:  # it has lined out
        return np.append(time, span), np.append(values, values[-1])
    return time, values


class Responses(LazyPage):
    """Side by side with the outputs below, or `brief`: the PVs alone, one over the other."""

    def __init__(self, bench: Bench, brief: bool = False) -> None:
        super().__init__()
        self.bench = bench
        self.charts: dict[tuple[str, str], Chart] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0 if brief else 8, 0, 0)
        grid.setHorizontalSpacing(8)
        grid.setVerticalSpacing(0)
        for place, upset in enumerate(("load", "setpoint")):
            for line, signal in enumerate(("pv",) if brief else ("pv", "out")):
                self.charts[upset, signal] = chart = Chart(f"{upset.capitalize()} step: {signal.upper()}")
                grid.addWidget(chart, line, place)
                grid.setRowStretch(line, 2 if line else 3)
        self._labelled = "pv" if brief else "out"
        bench.candidate_changed.connect(self.invalidate)
        look.changed.connect(self.invalidate)

    def redraw(self) -> None:
        candidate, present, scale = self.bench.candidate, self.bench.present_loop, self.bench.scale
        if candidate is None:
            return
        shown = [("Present", "line", predicted(present))] if present else []
        shown.append(("Candidate", "live", predicted(candidate)))
        spans = [prediction.load.span for _, _, prediction in shown if prediction.stable]
        # The axis holds still while a slider is dragged, unless the candidate no longer suits it.
        span = min(max(spans), 3 * spans[0], 8 * spans[-1]) if spans else shown[-1][2].load.span
        size, axis = time_axis(span)
        for (upset, signal), chart in self.charts.items():
            factor = scale.per_percent if signal == "pv" else 1.0
            curves = []
            if signal == "pv":
                target = STEP * factor * (upset == "setpoint")
                curves.append(Curve("", [0, span / size], [target, target], "muted", "dashed"))
            for name, colour, prediction in shown:
                response = getattr(prediction, upset)
                time, values = _until(response, getattr(response, signal), span)
                curves.append(Curve(name if signal == "pv" else "", time / size, values * factor, colour))
            title = (
                f"{STEP:g} % {upset} step: change in PV, {scale.unit}"
                if signal == "pv"
                else "Change in output, %"
            )
            chart.show_curves(curves, title, axis if signal == self._labelled else "", (0, span / size))

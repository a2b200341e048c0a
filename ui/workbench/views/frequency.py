"""The Bode plot with its margins, beside the closed loop's answer to cycles."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from sim.analysis.linear.frequency import frequency_response, margins, ultimate
from sim.analysis.linear.loop import Loop
from sim.analysis.wording import margin_text
from ui.look.theme import look
from ui.plots.chart import Chart, Curve
from ui.plots.pictures import save_picture
from ui.widgets.controls import column, holder, label
from ui.widgets.pdf import ensure_application


class FrequencyCharts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.amplitude, self.phase = (
            Chart("Open loop: amplitude ratio", True, True),
            Chart("Open loop: phase", True),
        )
        names = {"load": "Load to PV", "setpoint": "Setpoint to PV", "valve_from_load": "Load to valve"}
        self.closed = {curve: Chart(name, True, True) for curve, name in names.items()}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(8)
        grid.setVerticalSpacing(0)
        grid.addLayout(column(self.amplitude, self.phase, spacing=0), 0, 0)
        grid.addLayout(column(*self.closed.values(), spacing=0), 0, 1)

    def show_loop(self, loop: Loop, present: Loop | None = None) -> None:
        limit = ultimate(loop.seen_process)
        period = limit.period if limit else loop.process.total_time or 60.0
        crossover = margins(present or loop).gain_crossover or 1 / period
        x = np.geomspace(min(0.08 / period, crossover / 5), 40 / period, 500)
        ends, new, found = (float(x[0]), float(x[-1])), frequency_response(loop, x), margins(loop)
        old = frequency_response(present, x) if present else None

        def both(curve: str, named: bool = False) -> list[Curve]:
            before = [Curve("Present" * named, x, getattr(old, curve), "line")] if old else []
            return [*before, Curve("Candidate" * (named and bool(old)), x, getattr(new, curve))]

        def level(y: float) -> Curve:
            return Curve("", ends, [y, y], "muted", "dashed")

        def margin(name: str, at: float | None, start: float, end: float) -> list[Curve]:
            return [Curve(name, [at, at], [start, end], 2)] if at and found.stable else []

        gain_margin = margin(
            f"Margin {margin_text(found.gain_margin)}", found.phase_crossover, 1, 1 / found.gain_margin
        )
        self.amplitude.show_curves(
            [level(1), *both("loop_amplitude"), *gain_margin], x_range=ends, y_range=(0.02, 60)
        )
        spare = found.phase_margin_deg
        phase_margin = margin(f"Margin {margin_text(spare, '°')}", found.gain_crossover, -180, spare - 180)
        phases = [level(-180), *both("loop_phase_deg"), *phase_margin]
        self.phase.show_curves(phases, "Open loop: phase, degrees", "Frequency, rad/s", ends, (-290, 10))
        for name, chart in self.closed.items():
            curves = both(name, name == "setpoint")
            top = 2 * max(float(np.max(curve.y)) for curve in curves)
            alone = (
                [Curve("With no control", x, new.load_uncontrolled, "muted", "dashed")]
                if name == "load"
                else []
            )
            title = chart.accessibleName() + ("" if found.stable else " (unstable)")
            axis = "Frequency, rad/s" if name == "valve_from_load" else ""
            chart.show_curves([*alone, *curves], title, axis, ends, (top / 80, top))


def save_frequency_charts(path: Path, title: str, loop: Loop) -> None:
    ensure_application()
    look.apply()
    charts = FrequencyCharts()
    charts.show_loop(loop)
    sheet = holder(column(label(title, "title"), charts, margin=12), "field")
    sheet.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    sheet.resize(1200, 700)
    sheet.show()
    try:
        save_picture(sheet, path)
    finally:
        sheet.close()
        sheet.deleteLater()

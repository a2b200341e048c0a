"""The model over the data, with its residuals, its uncertainty and the reasons to doubt it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sim.analysis.identification.by_eye import ShortCut, TwoPoint
from sim.analysis.identification.data import PlantTest
from sim.analysis.identification.fit import Fit
from sim.analysis.identification.identify import Identified, Reading, identify
from sim.analysis.linear.loop import Floats, Process
from sim.analysis.wording import fit_rows
from sim.engine.parameters import difference_unit
from sim.engine.text.quantities import format_duration, format_significant
from ui.look.theme import look
from ui.plots.chart import Chart, Curve, time_axis
from ui.widgets.controls import Choice, button, column, holder, label, row, scrolled
from ui.widgets.fields import Field, FieldGrid, LazyPage, NoteLabel, side
from ui.widgets.tables import TextTable
from ui.workbench.bench import Bench, Data, LoadPath

METHODS = {
    "best": "The simplest that fits",
    "fopdt": "First order",
    "sopdt": "Second order",
    "third-order": "Third order",
    "integrating": "Integrating",
    "inverse": "Second order, inverse",
    "integrating-inverse": "Integrating, inverse",
    "runaway": "Runaway",
    "two point": "Two-point method",
    "short cut": "McMillan's short cut",
}


class IdentifyPage(LazyPage):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench = bench
        self.outcome: Identified | None = None
        self.method = Choice(METHODS, "Model")
        self.method.chosen.connect(self._identify)
        self._from = Field(
            "Data from", None, "Leave out what came before.", self._identify, "time", blank="the start"
        )
        self._to = Field(
            "Data to", None, "Leave out what came after.", self._identify, "time", blank="the end"
        )
        form = FieldGrid()
        for control in (self.method, self._from, self._to):
            form.add(control)
        self._found = label(role="heading")
        self.table = TextTable("The model", ["", "Value", "Error"], (1, 2))
        self.table.help[2] = "One standard error. Loose means that the data does not pin the value down."
        self.table.setFixedHeight(7 * 23 + 30)
        self.warnings = NoteLabel("Warnings")
        self._remark = label(role="muted", wrap=True)
        self._next = button("Next: tune", self._go_on, role="primary")
        self.curves, self._input, self._residuals = (
            Chart("Output"),
            Chart("Input"),
            Chart("Residuals: data less model"),
        )
        remarks = scrolled(holder(column(self.warnings, self._remark, None)))
        left = column(form, 4, self._found, self.table, remarks, self._next)
        left.setStretchFactor(remarks, 1)
        right = column(self.curves, self._input, self._residuals, spacing=0)
        for index, share in enumerate((5, 2, 3)):
            right.setStretch(index, share)
        row(side(left), right, parent=self, spacing=16, margin=(0, 10, 0, 0))
        bench.data_changed.connect(self._take_data)
        look.changed.connect(self.invalidate)

    def _take_data(self) -> None:
        assert self.bench.data
        self.method.show_value(self.bench.data.method)
        self._from.show_value(None)
        self._to.show_value(None)
        self._identify()

    def _identify(self) -> None:
        data, method, process = self.bench.data, self.method.value(), self.bench.process
        if data is None:
            return
        # Feedforward needs both paths to be of one kind.
        ramps = data.is_load and process is not None and process.kind == "integrating"
        test, is_level = data.test, self.bench.service == "level"
        start, end = test.time[0] + (self._from.value() or 0.0), test.time[0] + (self._to.value() or np.inf)
        self.outcome = None
        self.warnings.say()
        self.invalidate()
        self.bench.jobs.start(
            "Fitting",
            lambda tick: identify(test.between(start, end), method, tick, is_level, data.is_load, ramps),
            self._identified,
            self._failed,
        )

    def _failed(self, why: str) -> None:
        data = self.bench.data
        self.warnings.say(data.outcome if data else "", why)
        self._found.setText("No model")

    def _identified(self, outcome: Identified) -> None:
        data, reading = self.bench.data, outcome.reading
        assert data
        self.outcome = outcome
        doubts = tuple(caution.text for caution in outcome.doubts)
        self.warnings.say(data.outcome, _relay_result(outcome, data), *doubts)
        process = self._in_percent(reading.process, data)
        if data.is_load:
            self.bench.set_load(LoadPath(process, data.input_name, data.feedforward, doubts))
        else:
            self.bench.set_process(process, "from a doubtful test" if doubts else "from the test", doubts)
        self.invalidate()

    @staticmethod
    def _in_percent(process: Process, data: Data) -> Process:
        return replace(
            process, gain=process.gain * (100 if data.is_load else data.input_span) / data.output_span
        )

    def _go_on(self) -> None:
        data, process = self.bench.data, self.bench.process
        self.bench.page_wanted.emit(0 if process is None else 4 if data and data.is_load else 2)

    def redraw(self) -> None:
        data, outcome = self.bench.data, self.outcome
        if data is None:
            return
        onward = (
            "tune" if not data.is_load else "feedforward" if self.bench.process else "test the output too"
        )
        self._next.setText(f"Next: {onward}")
        self._next.setAccessibleName(self._next.text())
        self._next.setEnabled(outcome is not None)
        self._show_figures(data, outcome.reading if outcome else None)
        units, test = look.units, outcome.test if outcome else data.test
        size, axis = time_axis(test.time[-1] - test.time[0])
        origin = data.test.time[0]

        def placed(curve: Curve, unit: str) -> Curve:
            y = units.shown(np.asarray(curve.y, dtype=float), unit)
            return replace(curve, x=(np.asarray(curve.x) - origin) / size, y=y)

        def titled(name: str, unit: str) -> str:
            return f"{name}, {units.label(unit)}" if unit else name

        drawn, residuals = _construction(test, outcome.reading) if outcome else ([], None)
        logged = data.test.between(test.time[0], test.time[-1])  # with each reading held, as on the trend
        span = ((test.time[0] - origin) / size, (test.time[-1] - origin) / size)
        curves = [
            placed(curve, data.output_unit)
            for curve in (Curve("Data", logged.time, logged.output, "line", "thin"), *drawn)
        ]
        self.curves.show_curves(curves, titled(data.output_name, data.output_unit), x_range=span)
        moves = placed(Curve("", logged.time, logged.input_at(logged.time), 1), data.input_unit)
        self._input.show_curves(
            [moves], titled(data.input_name, data.input_unit), "" if residuals is not None else axis, span
        )
        self._input.plot.plotItem.getAxis("bottom").showLabel(residuals is None)
        self._residuals.setVisible(residuals is not None)
        if residuals is not None:
            unit = difference_unit(data.output_unit)
            left_over = placed(Curve("", test.time, residuals, 2, "thin"), unit)
            self._residuals.show_curves([left_over], titled("Residuals: data less model", unit), axis, span)

    def _show_figures(self, data: Data, reading: Reading | None) -> None:
        if reading is None:
            self._found.setText("No model" if self.warnings.text() else "Fitting…")
            self.table.show_rows([])
            self._remark.clear()
            return
        units = look.units
        per, of = (units.label(difference_unit(unit)) for unit in (data.input_unit, data.output_unit))
        output_factor = units.shown_difference(1.0, data.output_unit)
        factor = output_factor / units.shown_difference(1.0, data.input_unit)
        gain_unit = f"{of}/{f'({per})' if '/' in per else per}" if per and of else ""
        process = replace(reading.process, gain=reading.process.gain * factor)
        if isinstance(reading, Fit):
            doubt = replace(reading.uncertainty, gain=reading.uncertainty.gain * factor)
            shown = replace(reading, process=process, uncertainty=doubt, rmse=reading.rmse * output_factor)
            rows = fit_rows(shown, gain_unit, of)
            remark = "If the residuals look like plain noise, the model has caught all there is."
            if [error for _, _, error in rows[1:3]] == ["loose", "loose"] and len(process.stable_lags) > 1:
                remark = f"The test fixes the sum of the lags, but hardly how it is split.\n\n{remark}"
            if process.kind == "runaway":
                rows[1:3] = ("Runaway time", *rows[1][1:]), ("Lag", *rows[2][1:])
                remark = f"Left in manual, an error grows 2.7 times in each runaway time.\n\n{remark}"
            elif process.kind == "integrating":  # beside its long unit, the names would not fit
                number, _, unit = rows[0][1].partition(" ")
                rows[:1] = ("Gain", number, rows[0][2]), ("", unit, "")
            if reading.washout:
                remark += (
                    "\n\nThe loop was in auto, so a slow misfit that reset would take out is left out of the "
                    "model's curve and the residuals."
                )
        else:
            per_second = "/s" if process.kind == "integrating" else ""
            rows = [("Gain", f"{format_significant(process.gain)} {gain_unit}{per_second}", "")]
            rows += [("Lag", format_duration(lag), "") for lag in process.lags]
            rows.append(("Dead time", format_duration(process.dead_time), ""))
            remark = (
                "The lag is 1.5 times the time between the points at 28.3 % and 63.2 % of the change. "
                "The dead time is the time from the step to the second point, less the lag."
                if isinstance(reading, TwoPoint)
                else "The dead time ends where the PV leaves its noise band. "
                "The gain comes from the largest change in any one dead time."
            )
        self._found.setText(METHODS[reading.model if isinstance(reading, Fit) else self.method.value()])
        self.table.show_rows(rows)
        self._remark.setText(remark)


def _relay_result(outcome: Identified, data: Data) -> str:
    if not data.test.by_relay:
        return ""
    if outcome.ultimate is None:
        return "This cycle gives no ultimate gain that can be trusted."
    gain = format_significant(outcome.ultimate.gain * data.output_span / data.input_span)
    return (
        f"Ultimate gain {gain}, period {format_duration(outcome.ultimate.period)}, by the model of the cycle."
    )


def _construction(test: PlantTest, reading: Reading) -> tuple[list[Curve], Floats | None]:
    """What to draw over the data, and the residuals if the method gives a whole curve."""
    if isinstance(reading, Fit):
        return [Curve("Model", reading.time, reading.fitted)], reading.residuals
    step, first, last = reading.step, float(test.time[0]), float(test.time[-1])
    if isinstance(reading, ShortCut):
        rest = float(test.output[test.time <= step.time].mean())
        ends = [step.time, step.time + reading.dead_time]
        (x0, y0), (x1, y1) = reading.ramp
        ramp = [Curve("Steepest dead time", [x0, x1], [y0, y1]), Curve("", [x0, x1], [y0, y1], style="dots")]
        return [
            Curve("Dead time", ends, [rest, rest], 2),
            Curve("", ends, [rest, rest], 2, "dots"),
            *ramp,
        ], None
    process = reading.process
    time = test.first_step()[2]
    since = np.maximum(time - step.time - process.dead_time, 0.0)
    model = reading.start - (reading.end - reading.start) * np.expm1(-since / max(sum(process.lags), 1e-9))
    guides = [
        Curve("", [first, last], [level, level], "muted", "dashed") for level in (reading.start, reading.end)
    ]
    guides += [
        Curve("", [first, x, x], [y, y, reading.start], 2, "dashed") for x, y in (reading.early, reading.late)
    ]
    times, heights = zip(reading.early, reading.late, strict=True)
    points = Curve("28.3 % and 63.2 %", times, heights, 2, "dots")
    residuals = np.where(test.time <= time[-1], test.output - np.interp(test.time, time, model), np.nan)
    return [*guides, Curve("Model", time, model), points], residuals

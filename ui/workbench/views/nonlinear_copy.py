"""Both tunings on copies of the full nonlinear unit. The live run is left alone."""

from __future__ import annotations

from sim.analysis.linear.loop import Progress
from sim.analysis.prediction.nonlinear_copy import Attempt, try_on_copy
from sim.engine.parameters import difference_unit
from sim.engine.text.names import pen_name
from sim.engine.text.quantities import format_significant
from ui.console.console import Console
from ui.look.theme import look
from ui.plots.chart import Chart, Curve, time_axis
from ui.widgets.controls import Choice, button, column, label, row
from ui.widgets.fields import Field, LazyPage
from ui.workbench.bench import STEP, Bench
from ui.workbench.views.responses import predicted

_TRYING = "Running the copy"
_ABOUT = (
    "A copy of the whole unit, with its limits, noise and other loops, meets this upset under each tuning. "
    "The live run is left alone, and a hidden fault is not copied."
)


class CopyView(LazyPage):
    def __init__(self, bench: Bench, console: Console) -> None:
        super().__init__()
        self.bench, self.console, tag = bench, console, bench.tag
        self.attempts: dict[str, Attempt] = {}
        upsets = {f"{tag}.out": "A load at the valve", f"{tag}.sp": "Setpoint"}
        self._upset = Choice(upsets | {path: pen_name(path) for path in console.view.loads}, "Upset")
        self._upset.chosen.connect(self._choose)
        self._size = Field("Size", STEP, "The size of the step. Negative steps down.", low=-1e9)
        self._unit = label(role="muted")
        self._length = Field(
            "Length", None, "How long to run the copy.", kind="time", low=1, blank="until steady"
        )
        self.outcome = label(_ABOUT, "muted", True)
        self._pv = Chart(
            "PV", when_empty="Press Try it to see the present tuning and the candidate meet this step."
        )
        self._out = Chart("Output, %")
        go = button("Try it", self._try, "Run the copies from the unit's present state.", "primary")
        top = row(
            label("Step"),
            self._upset,
            label("by"),
            self._size,
            self._unit,
            6,
            label("and run"),
            self._length,
            6,
            go,
            None,
        )
        charts = column(self._pv, self._out, spacing=0)
        charts.setStretch(0, 3)
        charts.setStretch(1, 2)
        column(top, charts, self.outcome, parent=self, spacing=8, margin=(0, 8, 0, 0)).setStretch(1, 1)
        bench.candidate_changed.connect(self._forget)
        look.changed.connect(self._choose)
        self._choose()

    def _choose(self) -> None:
        assert self.bench.block
        path = self._upset.value()
        unit = self.console.parameters[path].unit
        if path.endswith(".sp"):
            size = 0.02 * self.bench.block.span
        else:
            size = STEP if path.endswith(".out") else -0.05 * self.console.frame.values[path] or STEP
        self._size.show_value(float(format_significant(look.units.shown_difference(size, unit), 1)))
        self._unit.setText(look.units.label(difference_unit(unit)))
        self.invalidate()

    def _forget(self) -> None:
        self.bench.jobs.drop(_TRYING)
        self._show({})

    def _try(self) -> None:
        if not (self._size.commit() and self._length.commit()):
            return
        bench, path, tag = self.bench, self._upset.value(), self.bench.tag
        loop, present = bench.candidate, bench.present_loop
        assert loop
        if not all(self.console.visible(f"{tag}.{name}") for name in ("pv", "sp", "out")):
            self.outcome.setText("This loop's values are hidden in this exercise.")
            return
        size = look.units.stored_difference(self._size.value(), self.console.parameters[path].unit)
        seconds = self._length.value() or 1.5 * max(
            predicted(each).load.span for each in (loop, present or loop)
        )
        copy = self.console.seat.preview()
        tunings = ({"Present": present.controller} if present else {}) | {"Candidate": loop.controller}

        def work(progress: Progress) -> dict[str, Attempt]:
            attempts: dict[str, Attempt] = {}
            for name, controller in tunings.items():
                attempts[name] = try_on_copy(
                    copy,
                    tag,
                    controller,
                    path,
                    size,
                    seconds,
                    lambda done: progress((len(attempts) + done) / len(tunings)),
                )
            return attempts

        bench.jobs.start(_TRYING, work, self._show, self.outcome.setText)

    def _show(self, attempts: dict[str, Attempt]) -> None:
        self.attempts = attempts
        self.invalidate()

    def redraw(self) -> None:
        assert self.bench.block
        units, unit, scale = look.units, self.bench.block.parameters["pv"].unit, self.bench.scale
        size, axis = time_axis(max((attempt.time[-1] for attempt in self.attempts.values()), default=1.0))
        pvs, outs, lines = [], [], []
        for name, attempt in self.attempts.items():
            time, ink = attempt.time / size, "live" if name == "Candidate" else "line"
            pvs.append(Curve(name, time, units.shown(attempt.pv, unit), ink))
            outs.append(Curve("", time, attempt.out, ink))
            if name == "Candidate":
                pvs.insert(0, Curve("Setpoint", time, units.shown(attempt.sp, unit), "muted", "dashed"))
            peak, iae = (value * 100 / self.bench.block.span for value in (attempt.peak, attempt.iae))
            events = "; ".join(attempt.events[:3]) or "No alarm or trip."
            lines.append(f"{name}: peak error {scale.text(peak)}, IAE {scale.text(iae, '·s')}. {events}")
        self._pv.show_curves(pvs, f"PV, {units.label(unit)}")
        self._out.show_curves(outs, x_label=axis if outs else "")
        self.outcome.setText("\n".join(lines) or _ABOUT)

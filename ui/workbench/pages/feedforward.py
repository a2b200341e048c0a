"""King's feedforward settings, from the model of the output's path and of the load's."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sim.analysis.linear.loop import Floats, Process
from sim.analysis.prediction.linear_steps import open_loop_response
from sim.analysis.tuning.feedforward import FeedforwardSettings, design_feedforward, gain_with_ratio
from sim.control.feedforward import Feedforward
from sim.engine.commands import Command
from sim.engine.parameters import difference_unit
from sim.engine.text.errors import InputError
from sim.engine.text.names import sentence
from sim.engine.text.quantities import format_duration, format_significant
from ui.look.theme import look
from ui.plots.chart import Chart, Curve, time_axis
from ui.widgets.callout import explain
from ui.widgets.controls import Choice, button, column, holder, label, row, scrolled
from ui.widgets.fields import Field, FieldGrid, LazyPage, NoteLabel, side
from ui.widgets.tables import TextTable
from ui.workbench.bench import Bench

_TERMS = ("gain", "lead", "lag", "dead_time")


def _corrected(process: Process, design: FeedforwardSettings, seconds: float) -> Floats:
    """The PV's answer to the correction for a unit step in load."""
    path = replace(process, lags=(*process.lags, design.lag), dead_time=process.dead_time + design.dead_time)
    time, pv = open_loop_response(path, seconds)
    return design.gain * (pv + design.lead * np.gradient(pv, time))


class FeedforwardPage(LazyPage):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench = bench
        self._settings: dict[str, float] = {}
        self._block_tag = ""
        self.scheme = Choice(("bias", "ratio"), "Scheme")
        self.scheme.chosen.connect(self.invalidate)
        again = self.invalidate
        self._ratio_fields = (
            Field(
                "Flow's span", None, "Of the flow that the output sets now.", again, low=1e-9, blank="unknown"
            ),
            Field(
                "Ratio's span",
                None,
                "Of the ratio that the output will set.",
                again,
                low=1e-9,
                blank="unknown",
            ),
            Field(
                "Load at test",
                None,
                "The load flow when the loop was tuned.",
                again,
                low=1e-9,
                blank="unknown",
            ),
        )
        self._form = FieldGrid()
        for control in (self.scheme, *self._ratio_fields):
            self._form.add(control)
        self._heading = label(role="heading")
        self.table = TextTable("Feedforward settings", ["", "Present", "King's"], (1, 2))
        self.table.setFixedHeight(len(_TERMS) * 23 + 30)
        self.notice = NoteLabel("Remarks")
        self.apply = button(
            "Apply feedforward", self._apply, "Send these settings, and switch it on.", "primary"
        )
        self.chart = Chart("A load step with the loop in manual")
        remarks = scrolled(holder(column(self.notice, None)))
        left = column(self._heading, self._form, self.table, remarks, self.apply, spacing=8)
        left.setStretchFactor(remarks, 1)
        row(side(left), self.chart, parent=self, spacing=16, margin=(0, 10, 0, 0))
        bench.model_changed.connect(self.invalidate)
        look.changed.connect(self.invalidate)

    @property
    def _block(self) -> Feedforward | None:
        console, load = self.bench.console, self.bench.load
        block = console.blocks.get(load.feedforward) if console and load else None
        return block if isinstance(block, Feedforward) else None

    def redraw(self) -> None:
        process, load, block, values = self.bench.process, self.bench.load, self._block, self.bench.values()
        if process is None or load is None:
            return
        if block and block.tag != self._block_tag:
            self._block_tag = block.tag
            self.scheme.set_options(
                [name for name in ("bias", "ratio") if name in block.parameters["scheme"].choices]
            )
            self.scheme.show_value("ratio" if values.get(f"{block.tag}.usual_scheme") == "ratio" else "bias")
        ratio = self.scheme.value() == "ratio"
        self._heading.setText(f"{block.tag}, from {load.name}" if block else "From the measured load")
        for field in self._ratio_fields:
            self._form.offer(field, ratio and block is None)
        self.apply.setVisible(block is not None)
        self.table.setColumnHidden(1, block is None)
        try:
            design = design_feedforward(process, load.process)
        except InputError as error:
            self.notice.say(sentence(error.cause))
            self.table.show_rows([])
            self.chart.show_curves([])
            self.apply.setEnabled(False)
            return
        self._settings = {name: getattr(design, name) for name in _TERMS}
        notes = [*design.notes, self._settle_gain(design, ratio)]

        def text(name: str, value: float | None) -> str:
            return (
                ""
                if value is None
                else format_significant(value)
                if name == "gain"
                else format_duration(value)
            )

        tag = self._block_tag
        self.table.show_rows(
            [(sentence(n), text(n, values.get(f"{tag}.{n}")), text(n, self._settings.get(n))) for n in _TERMS]
        )
        self.notice.say(*notes, *dict.fromkeys((*self.bench.notes, *load.notes)))
        self.apply.setEnabled(True)
        self._draw(process, load.process, design)

    def _settle_gain(self, design: FeedforwardSettings, ratio: bool) -> str:
        """Put the gain as the scheme counts it, and say what it means."""
        block, values, loop = (
            self._block,
            self.bench.values(),
            self.bench.present_loop or self.bench.candidate,
        )
        assert loop
        gain = loop.controller.tuning.gain
        if ratio:
            self._settings["gain"] = 1.0
            spans = [field.value() for field in self._ratio_fields]
            if block:
                # The block's ratio is ranged so that it changes nothing at the design load.
                design_load = values.get(f"{block.tag}.design_load")
                spans = [design_load, 1.0, values.get(f"{block.measurement.tag}.pv")]
            if not all(span and span > 0 for span in spans):
                return "A ratio needs no gain of its own, but it changes the loop's." + (
                    "" if block else " Give the spans and the load to correct it."
                )
            if abs(gain_with_ratio(1.0, *spans) - 1) < 0.02:
                return "A ratio needs no gain of its own, and at this load it leaves the loop's as it is."
            return (
                f"A ratio needs no gain of its own, but it multiplies the loop's. At this load, a controller gain of "
                f"{format_significant(gain_with_ratio(gain, *spans))} with ratio acts as "
                f"{format_significant(gain)} does without."
            )
        if block is None:
            return "The gain is percent of output for each unit of the load."
        if sensitivity := values.get(f"{block.tag}.sensitivity"):
            self._settings["gain"] = design.gain / sensitivity
        else:
            del self._settings["gain"]
        unit = block.measurement.parameters["pv"].unit
        size = format_significant(design.gain / look.units.shown_difference(1.0, unit))
        return f"The output must move {size} % for each {look.units.label(difference_unit(unit))} of load."

    def _draw(self, process: Process, load: Process, design: FeedforwardSettings) -> None:
        seconds = 4 * max(process.total_time, load.total_time, 1.0)
        unit = self._block.measurement.parameters["pv"].unit if self._block else ""
        scale, (size, axis) = self.bench.scale, time_axis(seconds)
        time, alone = open_loop_response(load, seconds)
        static = _corrected(process, FeedforwardSettings(design.gain, 0.0, 0.0, 0.0, ()), seconds)
        factor = scale.per_percent / look.units.shown_difference(1.0, unit)
        curves = [
            Curve("No feedforward", time / size, alone * factor, "line"),
            Curve("Gain alone", time / size, (alone + static) * factor, 2),
            Curve(
                "With these settings", time / size, (alone + _corrected(process, design, seconds)) * factor
            ),
        ]
        step = look.units.label(difference_unit(unit)) or "unit"
        self.chart.show_curves(
            curves, f"Change in PV, {scale.unit}, after a load step of 1 {step} in manual", axis
        )

    def _apply(self) -> None:
        console, tag = self.bench.console, self._block_tag
        assert console
        if not console.may_use("tuning"):
            explain(self.apply, "tuning is locked in this exercise.")
            return
        wanted = {name: float(format_significant(value)) for name, value in self._settings.items()}
        settings = {**wanted, "dynamic": True, "scheme": self.scheme.value()}
        changes = [
            Command(f"{tag}.{n}", v) for n, v in settings.items() if v != console.frame.values[f"{tag}.{n}"]
        ]
        if explain(self.apply, console.send(*changes)):
            self.redraw()
            self.notice.say(f"Applied: {tag} is on {self.scheme.value()}.", self.notice.text())

"""The candidate settings on sliders, every view of what they would do, and Apply."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QTabWidget, QWidget

from sim.analysis.linear.frequency import margins
from sim.analysis.linear.linearise import beyond_the_model
from sim.analysis.linear.loop import Loop
from sim.analysis.linear.sampling import sampling_notes
from sim.analysis.tuning.advice import judge
from sim.analysis.tuning.equipment import cannot_run
from sim.analysis.wording import NONE, margin_text
from sim.engine.commands import Command
from sim.engine.text.quantities import format_duration, format_significant
from ui.look.theme import look
from ui.tuning.tuning_page import apply_tuning
from ui.widgets.callout import explain
from ui.widgets.controls import button, column, holder, label, row, scrolled
from ui.widgets.fields import Field, LazyPage, NoteLabel, side
from ui.widgets.tables import TextTable
from ui.workbench.bench import Bench
from ui.workbench.views.figures import ChecklistView, EconomicsView, FiguresView, FrequencyView
from ui.workbench.views.iae_map import MapView
from ui.workbench.views.nonlinear_copy import CopyView
from ui.workbench.views.responses import Responses, predicted

_margins = lru_cache(maxsize=4)(margins)
_sampling_notes = lru_cache(maxsize=2)(sampling_notes)

_NOTCHES = 300
_DECADES = 2.5
_SUMMARY = ("Load peak", "Load IAE", "Overshoot", "Settling", "Gain margin", "Phase margin", "Ms")


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Setting(QWidget):
    """A setting that is typed, or dragged on a logarithmic scale. A time is off at the slider's left end."""

    def __init__(self, name: str, help: str, changed: Callable[[float], None], is_time: bool = True) -> None:
        super().__init__()
        self._changed, self._is_time, self._middle = changed, is_time, 1.0
        if is_time:
            self.field = Field(name, None, f"{help} 0 is off.", self._typed, "time", high=1e6)
        else:
            self.field = Field(name, None, help, self._typed, low=1e-4, high=1e4)
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName(f"{name} slider")
        self.slider.setRange(0, _NOTCHES)
        self.slider.setFixedHeight(18)
        self.slider.valueChanged.connect(self._dragged)
        self.field.setFixedWidth(72)
        title = label(name)
        title.setFixedWidth(40)
        row(title, self.slider, self.field, parent=self, spacing=8)

    def show_value(self, value: float, typical: float) -> None:
        self.field.show_value(float(format_significant(value, 4)))
        if self.slider.isSliderDown():
            return
        self._middle = typical
        notch = _NOTCHES * (0.5 + math.log10(value / typical) / _DECADES) if value else 0
        self.slider.blockSignals(True)
        self.slider.setValue(round(min(max(notch, 1 if value else 0), _NOTCHES)))
        self.slider.blockSignals(False)

    def _typed(self) -> None:
        self._changed(self.field.value())

    def _dragged(self, notch: int) -> None:
        value = float(format_significant(self._middle * 10 ** ((notch / _NOTCHES - 0.5) * _DECADES)))
        self._changed(
            0.0 if self._is_time and not notch else min(max(value, 1e-4), 1e6 if self._is_time else 1e4)
        )


class SeePage(LazyPage):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench = bench
        self.settings = {
            "gain": Setting(
                "Gain", "Percent of output for a percent of error.", lambda v: self._set(gain=v), False
            ),
            "reset": Setting(
                "Reset", "The integral time: shorter is stronger.", lambda v: self._set(reset=v)
            ),
            "rate": Setting("Rate", "The derivative time.", lambda v: self._set(rate=v)),
            "delay": Setting("Delay", "The integral delay of Shinskey's PIDτ.", lambda v: self._set(delay=v)),
        }
        self._heading = label(role="heading")
        self.summary = TextTable("Summary", ["", "Present", "Candidate"], (1, 2))
        self.summary.setFixedHeight(len(_SUMMARY) * 23 + 30)
        self.notice = NoteLabel("Remarks")
        self.revert = button("Back to present", self._revert, "Drop the candidate.")
        if bench.console:
            self.apply = button("Apply", self._apply, f"Send the candidate to {bench.tag}.", "primary")
        else:
            self.apply = button(
                "Keep as present", bench.keep_as_present, "Compare other settings with these."
            )

        self.views = QTabWidget()
        self.responses, self.map = Responses(bench), MapView(bench)
        self.views.addTab(self.responses, "Responses")
        self.views.addTab(self.map, "Map")
        self.views.addTab(FrequencyView(bench), "Frequency")
        self.views.addTab(FiguresView(bench), "Figures")
        self.views.addTab(EconomicsView(bench), "Economics")
        if bench.console:
            self.views.addTab(CopyView(bench, bench.console), "Try it on a copy")
            self.views.addTab(ChecklistView(bench), "Checklist")
        remarks = scrolled(holder(column(self.notice, None)))
        left = column(
            6, self._heading, *self.settings.values(), 4, self.summary, remarks, row(self.revert, self.apply)
        )
        left.setStretchFactor(remarks, 1)
        row(side(left), self.views, parent=self, spacing=16, margin=(0, 4, 0, 0))
        bench.candidate_changed.connect(self.invalidate)
        look.changed.connect(self.invalidate)

    def _set(self, **changes: float) -> None:
        if loop := self.bench.candidate:
            delay = changes.pop("delay", loop.controller.integral_delay)
            tuning = loop.controller.tuning
            gain, reset, rate = (
                changes.get(name, getattr(tuning, name)) for name in ("gain", "reset", "rate")
            )
            self.bench.choose(replace(tuning, gain=gain, reset=reset, rate=rate), delay)

    def _revert(self) -> None:
        if present := self.bench.present:
            self.bench.choose(present.tuning, present.integral_delay)

    def _apply(self) -> None:
        console, tag = self.bench.console, self.bench.tag
        if not all(setting.field.commit() for setting in self.settings.values()):
            return
        loop = self.bench.candidate
        assert console and loop
        if not console.may_use("tuning"):
            explain(self.apply, "tuning is locked in this exercise.")
            return
        path, delay = f"{tag}.integral_delay", loop.controller.integral_delay
        more = [Command(path, delay)] if delay != console.frame.values[path] else []
        if explain(self.apply, apply_tuning(console, tag, loop.controller.tuning, *more)):
            self.notice.say(f"Applied to {tag}. Upset the plant to see it at work.")

    def redraw(self) -> None:
        bench = self.bench
        loop, present = bench.candidate, bench.present_loop
        if loop is None:
            return
        tuning = loop.controller.tuning
        self._heading.setText(f"Candidate settings, {tuning.form} form")
        gain, period = bench.typical
        stretch = gain if tuning.form == "parallel" else 1.0
        self.settings["gain"].show_value(tuning.gain, gain)
        self.settings["reset"].show_value(tuning.reset, period / stretch)
        self.settings["rate"].show_value(tuning.rate, period / 16 * stretch)
        self.settings["delay"].show_value(loop.controller.integral_delay, period / 8)
        after = self._figures(loop)
        self.summary.show_rows(list(zip(_SUMMARY, self._figures(present), after, strict=True)))
        self.summary.setColumnHidden(1, present is None)
        self.revert.setEnabled(present is not None and loop != present)
        self.apply.setEnabled(loop != present)
        judged = judge("", "", "", loop, bench.noise)
        verdict = (
            "Unstable: these settings would make the loop swing ever wider."
            if judged.verdict == "unstable"
            else judged.warning
        )
        action = f"The controller needs {'reverse' if loop.process.gain > 0 else 'direct'} action."
        caveats = beyond_the_model(bench.values(), bench.tag, loop.process) if bench.console else [action]
        self.notice.say(
            cannot_run(loop.controller), verdict, *caveats, *_sampling_notes(bench.base), *bench.notes
        )

    def _figures(self, loop: Loop | None) -> list[str]:
        load, setpoint = (
            (predicted(loop).load.figures, predicted(loop).setpoint.figures) if loop else (None, None)
        )
        if loop is None or load is None or setpoint is None:
            return ["unstable" if loop else NONE, *[NONE] * (len(_SUMMARY) - 1)]
        found, scale = _margins(loop), self.bench.scale
        return [
            scale.text(load.peak),
            "offset" if abs(load.offset) > 1e-9 else scale.text(load.iae, "·s"),
            f"{100 * setpoint.overshoot:.0f} %",
            format_duration(load.settling_time),
            margin_text(found.gain_margin),
            margin_text(found.phase_margin_deg, "°"),
            f"{found.ms:.2f}",
        ]

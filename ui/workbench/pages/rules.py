"""The published rules and the optimiser, side by side, each with what it would do."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, get_args

from sim.analysis.linear.frequency import margins
from sim.analysis.linear.loop import Loop, Progress
from sim.analysis.prediction.linear_steps import predict
from sim.analysis.tuning.optimise import Modes, Optimum, minimise_iae
from sim.analysis.tuning.rules import Facts, recommend
from sim.analysis.wording import NONE
from sim.control.forms import FORMS
from sim.engine.quantities import format_duration, format_significant
from ui.look.theme import look
from ui.widgets.controls import Choice, button, column, label, row, tip
from ui.widgets.fields import Field, FieldGrid, LazyPage, NoteLabel, side
from ui.widgets.tables import TextTable
from ui.workbench.bench import STEP, Bench
from ui.workbench.views.responses import Responses

_SERVICES = {"unknown": "Judge by the model", "flow": "Flow", "level": "Level", "other": "Not flow or level"}
_HEADINGS = ("Rule", "", "Gain", "Reset", "Rate", "Ms", "Load IAE", "Overshoot", "Remarks")


@dataclass(frozen=True)
class _Entry:
    rule: str
    modes: str
    note: str
    loop: Loop | None = None
    ms: float | None = None  # None when unstable
    iae: float | None = None  # None too when an offset remains
    overshoot: float = 0.0


def _scored(rule: str, modes: str, note: str, loop: Loop) -> _Entry:
    prediction = predict(loop, STEP, STEP)
    load, setpoint = prediction.load.figures, prediction.setpoint.figures
    if load is None or setpoint is None:
        return _Entry(rule, modes, note, loop)
    iae = None if abs(load.offset) > 1e-9 else load.iae
    return _Entry(rule, modes, note, loop, margins(loop).ms, iae, setpoint.overshoot)


def _compare(base: Loop, present: Loop | None, facts: Facts, progress: Progress) -> list[_Entry]:
    entries = [_scored("Present settings", "", "", present)] if present else []
    refused: dict[tuple[str, str], list[str]] = {}
    rules = recommend(base.process, base.controller.tuning.form, facts)
    for done, each in enumerate(rules):
        progress(done / len(rules))
        if each.tuning:
            entries.append(_scored(each.rule, each.modes, each.note, base.retuned(each.tuning)))
        else:
            refused.setdefault((each.rule, each.note), []).append(each.modes)
    return entries + [
        _Entry(rule, modes[0] if len(modes) == 1 else "", f"Does not apply. {why}")
        for (rule, why), modes in refused.items()
    ]


class RulesPage(LazyPage):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench = bench
        self._rules: list[_Entry] = []
        self._optima: list[_Entry] = []
        self._listed: Loop | None = None
        self.table = TextTable("Tuning rules", _HEADINGS, range(2, 8), len(_HEADINGS) - 1)
        self.table.help[5] = "Peak sensitivity: lower is safer. Most loops run at 1.4 to 2."
        self.table.help[6] = f"The area of the error after a {STEP:g} % load step: lower is tighter."
        self.table.help[7] = "After a setpoint step."
        self.table.selectionModel().selectionChanged.connect(self._pick)
        self.table.activated.connect(self._go_on)

        again = self.invalidate
        self._controller_form = Choice(FORMS, "Form")
        self._controller_form.chosen.connect(bench.set_form)
        self._service = Choice(_SERVICES, "Kind of loop")
        self._service.show_value(bench.service)
        self._service.chosen.connect(self.invalidate)
        self._pace = Field(
            "Lambda", None, "The closed-loop time for synthesis and SIMC.", again, "time", blank="by the rule"
        )
        self._flow_swing = Field(
            "Flow swing", None, "The swing expected in inflow.", again, low=0.01, blank="unknown"
        )
        self._level_swing = Field(
            "Level swing", None, "The swing allowed in level.", again, low=0.01, blank="unknown"
        )
        self._facts = FieldGrid()
        for control in (self._controller_form, self._service, self._pace):
            self._facts.add(control)
        self._facts.add(self._flow_swing, "% of full flow")
        self._facts.add(self._level_swing, "% of span")

        self._modes = Choice({modes: modes for modes in get_args(Modes)}, "Controller")
        self._modes.show_value("PI")
        self._upset = Choice({"load": "A load step", "setpoint": "A setpoint step"}, "Best for")
        self._max_ms = Field(
            "Ms at most", 2, "Keeps a margin. Empty gives the true minimum.", low=1.01, blank="no limit"
        )
        self._max_travel = Field(
            "Travel at most", None, "Of the valve, there and back.", low=0.01, blank="no limit"
        )
        search = FieldGrid()
        for control, unit in (
            (self._modes, ""),
            (self._upset, ""),
            (self._max_ms, ""),
            (self._max_travel, "× the step"),
        ):
            search.add(control, unit)
        optimise = button("Optimise", self._optimise, "Search for the settings with the least IAE.")
        self.notice = NoteLabel("Remarks")
        onward = tip(
            button("Next: see the result", self._go_on, role="primary"), "Take the chosen row further."
        )
        left = column(
            label("What the rules need to know", "heading"), self._facts, 8,
            label("Search for the least IAE", "heading"), search, optimise, 4, self.notice, None, onward,
        )  # fmt: skip
        right = column(self.table, Responses(bench, brief=True), spacing=8)
        right.setStretch(0, 3)
        right.setStretch(1, 2)
        row(side(left), right, parent=self, spacing=16, margin=(0, 10, 0, 0))
        bench.model_changed.connect(self.invalidate)
        look.changed.connect(self._show_entries)

    @property
    def entries(self) -> list[_Entry]:
        return [*self._optima, *self._rules]

    def redraw(self) -> None:
        bench = self.bench
        base, present = bench.base, bench.present_loop
        if base is None:
            return
        if base != self._listed:
            self._optima, self._rules, self._listed = [], [], base
            self._show_entries()
            bench.jobs.drop("Optimising")
        service: Any = self._service.value()
        self._facts.offer(self._controller_form, bench.console is None)
        for field in (self._flow_swing, self._level_swing):
            self._facts.offer(
                field, service == "level" or (service, base.process.kind) == ("unknown", "integrating")
            )
        options, swings = base.controller, (self._flow_swing.value(), self._level_swing.value())
        facts = Facts(service, options.filter, options.period, self._pace.value(), bench.ultimate, *swings)
        bench.jobs.start(
            "Comparing rules",
            lambda tick: _compare(base, present, facts, tick),
            self._compared,
            self.notice.say,
        )

    def _compared(self, entries: list[_Entry]) -> None:
        self._rules = entries
        self._show_entries()
        candidate = self.bench.candidate
        self.table.clearSelection()
        for index, entry in enumerate(self.entries):
            if entry.loop == candidate:
                self.table.selectRow(index)
                break
        self.notice.say(
            "Click a rule to see what it would do. A low IAE is tight control, and an Ms under 2 is safe."
        )

    def _show_entries(self) -> None:
        scale = self.bench.scale
        self.table.show_headings([*_HEADINGS[:6], f"IAE, {scale.unit}·s", *_HEADINGS[7:]])
        rows = []
        for entry in self.entries:
            cells = [""] * 6
            if entry.loop:
                tuning = entry.loop.controller.tuning
                cells[0] = format_significant(tuning.gain)
                cells[1:3] = [format_duration(time) if time else NONE for time in (tuning.reset, tuning.rate)]
                cells[3] = "unstable" if entry.ms is None else f"{entry.ms:.2f}"
            if entry.ms is not None:
                cells[4] = (
                    "offset" if entry.iae is None else format_significant(entry.iae * scale.per_percent)
                )
                cells[5] = f"{100 * entry.overshoot:.0f} %"
            rows.append([entry.rule, entry.modes, *cells, entry.note])
        self.table.show_rows(rows)

    def _pick(self) -> None:
        if (index := self.table.selected()) is None:
            return
        entry = self.entries[index]
        self.notice.say(f"{entry.rule} {entry.modes}".strip() + (f": {entry.note}" if entry.note else ""))
        if entry.loop:
            self.bench.choose(entry.loop.controller.tuning, entry.loop.controller.integral_delay)

    def _go_on(self) -> None:
        self.bench.page_wanted.emit(3)

    def _optimise(self) -> None:
        base = self.bench.base
        if base is None or not (self._max_ms.commit() and self._max_travel.commit()):
            return
        modes: Any = self._modes.value()
        upset: Any = self._upset.value()
        ms, travel = self._max_ms.value(), self._max_travel.value()
        limits = [f"Ms at most {ms:g}."] if ms else []
        limits += [f"Travel at most {travel:g} times the step."] if travel else []

        def work(progress: Progress) -> _Entry:
            best: Optimum = minimise_iae(base, modes, upset, ms, travel, progress)
            delay = best.controller.integral_delay
            note = [f"Series form, integral delay {format_duration(delay)}."] if delay else []
            note += limits or ["No limit: the true minimum."]
            return _scored(
                f"Minimum IAE, {upset}", modes, " ".join(note), Loop(base.process, best.controller)
            )

        self.bench.jobs.start("Optimising", work, self._found, self.notice.say)

    def _found(self, entry: _Entry) -> None:
        self.table.clearSelection()
        self._optima.insert(0, entry)
        self._show_entries()
        self.table.selectRow(0)

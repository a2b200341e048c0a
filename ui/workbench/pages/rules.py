"""The published rules and the optimiser, side by side, each with what it would do."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, get_args

from sim.analysis.linear.loop import Loop, Progress
from sim.analysis.prediction.linear_steps import predict
from sim.analysis.tuning.advice import USUAL_MS, Advice, JudgedSetting, advise, judge, optimised
from sim.analysis.tuning.equipment import LoopNoise
from sim.analysis.tuning.optimise import Modes
from sim.analysis.tuning.rules import Facts
from sim.analysis.wording import NONE, ms_text, swing_text
from sim.control.forms import FORMS
from sim.engine.text.names import sentence
from sim.engine.text.quantities import format_duration, format_significant
from ui.look.theme import look
from ui.widgets.controls import Choice, button, column, holder, label, row, scrolled, tip
from ui.widgets.fields import Field, FieldGrid, LazyPage, NoteLabel, side
from ui.widgets.tables import TextTable
from ui.workbench.bench import STEP, Bench
from ui.workbench.views.responses import Responses

_SERVICES = {"unknown": "Judge by the model", "flow": "Flow", "level": "Level", "other": "Not flow or level"}
_HEADINGS = ("Rule", "", "Gain", "Reset", "Rate", "Ms", "Load IAE", "Overshoot", "Noise", "Remarks")
_NOISE = _HEADINGS.index("Noise")


@dataclass(frozen=True)
class _Entry:
    setting: JudgedSetting
    iae: float | None = None  # None when unstable, or when an offset remains
    overshoot: float = 0.0


def _scored(setting: JudgedSetting) -> _Entry:
    if setting.loop is None or setting.ms is None:
        return _Entry(setting)
    prediction = predict(setting.loop, STEP, STEP)
    load, setpoint = prediction.load.figures, prediction.setpoint.figures
    if load is None or setpoint is None:
        return _Entry(setting)
    return _Entry(setting, None if abs(load.offset) > 1e-9 else load.iae, setpoint.overshoot)


def _compare(
    base: Loop, present: Loop | None, facts: Facts, noise: LoopNoise | None, progress: Progress
) -> tuple[Advice, list[_Entry]]:
    """The present settings, the one to start from, the other rules, and last those that do not apply."""
    advice = advise(base, base.controller.tuning.form, facts, noise, lambda done: progress(done / 3))
    usable = sorted(
        (each for each in advice.settings if each.loop), key=lambda each: each is not advice.start
    )
    entries = [_scored(judge("Present settings", "", "", present, noise))] if present else []
    for done, each in enumerate(usable):
        progress((1 + 2 * done / len(usable)) / 3)
        entries.append(_scored(each))
    refused: dict[tuple[str, str], list[str]] = {}
    for each in advice.settings:
        if not each.loop:
            refused.setdefault((each.rule, each.note), []).append(each.modes)
    return advice, entries + [
        _Entry(JudgedSetting(rule, modes[0] if len(modes) == 1 else "", f"Does not apply. {why}"))
        for (rule, why), modes in refused.items()
    ]


class RulesPage(LazyPage):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench = bench
        self._rules: list[_Entry] = []
        self._optima: list[_Entry] = []
        self._listed: Loop | None = None
        self._advice: Advice | None = None
        self.table = TextTable("Tuning rules", _HEADINGS, range(2, 9), len(_HEADINGS) - 1)
        self.table.help[5] = "Peak sensitivity: lower is safer. Most loops run at 1.4 to 2."
        self.table.help[6] = f"The area of the error after a {STEP:g} % load step: lower is tighter."
        self.table.help[7] = "After a setpoint step."
        self.table.help[_NOISE] = "How far the PV's noise alone swings the output, from peak to peak."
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
            "Ms at most",
            USUAL_MS,
            "Keeps a margin. Empty gives the true minimum.",
            low=1.01,
            blank="no limit",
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
        remarks = scrolled(holder(column(self.notice, None)))
        left = column(
            label("What the rules need to know", "heading"), self._facts, 8,
            label("Search for the least IAE", "heading"), search, optimise, 4, remarks, onward,
        )  # fmt: skip
        left.setStretchFactor(remarks, 1)
        self.start = label(wrap=True)
        self.start.setAccessibleName("Where to start")
        self._take_start = button("Take it", self._choose_start, "Make the starting settings the candidate.")
        self._start_title = label(role="strong")
        banner = row(column(self._start_title, self.start, spacing=2), self._take_start, spacing=12)
        banner.setStretch(0, 1)
        right = column(banner, self.table, Responses(bench, brief=True), spacing=8)
        right.setStretch(1, 3)
        right.setStretch(2, 2)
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
            self._optima, self._rules, self._listed, self._advice = [], [], base, None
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
        noise = bench.noise
        bench.jobs.start(
            "Comparing rules",
            lambda tick: _compare(base, present, facts, noise, tick),
            self._compared,
            self.notice.say,
        )

    def _compared(self, found: tuple[Advice, list[_Entry]]) -> None:
        self._advice, self._rules = found
        self._show_entries()
        candidate = self.bench.candidate
        self.table.clearSelection()
        for index, entry in enumerate(self.entries):
            if entry.setting.loop == candidate:
                self.table.selectRow(index)
                break
        modes = self._advice.modes
        self.notice.say(
            *self.bench.notes,
            "Click a rule to see what it would do. A low IAE is tight control, and an Ms under 2 is safe.",
            f"Modes, by Marlin: {modes.modes}. {modes.why}",
        )

    def _show_entries(self) -> None:
        advice, scale = self._advice, self.bench.scale
        start = advice.start if advice else None
        title = f"★ Start from {start.rule} ({start.modes})" if start else "No setting to start from"
        self._start_title.setText(title if advice else "")
        self.start.setText(advice.why if advice else "")
        self._take_start.setVisible(start is not None)
        self.table.show_headings([*_HEADINGS[:6], f"IAE, {scale.unit}·s", *_HEADINGS[7:]])
        rows = []
        for entry in self.entries:
            setting, cells = entry.setting, [""] * 7
            if setting.loop:
                tuning = setting.loop.controller.tuning
                cells[0] = format_significant(tuning.gain)
                cells[1:3] = [format_duration(time) if time else NONE for time in (tuning.reset, tuning.rate)]
                cells[3] = ms_text(setting.ms)
            if setting.ms is not None:
                cells[4] = (
                    "offset" if entry.iae is None else format_significant(entry.iae * scale.per_percent)
                )
                cells[5:7] = f"{100 * entry.overshoot:.0f} %", swing_text(setting.swing)
            remarks = f"★ Start here. {setting.remarks}" if setting is start else setting.remarks
            rows.append([setting.rule, setting.modes, *cells, remarks])
        self.table.show_rows(rows)
        self.table.setColumnHidden(_NOISE, not any(entry.setting.swing for entry in self.entries))

    def _choose_start(self) -> None:
        assert self._advice and self._advice.start
        self.table.clearSelection()
        self.table.selectRow([entry.setting for entry in self.entries].index(self._advice.start))

    def _pick(self) -> None:
        if (index := self.table.selected()) is None:
            return
        setting = self.entries[index].setting
        self.notice.say(
            f"{setting.rule} {setting.modes}".strip() + (f": {setting.remarks}" if setting.remarks else ""),
            sentence(f"{setting.model}.") if setting.model else "",
            *self.bench.notes,
        )
        if setting.loop:
            self.bench.choose(setting.loop.controller.tuning, setting.loop.controller.integral_delay)

    def _go_on(self) -> None:
        self.bench.page_wanted.emit(3)

    def _optimise(self) -> None:
        base = self.bench.base
        if base is None or not (self._max_ms.commit() and self._max_travel.commit()):
            return
        modes: Any = self._modes.value()
        upset: Any = self._upset.value()
        ms, travel, noise = self._max_ms.value(), self._max_travel.value(), self.bench.noise

        def work(progress: Progress) -> _Entry:
            return _scored(optimised(base, modes, upset, ms, travel, noise, progress))

        self.bench.jobs.start("Optimising", work, self._found, self.notice.say)

    def _found(self, entry: _Entry) -> None:
        self.table.clearSelection()
        self._optima.insert(0, entry)
        self._show_entries()
        self.table.selectRow(0)

"""Gain, reset and rate: typed as a draft, then applied together, with the settings tried so far."""

from __future__ import annotations

import math
from dataclasses import asdict, replace
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from sim.analysis.upsets import LoopPaths, Outcome, feedforwards, measure
from sim.control.forms import FORMS, Tuning, convert
from sim.control.pid import Pid
from sim.engine.commands import Command
from sim.engine.parameters import Parameter
from sim.engine.text.errors import InputError
from sim.engine.text.names import sentence
from ui.console.console import Console, Trial
from ui.look.preferences import preference, remember
from ui.panels.upsets import OutcomeTexts
from ui.tuning.contributions import Contributions
from ui.tuning.notation import GAIN_STYLES, RATE_STYLES, RESET_STYLES, Notation
from ui.widgets.callout import explain
from ui.widgets.controls import Choice, Segments, button, column, label, row, tip
from ui.widgets.editors import EntryBox
from ui.widgets.tables import TextTable

_TERMS = {"gain": GAIN_STYLES, "reset": RESET_STYLES, "rate": RATE_STYLES}
_RESULTS = ("Peak", "IAE", "Settling", "Travel")


def apply_tuning(console: Console, tag: str, tuning: Tuning, *more: Command) -> str:
    """Change only what differs, so that a lock on one term does not refuse the others."""
    before = asdict(console.tuning(tag))
    changes = [
        Command(f"{tag}.{name}", value) for name, value in asdict(tuning).items() if value != before[name]
    ]
    return console.send(*changes, *more) if changes or more else ""


class TuningPage(QWidget):
    def __init__(self, console: Console, tag: str) -> None:
        super().__init__()
        self.console, self.tag = console, tag
        controller = console.blocks[tag]
        assert isinstance(controller, Pid)
        self._loop = LoopPaths.of(controller)
        self.draft = self._applied = console.tuning(tag)
        self.entries: dict[str, EntryBox] = {}
        self.styles: dict[str, Choice] = {}
        grid = QGridLayout()
        grid.setSpacing(6)
        for line, (name, styles) in enumerate(_TERMS.items()):
            path = f"{tag}.{name}"
            typed = Parameter("number", 0.0, console.parameters[path].help, low=0.0)
            self.entries[name] = entry = EntryBox(
                typed, partial(self._typed, name), path, commit_on_leave=True
            )
            entry.setObjectName(path)
            entry.setFixedWidth(84)
            entry.entered.connect(self.apply_draft)
            entry.textEdited.connect(self._show_buttons)
            self.styles[name] = style = Choice(styles, f"How {name} is written")
            saved = preference(f"notation/{name}", "")
            style.show_value(saved if saved in styles else next(iter(styles)))
            style.chosen.connect(self._restyle)
            for place, part in enumerate((label(sentence(name)), entry, style)):
                grid.addWidget(part, line, place)
        self.form = tip(
            Choice(FORMS, f"{tag}.form"), "Changing the form converts the settings to the same controller."
        )
        self.form.setObjectName(f"{tag}.form")
        self.form.chosen.connect(self._convert)
        self.action = Segments({"reverse": "Reverse", "direct": "Direct"}, f"{tag}.action")
        self.action.setObjectName(f"{tag}.action")
        tip(self.action, "Reverse lowers the output as the PV rises; direct raises it. This acts at once.")
        self.action.chosen.connect(self._choose_action)
        for line, (name, control) in enumerate((("Form", self.form), ("Action", self.action)), 3):
            grid.addWidget(label(name), line, 0)
            grid.addWidget(control, line, 1, 1, 2)
        self.apply = button(
            "Apply",
            self.apply_draft,
            "Send these settings to the controller. Enter does the same.",
            "primary",
        )
        self.revert = button(
            "Revert", self._revert, "Drop what you typed, or else go back to the settings before."
        )
        self.contributions = Contributions(console, tag, [block.tag for block in feedforwards(controller)])
        self.tried = TextTable(
            "Settings tried",
            ["Gain", "Reset", "Rate", "Form", "Last upset", *_RESULTS],
            [0, 1, 2, 5, 6, 7, 8],
            4,
        )
        self.tried.activated.connect(self._take_tried)
        self.tried.setMinimumHeight(80)
        for place in range(5, 9):
            self.tried.help[place] = (
                "From the PV as it reads, noise and all. A lesson scores the true value, over its own window."
            )
        settings = column(grid, row(None, self.revert, self.apply))
        live = column(label("Contributions to the output", "heading"), self.contributions, None)
        top = row(settings, live, spacing=24)
        top.setStretch(1, 1)
        column(
            top,
            label("Settings tried (double-click to take one up again)", "heading"),
            self.tried,
            parent=self,
            margin=(0, 10, 0, 0),
        )
        console.updated.connect(self.refresh)
        console.measured.connect(self._show_tried)
        self._show_draft()

    def _notation(self, name: str) -> Notation:
        return Notation(self.styles[name].value())

    def _typed(self, name: str, value: float) -> str:
        try:
            stored = self.console.parameters[f"{self.tag}.{name}"].parse(self._notation(name).stored(value))
        except InputError as error:
            return error.cause
        self.draft = replace(self.draft, **{name: stored})
        self._show_buttons()
        return ""

    def _restyle(self) -> None:
        for name, style in self.styles.items():
            remember(f"notation/{name}", style.value())
        self._show_draft()
        self._show_tried()

    def _convert(self, form: str) -> None:
        try:
            self.draft = convert(self.draft, form)
        except InputError as error:
            explain(self.form, error.cause)
        self.form.setCurrentIndex(FORMS.index(self.draft.form))
        self._show_draft()

    def _choose_action(self, action: str) -> None:
        explain(self.action, self.console.set(f"{self.tag}.action", action))

    def apply_draft(self) -> None:
        if all(entry.commit() for entry in self.entries.values()):
            explain(self.apply, apply_tuning(self.console, self.tag, self.draft))

    def _revert(self) -> None:
        trials = self.console.trials[self.tag]
        if self._has_draft():
            self.draft = self._applied
        elif len(trials) > 1:
            explain(self.revert, apply_tuning(self.console, self.tag, trials[-2].tuning))
        self._show_draft()

    def _take_tried(self) -> None:
        if (chosen := self.tried.selected()) is not None:
            self.draft = self.console.trials[self.tag][-1 - chosen].tuning
            self._show_draft()

    def _has_draft(self) -> bool:
        return self.draft != self._applied or any(entry.isModified() for entry in self.entries.values())

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
        self._show_tried()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        console = self.console
        if (live := console.tuning(self.tag)) != self._applied:
            self.draft = self._applied = live
            self._show_draft()
        self.action.show_value(
            console.frame.values[f"{self.tag}.action"] if console.visible(f"{self.tag}.action") else None
        )
        for control in (*self.entries.values(), self.form, self.action):
            control.setEnabled(console.may_change(control.objectName()))
        self._show_buttons()

    def _show_draft(self) -> None:
        for name, entry in self.entries.items():
            entry.setModified(False)
            entry.show_value(
                self._notation(name).shown(getattr(self.draft, name))
                if self.console.visible(entry.objectName())
                else None
            )
        self.form.show_value(self.draft.form)
        self._show_buttons()

    def _show_buttons(self) -> None:
        self.apply.setEnabled(self._has_draft())
        self.revert.setEnabled(self._has_draft() or len(self.console.trials[self.tag]) > 1)

    def _show_tried(self) -> None:
        if not self.isVisible():
            return
        console, figures = self.console, OutcomeTexts(self.console, self.tag)
        units = [self.styles[name].currentText() for name in _TERMS]
        terms = [units[0], f"Reset, {units[1]}", f"Rate, {units[2]}"]
        self.tried.show_headings([*terms, *self.tried.headings[3:5], *map(figures.heading, _RESULTS)])
        rows, following = [], None
        for trial in reversed(console.trials[self.tag]):
            cells = [
                self._notation(name).text(getattr(trial.tuning, name))
                if console.visible(f"{self.tag}.{name}")
                else ""
                for name in _TERMS
            ]
            upset, outcome = self._under(trial, following)
            results = [figures.texts(outcome)[name] if outcome else "" for name in _RESULTS]
            rows.append([*cells, trial.tuning.form, upset, *results])
            following = trial
        self.tried.setColumnHidden(3, len({row[3] for row in rows}) == 1)
        self.tried.show_rows(rows)

    def _under(self, trial: Trial, following: Trial | None) -> tuple[str, Outcome | None]:
        """The last upset that a tuning met, and what the loop did for as long as it had that tuning."""
        console, before = self.console, following.first_upset if following else math.inf
        upsets = [row for row in console.upsets.rows if row.number < before] if console.upsets else []
        if not upsets:
            return "none", None
        upset, own = upsets[-1], upsets[-1].number >= trial.first_upset
        if not own and (upset.abandoned or not upset.start <= trial.since < upset.end):
            return "none", None
        start, end = upset.start if own else trial.since, upset.end
        if following and start <= following.since < end:
            end = following.since
        words = console.describe(upset.entry) if own else "the rest of the one before"
        if self.tag == console.view.loop and (start, end) == (upset.start, upset.end):
            return words, upset.outcome
        return words, measure(upset.history, self._loop, start, end) if upset.history else None

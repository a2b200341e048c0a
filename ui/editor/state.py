"""The scenario being edited: its text, undo and redo, and what a check of it has found."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomlkit
from PySide6.QtCore import QObject, QTimer, Signal

from sim.control.pid import Pid
from sim.engine.building.structure import subject_of
from sim.engine.parameters import Parameter
from sim.engine.text.errors import InputError, ModelError
from sim.training.authoring import draft
from sim.training.authoring.findings import Finding, Flaw, findings
from sim.training.files.draws import Key
from sim.training.files.source import SourceFile
from sim.training.play.session import Session, is_lesson_path, validate
from sim.training.scenario import Scenario, scenario_from_text
from ui.editor.autosave import Autosave
from ui.widgets.job import Job

_QUIET_MS = 300
_MOST_WAITING_KEYS = 20  # so that typing without a pause reaches the autosave too
_MOST_UNDOS = 200


@dataclass(frozen=True)
class Unit:
    """What the forms can offer."""

    parameters: dict[str, Parameter] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict, compare=False)  # as the exercise begins
    loops: tuple[str, ...] = ()
    measures: dict[Key, str] = field(default_factory=dict)  # the unit of each objective's limits
    subjects: dict[str, str] = field(default_factory=dict)  # what each block is about, by its tag

    def described(self, path: str) -> str:
        subject = self.subjects.get(path.partition(".")[0])
        return f"{subject}. {self.parameters[path].help}" if subject else self.parameters[path].help


@dataclass(frozen=True)
class Check:
    text: str
    unit: Unit
    scenario: Scenario | None = None  # None when there is a problem
    problem: str = ""
    line: int = 0
    key: Key = ()
    findings: tuple[Finding, ...] = ()  # on a scenario that has no problem


def _unit(session: Session) -> Unit:
    parameters = {path: each for path, each in session.parameters.items() if not is_lesson_path(path)}
    measures = {
        placed.key: session.parameters[f"objective:{name}.value"].unit
        for name, placed in session.scenario.exercise.objectives.items()
        if placed.file is session.scenario.files[-1]
    }
    loops = tuple(block.tag for block in session.structure.blocks_of(Pid))
    subjects = {tag: subject_of(block) for tag, block in session.structure.blocks.items()}
    return Unit(parameters, session.values(), loops, measures, subjects)


def _bare_unit(data: dict[str, Any], path: Path | None) -> Unit:
    """The unit alone, which may be sound when the exercise is not."""
    with suppress(InputError, ModelError):
        bare: dict[str, Any] = {key: data[key] for key in ("format", "extends", "block") if key in data}
        return _unit(Session(scenario_from_text(tomlkit.dumps(bare), path), 0))
    return Unit()


def _blamed(source: SourceFile, place: str, cause: str) -> Key:
    """The key on a line. Of several, the innermost that the message names."""
    raw = {name: value for name, value in source.raw.items() if name != "graphic"}
    keys = [key for key in draft.keys_in(raw) if source.origin(*key).place == place]
    named = [
        key
        for key in keys
        if isinstance(key[-1], str) and len(key) > 1 and key[-1] in re.split(r"[\s:']", cause)
    ]
    if named:
        return named[0]
    return next((key for key in keys if not isinstance(draft.get(raw, (*key, 0)), dict)), ())


def _line(place: str) -> int:
    number = re.search(r"\d+", place)
    return int(number[0]) if number else 0


def check(text: str, path: Path | None) -> Check:
    name, source, unit = path.name if path else "untitled.toml", None, Unit()
    try:
        source = SourceFile(name, text)
        if source.head.sealed:
            raise InputError("this is a trainee's copy. Open the instructor's own file.")
        scenario = scenario_from_text(text, path)
        unit = _unit(Session(scenario, scenario.seed))
        validate(scenario)
        found = sorted(findings(scenario), key=lambda finding: finding.code is Flaw.OLD_EDITION)
        own = [
            each.origin
            for each in found[:1]
            if each.origin.file == name and each.code is not Flaw.OLD_EDITION
        ]
        line = _line(own[0].place) if own else 0
        key = _blamed(source, own[0].place, "") if line else ()
        return Check(text, unit, scenario, "", line, key, tuple(found))
    except ModelError as failure:
        error = InputError(str(failure))
    except InputError as refusal:
        error = refusal
    if source and not unit.parameters:
        unit = _bare_unit(source.raw, path)
    line = _line(error.place)
    if error.file not in ("", name):
        return Check(text, unit, problem=str(error))
    key = _blamed(source, error.place, error.cause) if source and line else ()
    return Check(text, unit, None, error.cause, line, key)


class Draft(QObject):
    """What is typed waits for a quiet moment. `flush` before reading anything."""

    changed = Signal()
    reshaped = Signal()  # forms must be built afresh
    checked = Signal()
    refused = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.text = self.saved_text = ""
        self.path: Path | None = None
        self.data: dict[str, Any] | None = {}  # None while the text is not TOML
        self.unit = Unit()
        self.check: Check | None = None
        self.undos: list[str] = []
        self.redos: list[str] = []
        self._pending: tuple[object, Callable[[str], str]] | None = None
        self._typing_in: object = None
        self._keys_waiting = 0
        self.autosave = Autosave()
        self.autosave_trouble = ""
        self._timer = QTimer(self, singleShot=True, interval=_QUIET_MS)
        self._timer.timeout.connect(self.flush)
        self._job = Job(self)
        self._job.done.connect(self._take_check)

    @property
    def modified(self) -> bool:
        return self.text != self.saved_text

    def offered(self) -> Unit:
        """The unit, even before the first check has ended."""
        if not self.unit.parameters:
            self.unit = _bare_unit(self.data or {}, self.path)
        return self.unit

    def get(self, *key: str | int) -> Any:
        return draft.get(self.data, key)

    def load(self, text: str, path: Path | None, saved: bool) -> None:
        self._pending, self.path, self.saved_text = None, path, text if saved else ""
        self.undos, self.redos = [], []
        self._become(text)
        self.reshaped.emit()

    def saved_as(self, path: Path) -> None:
        self.saved_text, self.path = self.text, path
        self._become(self.text)  # its folder decides what it can extend

    def type(self, place: object, change: Callable[[str], str]) -> None:
        """A run of typing in one place is one step to undo."""
        if self._pending is not None and self._pending[0] != place:
            self.flush()
        self._pending = place, change
        self._keys_waiting += 1
        self._timer.start(0 if self._keys_waiting > _MOST_WAITING_KEYS else _QUIET_MS)

    def flush(self) -> None:
        self._timer.stop()
        if (pending := self._pending) is not None:
            self._pending, self._keys_waiting = None, 0
            self._apply(pending[1], pending[0])

    def edit(self, change: Callable[[str], str]) -> None:
        self.flush()
        self._apply(change, None)
        self.reshaped.emit()

    def put(self, *changes: tuple[Key, Any]) -> None:
        def change(text: str) -> str:
            for key, value in changes:
                text = draft.put(text, key, value)
            return text

        self.edit(change)

    def undo(self) -> None:
        self._travel(self.undos, self.redos)

    def redo(self) -> None:
        self._travel(self.redos, self.undos)

    def stop(self) -> None:
        self._timer.stop()
        self._job.cancel()
        self.autosave.drop()

    def _travel(self, source: list[str], sink: list[str]) -> None:
        self.flush()
        if source:
            sink.append(self.text)
            self._become(source.pop())
            self.reshaped.emit()

    def _apply(self, change: Callable[[str], str], place: object) -> None:
        try:
            text = change(self.text)
        except InputError as error:
            self.refused.emit(error.cause)
            return
        if text == self.text:
            self.changed.emit()
            return
        if place is None or place != self._typing_in:
            self.undos[:] = [*self.undos[-_MOST_UNDOS:], self.text]
        self.redos.clear()
        self._become(text, place)

    def _become(self, text: str, place: object = None) -> None:
        self.text, self._typing_in, self.check = text, place, None
        self.data = draft.parsed(text)
        if self.modified:
            self.autosave_trouble = self.autosave.keep(text, self.path)
        else:
            self.autosave.drop()
        self._start_check()
        self.changed.emit()

    def _start_check(self) -> None:
        text, path = self.text, self.path
        if not self._job.busy:  # a check cannot be cut short, so they go one at a time
            self._job.start(lambda _: (check(text, path), path))

    def _take_check(self, result: tuple[Check, Path | None]) -> None:
        found, path = result
        if (found.text, path) != (self.text, self.path):
            self._start_check()
            return
        self.check = found
        if found.unit.parameters:
            before, self.unit = self.unit, found.unit
            if before.parameters.keys() != found.unit.parameters.keys():
                self.flush()
                self.reshaped.emit()
        self.checked.emit()

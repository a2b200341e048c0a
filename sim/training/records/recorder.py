"""Writes a run to its record as it goes."""

from __future__ import annotations

import dataclasses
import re
import sqlite3
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

import sim
from sim.engine.errors import InputError
from sim.engine.history import Array
from sim.engine.simulation import Simulation
from sim.training.files.library import built_in_paths
from sim.training.play.session import Session
from sim.training.records import progress, shelf
from sim.training.records.folders import RECORD_SUFFIX, automatic_records
from sim.training.records.record import Backtrack, StoredCommand, StoredStep, Summary, read_record
from sim.training.records.replay import Progress, Replay
from sim.training.records.writer import TrendRows, Writer

WRITE_EVERY_S = 1.0
RETRY_AFTER_S = 10.0
LONGEST_NAME = 200


def _now() -> datetime:
    return datetime.now().astimezone()


def _plain(text: str) -> str:
    """Without the stray halves of characters that a badly encoded name can hold."""
    return text.encode(errors="replace").decode()


def _shared_length(one: Sequence[Any], other: Sequence[Any]) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((index for index, (a, b) in pairs if a is not b and a != b), min(len(one), len(other)))


class Recorder:
    """A supervisor: add it to a runner before the run moves. Its methods are for the thread that owns the run.

    Without a path the record is an automatic one, in the user's folder, and counts towards the trainee's progress.
    It then begins when something first happens, and a reset, or going back from the end, begins another.
    """

    def __init__(
        self,
        session: Session,
        path: Path | None = None,
        clock: Callable[[], float] = time.monotonic,
        on_warning: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.session = session
        self.warning = ""  # why the record is not being written; any thread may read it
        self.fault = ""  # the system's own words for the latest failure
        self.played = ""
        self._automatic = path is None
        self._clock, self._on_warning = clock, on_warning
        self._claim: shelf.Claim | None = None
        self._closed = False
        simulation, history = session.simulation, session.simulation.history
        self._samples = TrendRows(len(history.paths))
        self._samples.add(0, self._past())
        simulation.listeners.append(self._samples.add)
        cost = session.full_view.cost
        self._cost_before = history.value_at(cost, session.begin_scan * simulation.scan_s) if cost else 0.0
        self._begin(path)
        self._take_stock()
        if path is not None:
            self.flush()

    @classmethod
    def resume(
        cls, path: Path, clock: Callable[[], float] = time.monotonic, progress: Progress | None = None
    ) -> Recorder:
        """Replay a record to its last moment, and go on writing it. The run is the result's `session`."""
        automatic = path.resolve().parent == automatic_records().resolve()
        if automatic and shelf.in_use(path):
            raise InputError("this run is still going on in another window.", file=path)
        replay = Replay(read_record(path))
        recorder, summary = cls(replay.session, None, clock), replay.record.summary
        replay.seek(summary.last_scan, progress)
        recorder._automatic, recorder.played = automatic, summary.played
        recorder._begin(path)
        recorder._id, recorder._started, recorder._attempt = summary.id, summary.started, summary.attempt
        recorder._hints, recorder._backtracks = summary.hints, list(summary.backtracks)
        recorder._take_stock()
        recorder.flush()
        return recorder

    @property
    def path(self) -> Path:
        return self._writer.path

    def _past(self) -> Array:
        simulation = self.session.simulation
        times = np.arange(simulation.scan + 1) * simulation.scan_s
        columns = [np.interp(times, *simulation.history.series(path)) for path in simulation.history.paths]
        return np.array(columns).reshape(-1, len(times)).T

    def _begin(self, path: Path | None) -> None:
        self._id, self._started = uuid.uuid4().hex, _now()
        self._attempt, self._hints = 0, 0
        self._backtracks: list[Backtrack] = []
        self._writer = Writer(path or self._automatic_path(), self.session)
        self._due, self._stale, self._begun = -np.inf, False, False

    def _automatic_path(self) -> Path:
        name = re.sub(r"[^A-Za-z0-9_-]+", "-", self.session.scenario.name)[:40]
        return automatic_records() / f"{self._started:%Y-%m-%d %H%M%S} {name} {self._id[:6]}{RECORD_SUFFIX}"

    def _take_stock(self) -> None:
        simulation = self.session.simulation
        self._scan, self._ended = simulation.scan, self.session.ended
        self._journal, self._journal_length = simulation.journal, len(simulation.journal)
        self._notices = simulation.notices

    def __call__(self, simulation: Simulation) -> None:
        if self._closed:
            return
        commanded = self._catch_up()
        # Nothing calls while the run stands still, so what has come before a standstill is written at once.
        standing = simulation.scan == self._scan or self.session.ended or bool(simulation.failure)
        self._stale = self._stale or commanded or simulation.scan != self._scan
        self._take_stock()
        if self._stale and (self._clock() >= self._due or ((commanded or standing) and not self.warning)):
            self._write()

    def _catch_up(self) -> bool:
        """Note backtracks and hints. Returns whether a person has done anything since the last look."""
        simulation = self.session.simulation
        kept = self._journal_length
        if simulation.journal is not self._journal:
            kept = _shared_length(self._journal[:kept], simulation.journal)
        went_back = simulation.scan < self._scan or kept < self._journal_length
        if went_back:
            self._samples.cut(simulation.scan)
            self._writer.rewind(simulation.scan, kept, _shared_length(self._notices, simulation.notices))
            to_start = simulation.scan <= self.session.begin_scan
            hints, backtracks = self._hints, self._backtracks
            if self._automatic and (to_start or self._ended):
                with suppress(sqlite3.Error):
                    self._writer.mark_closed()
                self._release()
                self._begin(None)
            if not (self._automatic and to_start):
                self._hints = hints
                self._backtracks = [*backtracks, Backtrack(from_scan=self._scan, to_scan=simulation.scan)]
        fresh = [entry for entry in simulation.journal[kept:] if entry.source != "scenario"]
        self._hints += sum(entry.command.path.endswith(".hint") for entry in fresh)
        return went_back or bool(fresh)

    def flush(self) -> None:
        """Write everything now. A failure only sets `warning`."""
        if not self._closed:
            self._catch_up()
            self._take_stock()
            self._write()

    def _write(self, closed: bool = False) -> None:
        session, simulation = self.session, self.session.simulation
        idle = simulation.scan <= session.begin_scan and all(
            e.source == "scenario" for e in simulation.journal
        )
        if self._automatic and idle and not self._begun:
            return
        first, self._begun = not self._begun, True
        summary = self._summary(closed)
        if self._automatic and summary.score is not None:
            progress.note(summary, self.path)
        try:
            if self._automatic and self._claim is None:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self._claim = shelf.Claim(self.path)
            self._writer.write(summary, self._samples)
        except (OSError, sqlite3.Error) as error:
            self.fault = reason = str(getattr(error, "strerror", None) or error)
            warned, self.warning = (
                self.warning,
                f"The record cannot be written to {self.path}: {reason}. The run goes on.",
            )
            busy = getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY" and not closed  # it is being read
            self._due = self._clock() + (0.0 if busy else RETRY_AFTER_S)
            if busy:
                self.warning = warned
            elif not warned:
                self._on_warning(self.warning)
        else:
            self.warning, self._stale, self._due = "", False, self._clock() + WRITE_EVERY_S
        if first and self._automatic:
            shelf.prune()

    def save_as(self, path: Path) -> None:
        """A finished copy of the run so far. It comes from memory, so it works when the record itself does not."""
        self.flush()
        if path.resolve() == self.path.resolve() and not self.warning:
            return
        writer = Writer(path, self.session)
        try:
            writer.write(self._summary(closed=True), self._samples)
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"cannot be written: {getattr(error, 'strerror', None) or error}.", file=path
            ) from None
        finally:
            writer.close()

    def rescue(self) -> Path | None:
        """Save among the automatic records a run that could not be written where it was meant to go."""
        with suppress(OSError, InputError):
            automatic_records().mkdir(parents=True, exist_ok=True)
            self.save_as(path := self._automatic_path())
            return path
        return None

    def close(self) -> None:
        if not self._closed:
            self._catch_up()
            self._write(closed=True)
            self._closed = True
            self._release()

    def _release(self) -> None:
        self._writer.close()
        if self._claim is not None:
            self._claim.release()
            self._claim = None

    def _summary(self, closed: bool) -> Summary:
        session, simulation, scenario = self.session, self.session.simulation, self.session.scenario
        values = simulation.values() if scenario.exercise.has_judges else {}
        results, score = session.results(values), session.results(values, instructor=True).score
        trainee, last = _plain(session.trainee)[:LONGEST_NAME], scenario.files[-1]
        built_in = (
            scenario.name in built_in_paths()
            and last.name == f"{scenario.name}.toml"
            and not scenario.bundle.sealed
        )
        if not self._attempt:
            key = progress.key_of(_plain(scenario.name), _plain(scenario.title), built_in)
            self._attempt = 1 + (
                progress.attempts_at(trainee, key) if self._automatic and scenario.scored else 0
            )
        cost = session.full_view.cost
        return Summary(
            id=self._id,
            release=sim.__version__,
            name=_plain(scenario.name),
            built_in=built_in,
            sealed=scenario.bundle.sealed,
            title=_plain(scenario.title),
            trainee=trainee,
            played=self.played,
            started=self._started,
            attempt=self._attempt,
            closed=closed,
            seed=session.seed,
            settings=tuple(StoredCommand(**command.as_data()) for command in session.settings),
            scan_s=simulation.scan_s,
            begin_scan=session.begin_scan,
            last_scan=simulation.scan,
            failure=simulation.failure,
            journal_length=len(simulation.journal),
            notices_length=len(simulation.notices),
            hints=self._hints,
            backtracks=tuple(self._backtracks),
            units={path: session.parameters[path].unit for path in simulation.history.paths},
            stride=self._samples.stride,
            lanes=tuple(map(tuple, session.debrief_lanes())),
            trainees_lanes=tuple(map(tuple, session.view.lanes)),
            cost=simulation.history.value_at(cost, simulation.time) - self._cost_before if cost else None,
            score=score,
            pass_mark=results.pass_mark,
            passed=results.passed,
            ended=session.ended,
            verdict=results.verdict,
            debrief=results.debrief,
            objectives=tuple(map(_finite, results.objectives)),
            measures=tuple(map(_finite, results.measures)),
            questions=(*(step.question for step in results.steps if step.question), *results.questions),
            steps=tuple(StoredStep(text=step.text, done_at=step.done_at) for step in results.steps),
        )


def _finite(result: Any) -> Any:
    return (
        result
        if result.value is None or np.isfinite(result.value)
        else dataclasses.replace(result, value=None)
    )

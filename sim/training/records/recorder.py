"""Writes a run to its record as it goes."""

from __future__ import annotations

import os
import re
import sqlite3
import time
import uuid
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from sim.engine.history import Array
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError
from sim.training.play.session import Session
from sim.training.records import background, credit, losses, progress, shelf
from sim.training.records.folders import RECORD_SUFFIX, automatic_records
from sim.training.records.record import Backtrack, Summary, no_credit, read_record
from sim.training.records.remarks import Remark
from sim.training.records.replay import Progress, Replay
from sim.training.records.summarise import case_in, summarise
from sim.training.records.writer import TrendRows, Writer

WRITE_EVERY_S = 1.0
RETRY_AFTER_S = 10.0


def _now() -> datetime:
    return datetime.now().astimezone()


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)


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
        self._backtracks: list[Backtrack] = []
        self._hints_seen: Counter[str] = Counter()
        self._credit = credit.Credit(session)
        self._origin = ""  # the id of the first attempt, once there is another
        self._moves = self._moves_shared = (
            0  # those made, and those that the progress store has of this branch
        )
        self._branch_point: tuple[int, int] | None = None  # moves and scan, when an older save was taken up
        simulation, history = session.simulation, session.simulation.history
        self._samples = TrendRows(len(history.paths))
        self._samples.add(0, self._past())
        simulation.listeners.append(self._samples.add)
        cost = session.full_view.cost
        self._cost_before = history.value_at(cost, session.begin_scan * simulation.scan_s) if cost else 0.0
        self._begin(path)
        self._take_stock()
        self._credit.note_answers()
        if path is not None:
            self.flush()
        elif session.scenario.scored and progress.has_viewed(self._case):
            self._credit.seen_elsewhere()

    @classmethod
    def resume(
        cls,
        path: Path,
        clock: Callable[[], float] = time.monotonic,
        progress: Progress | None = None,
        untouched: bool = False,
    ) -> Recorder:
        """Replay a record to its last moment, and go on from there. The run is the result's `session`.

        It goes on in a new automatic record. Only one that a crash has cut off is itself written further,
        and with `untouched` not even that.
        """
        automatic = shelf.is_automatic(path)
        if automatic and shelf.in_use(path):
            raise InputError("this run is still going on in another window.", file=path)
        replay = Replay(read_record(path))
        recorder, summary = cls(replay.session, None, clock), replay.record.summary
        replay.seek(summary.last_scan, progress)
        if replay.session.simulation.incident and not summary.incident:
            raise InputError("its journal leads to an incident that it does not state.", file=path)
        recorder._take_up(summary, path, automatic and not summary.closed and not untouched)
        if automatic:
            shelf.decline(path)
        recorder.flush()
        return recorder

    def _take_up(self, summary: Summary, path: Path, in_place: bool) -> None:
        own = credit.reached(summary)
        latest = own if summary.score is None else credit.furthest(summary, path)
        older = credit.is_older(own, latest, credit.grace_scans(self.session))
        self.played, self._origin = summary.played, summary.run_id
        self._credit.forfeits, seen = summary.forfeits, self._credit.forfeits
        self._credit.erased = dict(summary.erased)
        self._credit.add(*credit.forfeits_of(latest), *seen)
        self._begin(path if in_place and not older else None)
        self._hints, self._backtracks = latest.hints, credit.backtracks_of(latest)
        self._new_hints()
        self._moves = self._moves_shared = latest.moves
        if older:
            self._credit.older_save(own.scan)
            self._moves += 1
            self._branch_point = self._moves, own.scan
            self._attempt = 1 + max(summary.attempt, progress.attempts_at(*self._case[:2]))
        else:
            self._id, self._started, self._attempt = summary.id, summary.started, summary.attempt
        self._take_stock()
        self._credit.note_answers()

    @property
    def path(self) -> Path:
        return self._writer.path

    @property
    def no_credit(self) -> tuple[Remark, ...]:
        """Why a pass would not count in the course. Any thread may read it."""
        reasons = no_credit(self._credit.forfeits, self.played)
        return reasons if self._ended else tuple(map(self._credit.with_way_out, reasons))

    @property
    def going_back_costs_credit(self) -> bool:
        """Whether the end has shown an answer that the trainee has yet to give. Any thread may read it."""
        return self._credit.at_risk

    def _past(self) -> Array:
        simulation = self.session.simulation
        times = np.arange(simulation.scan + 1) * simulation.scan_s
        columns = [np.interp(times, *simulation.history.series(path)) for path in simulation.history.paths]
        return np.array(columns).reshape(-1, len(times)).T

    def _begin(self, path: Path | None) -> None:
        self._id, self._started = uuid.uuid4().hex, _now()
        self._attempt, self._hints = 0, 0
        self._backtracks = []
        self._writer = Writer(path or self._automatic_path(), self.session)
        self._due, self._stale, self._begun = -np.inf, False, False
        self._viewed = self._end_synced = False
        self._noted: tuple[object, ...] = ()  # what the progress store was last told

    def _automatic_path(self) -> Path:
        """One that no file has. Its ending lets the records of one run be found."""
        name = re.sub(r"[^A-Za-z0-9_-]+", "-", self.session.scenario.name)[:40]
        ending = (self._origin if re.match("[0-9a-f]{6}", self._origin) else self._id)[:6]
        stems = (f"{self._started:%Y-%m-%d %H%M%S} {name}{f' ({n})' * (n > 1)} {ending}" for n in count(1))
        paths = (automatic_records() / f"{stem}{RECORD_SUFFIX}" for stem in stems)
        return next(path for path in paths if not os.path.exists(path))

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
        """Note backtracks, hints and what costs credit. Returns whether a person has done anything since."""
        simulation = self.session.simulation
        kept = self._journal_length
        if simulation.journal is not self._journal:
            kept = _shared_length(self._journal[:kept], simulation.journal)
        went_back = simulation.scan < self._scan or kept < self._journal_length
        viewed = self._credit.note_views(self._ended)
        if went_back:
            self._go_back(kept)
        fresh = [entry for entry in simulation.journal[kept:] if entry.source != "scenario"]
        if any(entry.command.path.endswith(".hint") for entry in fresh):
            self._hints += self._new_hints()
        ending = self.session.ended and (went_back or not self._ended)
        answered = any(entry.command.path.endswith(".answer") for entry in fresh)
        if self._automatic and self.session.scenario.scored:
            self._share(viewed, answered or ending, ending)
        self._viewed = self._viewed or viewed
        self._moves += len(fresh) + went_back + viewed + ending
        if went_back or answered or ending:
            self._credit.note_answers()
        return went_back or viewed or bool(fresh)

    def _new_hints(self) -> int:
        """One that is given again after a backtrack has been counted already."""
        paths = (
            entry.command.path for entry in self.session.simulation.journal if entry.source != "scenario"
        )
        new = Counter(path for path in paths if path.endswith(".hint")) - self._hints_seen
        self._hints_seen += new
        return new.total()

    def _go_back(self, kept: int) -> None:
        simulation = self.session.simulation
        self._credit.went_back()
        self._samples.cut(simulation.scan)
        afresh = self._automatic and simulation.scan <= self.session.begin_scan
        afresh = afresh and all(entry.source == "scenario" for entry in simulation.journal[:kept])
        hints, backtracks = self._hints, self._backtracks
        if afresh or (self._automatic and self._ended):
            try:
                self._writer.mark_closed()
            except (OSError, sqlite3.Error) as error:
                self._report_lost(_reason(error))
            self._release()
            self._origin = self._origin or self._id
            self._begin(None)
        else:
            self._writer.rewind(simulation.scan, kept, _shared_length(self._notices, simulation.notices))
            self._end_synced = False
        if afresh:
            self._hints_seen.clear()
        else:
            self._hints = hints
            self._backtracks = [*backtracks, Backtrack(from_scan=self._scan, to_scan=simulation.scan)]

    def _share(self, viewed: bool, decisive: bool, ending: bool) -> None:
        """Tell the progress store of a view. When it matters, ask it what another window has done with this run."""
        if viewed:
            progress.note_view(self._case)
        if decisive:
            if progress.has_viewed(self._case):
                self._credit.seen_elsewhere()
            latest = progress.reached(self._origin or self._id)
            if latest is not None and latest.moves > self._moves_shared:
                self._credit.overtaken()
                self._moves = max(self._moves, latest.moves)
        if ending and not credit.draws_afresh(self.session):
            # The debrief shows as much as the view did, and there is no other case to earn the credit on.
            progress.forget_view(self._case)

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
        if self._automatic and idle and not self._viewed and not self._begun:
            return
        first, self._begun = not self._begun, True
        summary = self._summary(closed)
        if self._automatic and summary.score is not None:
            self._note_progress(summary, idle)
        try:
            if self._automatic:
                self._stake_claim()
            self._writer.write(summary, self._samples)
        except (OSError, sqlite3.Error) as error:
            self.fault = reason = _reason(error)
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
            if (self.session.ended or simulation.failure) and not self._end_synced and not closed:
                self._end_synced = True
                self._writer.sync_later()
        if first and self._automatic:
            shelf.make_room()

    @property
    def _only_opened(self) -> bool:
        """Whether this is an older save with which nothing has been done. It leaves the latest its credit."""
        return (self._moves, self.session.simulation.scan) == self._branch_point

    def _note_progress(self, summary: Summary, idle: bool) -> None:
        state = credit.reached(summary)
        if not self._only_opened and (news := (state, summary.can_go_on)) != self._noted:
            self._noted, self._moves_shared = news, state.moves
            progress.note(summary, self.path, state, idle)

    def _stake_claim(self) -> None:
        if self._claim is not None and not self._claim.stands:
            self._claim.release()
            self._claim = None
        if self._claim is None:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._claim = shelf.Claim(self.path)

    def _report_lost(self, reason: str) -> None:
        losses.report(f"The record of “{self.session.scenario.title}” could not be written whole: {reason}.")

    def save_as(self, path: Path) -> None:
        """A finished copy of the run so far. It comes from memory, so it works when the record itself does not."""
        self.flush()
        writer = Writer(path, self.session)
        try:
            if path.resolve() == self.path.resolve() and self._begun and not self.warning:
                self._writer.sync()
            else:
                writer.write(self._summary(closed=True), self._samples)
                writer.sync()
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"cannot be written: {_reason(error)}.", file=path) from None
        finally:
            writer.close()
            background.settle()

    def rescue(self) -> Path | None:
        """Save among the automatic records a run that could not be written where it was meant to go."""
        with suppress(OSError, InputError):
            automatic_records().mkdir(parents=True, exist_ok=True)
            self.save_as(path := self._automatic_path())
            return path
        return None

    def close(self) -> None:
        """When it returns, the record and the trainee's progress are on the disk."""
        if not self._closed:
            self._catch_up()
            self._write(closed=True)
            if self.warning and self._automatic:
                self._report_lost(self.fault)
            self._closed = True
            self._release()
            background.settle()

    def _release(self) -> None:
        self._writer.sync_later()
        self._writer.close()
        if self._claim is not None:
            self._claim.release()
            self._claim = None

    def _summary(self, closed: bool) -> Summary:
        if not self._attempt:
            counted = self._automatic and self.session.scenario.scored
            self._attempt = 1 + (progress.attempts_at(*self._case[:2]) if counted else 0)
        return summarise(
            self.session,
            self._cost_before,
            id=self._id,
            origin="" if self._origin == self._id else self._origin,
            played=self.played,
            started=self._started,
            attempt=self._attempt,
            closed=closed,
            hints=self._hints,
            backtracks=tuple(self._backtracks),
            stride=self._samples.stride,
            forfeits=self._credit.forfeits,
            erased=self._credit.erased,
            moves=0 if self._only_opened else self._moves,
        )

    @property
    def _case(self) -> progress.Case:
        return case_in(self.session)

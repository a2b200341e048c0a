"""Keeps one record file up to date with a run. Each update is one transaction, so a crash leaves the one before."""

from __future__ import annotations

import os
import sqlite3
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from sim.engine.commands import JournalEntry, Notice
from sim.engine.history import Array
from sim.engine.text.files import sync_file, sync_folder
from sim.training.play.session import Session, is_lesson_path
from sim.training.records import background, losses
from sim.training.records.folders import home
from sim.training.records.record import (
    APPLICATION_ID,
    FORMAT,
    NOTICE,
    SAMPLE,
    TABLES,
    Action,
    StoredCommand,
    Summary,
    journal_of,
)

TREND_BUDGET_BYTES = 12 * 2**20
_ROW_OVERHEAD_BYTES = 64
_LARGEST_SAMPLE = float(np.finfo(SAMPLE).max)

_PASSING = ("SQLITE_BUSY", "SQLITE_FULL")  # the file is sound after these


class TrendRows:
    """Every `stride`-th row of a run. Past the budget, every other one goes and the stride doubles."""

    def __init__(self, columns: int, budget_bytes: int = TREND_BUDGET_BYTES) -> None:
        self.rows: list[bytes] = []
        self.stride = 1
        self._most = max(16, budget_bytes // (columns * SAMPLE.itemsize + _ROW_OVERHEAD_BYTES))

    def cut(self, last_scan: int) -> None:
        del self.rows[last_scan // self.stride + 1 :]

    def add(self, first_scan: int, rows: Array) -> None:
        self.cut(first_scan - 1)
        kept = np.clip(rows[-first_scan % self.stride :: self.stride], -_LARGEST_SAMPLE, _LARGEST_SAMPLE)
        self.rows += [row.tobytes() for row in kept.astype(SAMPLE)]
        while len(self.rows) > self._most:
            self.rows, self.stride = self.rows[::2], self.stride * 2


@dataclass(frozen=True)
class _Contents:
    """All that a file holds. It stays as it is when the run goes on, or back."""

    summary: Summary
    journal: Sequence[JournalEntry]
    notices: Sequence[Notice]
    rows: Sequence[bytes]


class Writer:
    """Raises OSError or sqlite3.Error, and may then be tried again.

    A file that someone else has replaced, changed or removed is written anew, from memory.
    """

    def __init__(self, path: Path, session: Session) -> None:
        self.path = path
        self._session = session
        self._database: sqlite3.Connection | None = None
        # For syncing. It stays open, since closing any descriptor of a file drops SQLite's locks on it.
        self._descriptor: int | None = None
        self._left_as: tuple[int, ...] = ()
        self._contents: _Contents | None = None
        self._has_stood = False
        self._journal = self._notices = 0  # how many of each are in the file
        self._scan, self._stride = -1, 1

    def rewind(self, scan: int, journal_length: int, notices_length: int) -> None:
        self._scan = min(self._scan, scan)
        self._journal = min(self._journal, journal_length)
        self._notices = min(self._notices, notices_length)

    def write(self, summary: Summary, samples: TrendRows) -> None:
        simulation = self._session.simulation
        self._put(_Contents(summary, (*simulation.journal,), (*simulation.notices,), (*samples.rows,)))

    def mark_closed(self) -> None:
        """End the file where it stands."""
        if (contents := self._contents) is not None:
            self._put(replace(contents, summary=contents.summary.model_copy(update={"closed": True})))

    def sync(self) -> None:
        """Wait until the disk has the file and its name."""
        if self._descriptor is not None:
            sync_file(self._descriptor)
            sync_folder(self.path.parent)

    def sync_later(self) -> None:
        if self._descriptor is not None:
            background.later(partial(_sync, self._descriptor, self.path, home()))

    def close(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None
        if self._descriptor is not None:
            background.later(partial(os.close, self._descriptor))  # after any sync that is waiting
            self._descriptor = None

    def _put(self, contents: _Contents) -> None:
        self._contents = contents
        if self._database is not None and self._left_as == _stamp(self.path) != ():
            try:
                self._update(self._database, contents)
                return
            except sqlite3.Error as error:
                if getattr(error, "sqlite_errorname", "") in _PASSING:
                    raise
            finally:
                # With the identity that it had, in case it has been replaced during this very write.
                self._left_as = self._left_as[:2] + _stamp(self.path)[2:]
        if self._database is not None:
            self.close()
            background.settle()  # Windows replaces no file that is open
        self._create(contents)

    def _create(self, contents: _Contents) -> None:
        """Built beside its place, so that an older file of the same name stands until this one is whole."""
        scratch = self.path.with_name(f".{uuid.uuid4().hex}.part")
        self.rewind(-1, 0, 0)
        try:
            if self._has_stood:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            scratch.touch()  # for the system's own word on why it cannot be written
            database = _connect(scratch)
            try:
                database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {FORMAT}")
                for statement in TABLES.values():
                    database.execute(statement)
                database.execute("INSERT INTO scenario VALUES (?)", [self._session.scenario.bundle.packed()])
                database.execute("INSERT INTO summary VALUES ('')")
                self._update(database, contents)
            finally:
                database.close()
            if self.path.exists() and not self._has_stood:  # a power cut must leave the old file or the new
                with scratch.open("r+b") as file:
                    sync_file(file.fileno())
            journal_of(self.path).unlink(missing_ok=True)
            os.replace(scratch, self.path)
        finally:
            with suppress(OSError):
                scratch.unlink()
        self._has_stood, self._left_as = True, _stamp(self.path)
        self._database = _connect(self.path)
        self._descriptor = os.open(self.path, os.O_RDWR)

    def _update(self, database: sqlite3.Connection, contents: _Contents) -> None:
        summary, stride = contents.summary, contents.summary.stride
        actions = (self._action(entry).model_dump_json() for entry in contents.journal[self._journal :])
        notices = (NOTICE.dump_json(notice).decode() for notice in contents.notices[self._notices :])
        first = self._scan // stride + 1
        with database:
            for table, start, lines in (
                ("journal", self._journal, actions),
                ("notices", self._notices, notices),
            ):
                database.execute(f"DELETE FROM {table} WHERE number >= ?", [start])
                database.executemany(f"INSERT INTO {table} VALUES (?, ?)", enumerate(lines, start))
            database.execute("DELETE FROM trend WHERE scan > ?", [self._scan])
            if stride != self._stride:
                database.execute("DELETE FROM trend WHERE scan % ?", [stride])
            rows = ((number * stride, row) for number, row in enumerate(contents.rows[first:], first))
            database.executemany("INSERT INTO trend VALUES (?, ?)", rows)
            database.execute("UPDATE summary SET json = ?", [summary.model_dump_json()])
        self._journal, self._notices = summary.journal_length, summary.notices_length
        self._scan, self._stride = summary.last_scan, stride

    def _action(self, entry: JournalEntry) -> Action:
        session, command = self._session, entry.command
        parameter = session.parameters[command.path]
        data = command.as_data()
        if entry.source == "scenario":
            data["value"] = None
        return Action(
            scan=entry.scan,
            source=entry.source,
            command=StoredCommand(**data),
            text=parameter.show(entry.after)
            if is_lesson_path(command.path) and parameter.kind != "button"
            else entry.describe(parameter),
            hidden=entry.hidden,
            secret=entry.hidden or not session.visible(command.path),
        )


def _stamp(path: Path) -> tuple[int, ...]:
    """Which file has the name, and how it was last changed. Empty when there is none."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def _sync(descriptor: int, path: Path, users_folder: Path) -> None:
    try:
        sync_file(descriptor)
    except OSError as error:
        losses.report(f"The record {path} may not have reached the disk: {error.strerror}.", users_folder)
    sync_folder(path.parent)


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=0.05, check_same_thread=False)
    # Waiting for the disk at each write would hold up the scan. The journal guards against the program's death.
    database.execute("PRAGMA synchronous = OFF")
    return database

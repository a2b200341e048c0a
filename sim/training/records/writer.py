"""Keeps one record file up to date with a run. Each update is one transaction, so a crash leaves the one before."""

from __future__ import annotations

import os
import sqlite3
from contextlib import suppress
from pathlib import Path

import numpy as np

from sim.engine.commands import JournalEntry
from sim.engine.history import Array
from sim.training.play.session import Session, is_lesson_path
from sim.training.records.record import (
    APPLICATION_ID,
    FORMAT,
    NOTICE,
    SAMPLE,
    TABLES,
    Action,
    StoredCommand,
    Summary,
)

TREND_BUDGET_BYTES = 12 * 2**20
_ROW_OVERHEAD_BYTES = 64
_LARGEST_SAMPLE = float(np.finfo(SAMPLE).max)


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


class Writer:
    """Raises OSError or sqlite3.Error, and may then be tried again."""

    def __init__(self, path: Path, session: Session) -> None:
        self.path = path
        self._session = session
        self._database: sqlite3.Connection | None = None
        self._journal = self._notices = 0  # how many of each are in the file
        self._scan, self._stride = -1, 1

    def rewind(self, scan: int, journal_length: int, notices_length: int) -> None:
        self._scan = min(self._scan, scan)
        self._journal = min(self._journal, journal_length)
        self._notices = min(self._notices, notices_length)

    def write(self, summary: Summary, samples: TrendRows) -> None:
        if self._database is None:
            self._create(summary, samples)
        else:
            self._update(self._database, summary, samples)

    def mark_closed(self) -> None:
        """End the file where it stands."""
        if self._database is not None:
            with self._database:
                self._database.execute(
                    "UPDATE summary SET json = ?",
                    [self._summary.model_copy(update={"closed": True}).model_dump_json()],
                )

    def close(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None

    def _create(self, summary: Summary, samples: TrendRows) -> None:
        """Built beside its place, so that an older file of the same name stands until this one is whole."""
        scratch = self.path.with_name(f".{summary.id}.{os.getpid()}.part")
        self.rewind(-1, 0, 0)
        try:
            scratch.touch()  # for the system's own word on why it cannot be written
            database = _connect(scratch)
            try:
                database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {FORMAT}")
                for statement in TABLES.values():
                    database.execute(statement)
                database.execute("INSERT INTO scenario VALUES (?)", [self._session.scenario.bundle.packed()])
                database.execute("INSERT INTO summary VALUES ('')")
                self._update(database, summary, samples)
            finally:
                database.close()
            Path(f"{self.path}-journal").unlink(missing_ok=True)  # it would be played into the new file
            os.replace(scratch, self.path)
        finally:
            with suppress(OSError):
                scratch.unlink()
        self._database = _connect(self.path)

    def _update(self, database: sqlite3.Connection, summary: Summary, samples: TrendRows) -> None:
        simulation, stride = self._session.simulation, samples.stride
        actions = (self._action(entry).model_dump_json() for entry in simulation.journal[self._journal :])
        notices = (NOTICE.dump_json(notice).decode() for notice in simulation.notices[self._notices :])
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
            rows = ((number * stride, row) for number, row in enumerate(samples.rows[first:], first))
            database.executemany("INSERT INTO trend VALUES (?, ?)", rows)
            database.execute("UPDATE summary SET json = ?", [summary.model_dump_json()])
        self._journal, self._notices = summary.journal_length, summary.notices_length
        self._scan, self._stride, self._summary = summary.last_scan, stride, summary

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


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=0.05, check_same_thread=False)
    # Waiting for the disk would hold up the scan. The journal still guards against the program's own death.
    database.execute("PRAGMA synchronous = OFF")
    return database

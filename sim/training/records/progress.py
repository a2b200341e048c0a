"""Each trainee's attempts and best scores. They outlive the records. Trouble with this file never stops a run."""

from __future__ import annotations

import json
import sqlite3
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from sim.training.files.library import Entry, built_in
from sim.training.records import background, losses
from sim.training.records.folders import automatic_records, home

if TYPE_CHECKING:  # the start page reads progress, and need not wait for the engine to load
    from sim.training.records.record import Summary

_FILE = "progress.sqlite"
_TABLES = (
    """CREATE TABLE IF NOT EXISTS attempts (
    id TEXT PRIMARY KEY, trainee TEXT, exercise TEXT, started REAL, score REAL, passed INTEGER, record TEXT
)""",
    # The latest state of each run, over all its saves and branches.
    """CREATE TABLE IF NOT EXISTS runs (
    id TEXT PRIMARY KEY, trainee TEXT, exercise TEXT, noted REAL, moves INTEGER, scan INTEGER, state TEXT,
    record TEXT, can_go_on INTEGER, time_s REAL, steps_done INTEGER, steps INTEGER
)""",
    # The cases of which a trainee has had the instructor's view.
    "CREATE TABLE IF NOT EXISTS views (trainee TEXT, exercise TEXT, seed INTEGER, UNIQUE (trainee, exercise, seed))",
)
_DAMAGED = ("SQLITE_NOTADB", "SQLITE_CORRUPT")
_READ_WAIT_S, _WRITE_WAIT_S = 0.5, 3.0  # for another window that is writing

Statement = tuple[str, Sequence[Any]]
Case = tuple[str, str, int]  # trainee, exercise and seed


class Reached(NamedTuple):
    """How far a run has come. Of two, the greater is the later."""

    moves: int
    scan: int
    hints: int
    backtracks: tuple[tuple[int, int], ...]
    forfeits: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Unfinished:
    path: Path
    time_s: float  # the run's clock
    steps_done: int
    steps: int


@dataclass(frozen=True)
class Standing:
    attempts: int
    best_score: float | None  # None until an attempt has been finished
    passed: bool


def key_of(name: str, title: str, built_in: bool) -> str:
    """A lesson goes by its name, and an instructor's exercise by its title, since its file may be renamed."""
    return name if built_in else f"title: {title}"


def _transact(path: Path, statements: Sequence[Statement], wait_s: float) -> list[Any]:
    with closing(sqlite3.connect(path, timeout=wait_s)) as database, database:
        database.execute("PRAGMA synchronous = EXTRA")  # which syncs the folder too
        database.execute("BEGIN")
        for table in _TABLES:
            database.execute(table)
        return [row for statement in statements for row in database.execute(*statement).fetchall()]


def _set_aside(path: Path, error: Exception) -> bool:
    """If the error means that the file is damaged. New progress can then be kept."""
    if getattr(error, "sqlite_errorname", "").startswith(_DAMAGED):
        with suppress(OSError):
            aside = losses.set_aside(path)
            Path(f"{path}-journal").unlink(missing_ok=True)
            losses.report(
                "The file of course progress was damaged, so the course begins afresh. "
                f"The records of your runs are untouched, and the damaged file is kept as {aside}.",
                path.parent,
            )
            return True
    return False


def _execute(statement: str, values: Sequence[Any] = ()) -> list[Any]:
    """A query. It sees all that has been noted."""
    background.settle()
    path = home() / _FILE
    try:
        return _transact(path, [(statement, values)], _READ_WAIT_S) if path.exists() else []
    except (OSError, sqlite3.Error, UnicodeError) as error:
        _set_aside(path, error)
        return []


def _write(path: Path, statements: Sequence[Statement], at_stake: str = "") -> None:
    """`at_stake` names what the user is to be told of, if it is lost."""
    give_up = time.monotonic() + _WRITE_WAIT_S
    while True:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            _transact(path, statements, _WRITE_WAIT_S)
            return
        except (OSError, sqlite3.Error, UnicodeError) as error:
            # SQLite does not wait for another writer once this transaction has read.
            busy = getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY"
            if time.monotonic() < give_up and (busy or _set_aside(path, error)):
                time.sleep(0.02)
                continue
            if at_stake:
                reason = getattr(error, "strerror", None) or error
                losses.report(f"{at_stake} could not be kept in {path}: {reason}.", path.parent)
            return


def _store(*statements: Statement, at_stake: str = "") -> None:
    background.later(partial(_write, home() / _FILE, statements, at_stake))


def case_of(summary: Summary) -> Case:
    return summary.trainee, key_of(summary.name, summary.title, summary.built_in), summary.seed


def note(summary: Summary, record: Path, state: Reached | None = None, idle: bool = False) -> None:
    """It returns at once. Only a finished attempt that earns credit has a score. An `idle` one has not begun."""
    trainee, exercise, _ = case_of(summary)
    score = summary.score if summary.ended and not summary.no_credit else None
    passed = summary.passed and not summary.no_credit
    statements: list[Statement] = [
        (
            "INSERT INTO attempts VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE "
            "SET score = excluded.score, passed = excluded.passed WHERE excluded.score IS NOT NULL",
            [summary.id, trainee, exercise, summary.started.timestamp(), score, passed, record.name],
        )
    ]
    if state is not None:
        done = sum(step.done_at is not None for step in summary.steps)
        row = [summary.run_id, trainee, exercise, time.time(), state.moves, state.scan, json.dumps(state)]
        can_go_on = summary.can_go_on and not idle
        row += [record.name, can_go_on, state.scan * summary.scan_s, done, len(summary.steps)]
        statements += [
            ("DELETE FROM runs WHERE id = ? AND (moves, scan) <= (?, ?)", [summary.run_id, *state[:2]]),
            (f"INSERT OR IGNORE INTO runs VALUES ({', '.join('?' * len(row))})", row),
        ]
    _store(*statements, at_stake="" if score is None else f"The score of {score:g} for “{summary.title}”")


def reached(run_id: str) -> Reached | None:
    for (text,) in _execute("SELECT state FROM runs WHERE id = ?", [run_id]):
        with suppress(ValueError, TypeError):
            moves, scan, hints, backtracks, forfeits = json.loads(text)
            return Reached(moves, scan, hints, tuple(map(tuple, backtracks)), tuple(map(tuple, forfeits)))
    return None


def is_finished(attempt_id: str) -> bool:
    return bool(_execute("SELECT 1 FROM attempts WHERE id = ? AND score IS NOT NULL", [attempt_id]))


def note_view(case: Case) -> None:
    _store(("INSERT OR IGNORE INTO views VALUES (?, ?, ?)", case))


def forget_view(case: Case) -> None:
    _store(("DELETE FROM views WHERE (trainee, exercise, seed) = (?, ?, ?)", case))


def has_viewed(case: Case) -> bool:
    return bool(_execute("SELECT 1 FROM views WHERE (trainee, exercise, seed) = (?, ?, ?)", case))


def unfinished(trainee: str) -> dict[str, Unfinished]:
    """By `key_of`, latest first: each exercise whose latest run can be gone on with, and still has its record."""
    rows = _execute(
        "SELECT exercise, can_go_on, record, time_s, steps_done, steps, max(noted) FROM runs "
        "WHERE trainee = ? GROUP BY exercise ORDER BY max(noted) DESC",
        [trainee],
    )
    return {
        key: Unfinished(path, time_s, done, steps)
        for key, can_go_on, name, time_s, done, steps, _ in rows
        if can_go_on and (path := automatic_records() / str(name)).exists()
    }


def standings(trainee: str) -> dict[str, Standing]:
    """By `key_of`: for a built-in lesson, its name."""
    rows = _execute(
        "SELECT exercise, count(*), max(score), max(passed) FROM attempts "
        "WHERE trainee = ? GROUP BY exercise",
        [trainee],
    )
    return {key: Standing(count, best, bool(passed)) for key, count, best, passed in rows}


def attempts_at(trainee: str, key: str) -> int:
    standing = standings(trainee).get(key)
    return standing.attempts if standing else 0


def trainees() -> list[str]:
    """The latest to have worked comes first."""
    return [
        name
        for (name,) in _execute("SELECT trainee FROM attempts GROUP BY trainee ORDER BY max(started) DESC")
    ]


def lessons() -> list[Entry]:
    return [entry for entry in built_in() if entry.kind == "lesson"]


def next_lesson(trainee: str, after: str = "") -> Entry | None:
    """The first that has not been passed, looking on from the one given and then from the beginning."""
    course = lessons()
    start = next((index + 1 for index, entry in enumerate(course) if entry.name == after), 0)
    done = {name for name, standing in standings(trainee).items() if standing.passed} | {after}
    return next((entry for entry in course[start:] + course[:start] if entry.name not in done), None)

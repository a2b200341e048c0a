"""Each trainee's attempts and best scores. They outlive the records. Trouble with this file never stops a run."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.training.files.library import Entry, built_in
from sim.training.records.folders import home

if TYPE_CHECKING:  # the start page reads progress, and need not wait for the engine to load
    from sim.training.records.record import Summary

_TABLE = """CREATE TABLE IF NOT EXISTS attempts (
    id TEXT PRIMARY KEY, trainee TEXT, exercise TEXT, started REAL, score REAL, passed INTEGER, record TEXT
)"""


@dataclass(frozen=True)
class Standing:
    attempts: int
    best_score: float | None  # None until an attempt has been finished
    passed: bool


def key_of(name: str, title: str, built_in: bool) -> str:
    """A lesson goes by its name, and an instructor's exercise by its title, since its file may be renamed."""
    return name if built_in else f"title: {title}"


def _execute(statement: str, values: Sequence[Any] = ()) -> list[Any]:
    path = home() / "progress.sqlite"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=0.2)) as database, database:
            database.execute("PRAGMA synchronous = OFF")
            database.execute(_TABLE)
            return database.execute(statement, values).fetchall()
    except (OSError, sqlite3.Error, UnicodeError) as error:
        if getattr(error, "sqlite_errorname", "") in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
            with suppress(OSError):  # set aside, so that new progress can be kept
                path.replace(path.with_suffix(".damaged"))
        return []


def note(summary: Summary, record: Path) -> None:
    exercise = key_of(summary.name, summary.title, summary.built_in)
    score = summary.score if summary.ended and not summary.played else None
    passed = summary.passed and not summary.played
    _execute(
        "INSERT INTO attempts VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE "
        "SET score = excluded.score, passed = excluded.passed WHERE excluded.score IS NOT NULL",
        [summary.id, summary.trainee, exercise, summary.started.timestamp(), score, passed, record.name],
    )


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

"""The record file. Nothing here runs the engine, so a record outlives changes to the plants."""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, TypeAdapter

from sim.engine.commands import Command, Notice, Operation, Shape, Source
from sim.engine.history import Array, History
from sim.engine.text.errors import InputError
from sim.engine.text.files import replacing
from sim.engine.text.quantities import with_decimal_point
from sim.training.files.bundle import Bundle
from sim.training.files.schema import LARGEST_SEED
from sim.training.play.results import ObjectiveResult, QuestionResult
from sim.training.records.remarks import Concern, Remark
from sim.training.scenario import Scenario

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"Bmpl")
LARGEST_RECORD_BYTES = 128 * 2**20
SAMPLE = np.dtype("<f4")
TABLES = {
    "summary": "CREATE TABLE summary (json TEXT)",
    "scenario": "CREATE TABLE scenario (packed BLOB)",
    "journal": "CREATE TABLE journal (number INTEGER PRIMARY KEY, json TEXT)",
    "notices": "CREATE TABLE notices (number INTEGER PRIMARY KEY, json TEXT)",
    "trend": "CREATE TABLE trend (scan INTEGER PRIMARY KEY, samples BLOB)",
}

Count = Annotated[int, Field(ge=0, le=10**12)]


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class StoredCommand(Stored):
    path: str
    value: Any = 0.0
    operation: Operation = "set"
    shape: Shape = "step"
    time: float = 0.0
    lasting: float = 0.0

    def restored(self) -> Command:
        typed = isinstance(self.value, str) and not self.path.endswith(".answer")
        return Command(**{**dict(self), "value": with_decimal_point(self.value) if typed else self.value})


class Action(Stored):
    """A line of the journal. The scenario's own carry no value: a replay makes them anew."""

    scan: Count
    source: Source
    command: StoredCommand
    text: str  # what was done, as a person reads it
    hidden: bool
    secret: bool  # the trainee could not see it


class Backtrack(Stored):
    from_scan: Count
    to_scan: Count


class Forfeit(Stored):
    """A reason why a pass earns no credit in the course."""

    code: Annotated[str, Field(max_length=40)]  # the value of a Concern
    text: Annotated[str, Field(max_length=500)]

    def remark(self) -> Remark:
        return Remark(self.text, next((each for each in Concern if each.value == self.code), Concern.OTHER))


class Revealed(Stored):
    """What the trainee had learnt of a scored question, on a branch that was abandoned."""

    answers: Annotated[tuple[str, ...], Field(max_length=100)]  # these were wrong
    shown: bool  # the right answer was shown


def no_credit(forfeits: tuple[Forfeit, ...], played: str) -> tuple[Remark, ...]:
    by_program = Remark(f"It is the scenario's {played}, played by the program.", Concern.PLAYED)
    return (*[by_program] * bool(played), *(forfeit.remark() for forfeit in forfeits))


class StoredStep(Stored):
    text: str
    done_at: Annotated[float, Field(ge=0, le=1e15)] | None


class Summary(Stored):
    """Until the exercise has ended, its objectives and questions are as the trainee could see them."""

    id: str
    release: str
    name: str
    built_in: bool
    sealed: bool  # made from a trainee's copy
    title: str
    trainee: str
    played: str  # "solution" or "mistake", when no person was at the controls
    started: AwareDatetime
    attempt: Count
    closed: bool  # false while it is being written, and after a crash
    seed: Annotated[int, Field(ge=0, le=LARGEST_SEED)]
    settings: tuple[StoredCommand, ...]
    scan_s: Annotated[float, Field(ge=1e-6, le=1e6)]
    begin_scan: Count
    last_scan: Count
    failure: str
    journal_length: Count
    notices_length: Count
    hints: Count  # those on abandoned branches too
    backtracks: tuple[Backtrack, ...]

    units: Annotated[dict[str, str], Field(max_length=5000)]  # by path, in the order of the trend's columns
    stride: Annotated[int, Field(ge=1, le=10**12)]  # scans between stored samples
    lanes: Annotated[tuple[tuple[str, ...], ...], Field(max_length=12)]
    trainees_lanes: Annotated[tuple[tuple[str, ...], ...], Field(max_length=12)]
    cost: float | None

    score: Annotated[float, Field(ge=0, le=100)] | None  # None when nothing is scored
    pass_mark: float
    passed: bool
    ended: bool
    verdict: str
    debrief: str
    objectives: tuple[ObjectiveResult, ...]
    measures: tuple[ObjectiveResult, ...]
    questions: tuple[QuestionResult, ...]
    steps: tuple[StoredStep, ...]

    # A record may lack what follows.
    incident: str = ""
    forfeits: Annotated[tuple[Forfeit, ...], Field(max_length=20)] = ()
    erased: dict[str, Revealed] = {}  # by the path of the question
    origin: str = ""  # the id of the attempt that this one has branched from
    moves: Count | None = None  # commands, backtracks, views and endings so far, on every branch of the run

    @property
    def run_id(self) -> str:
        """The same for every save and branch of one run."""
        return self.origin or self.id

    @property
    def moves_made(self) -> int:
        """With `last_scan`, it tells which of two saves of a run is the later."""
        return self.journal_length + len(self.backtracks) + self.ended if self.moves is None else self.moves

    @property
    def no_credit(self) -> tuple[Remark, ...]:
        return no_credit(self.forfeits, self.played)

    @property
    def can_go_on(self) -> bool:
        return not (self.ended or self.failure)

    @property
    def length_s(self) -> float:
        return (self.last_scan - self.begin_scan) * self.scan_s


NOTICE = TypeAdapter(Notice)


@dataclass(frozen=True)
class Record:
    path: Path
    summary: Summary
    journal: tuple[Action, ...]
    notices: tuple[Notice, ...]
    samples: Array  # a row for every `stride` scans from 0, a column a path
    packed_scenario: bytes

    def scenario(self) -> Scenario:
        """As it was when the run was made, and as its seed drew it."""
        with self.blaming():
            bundle = Bundle.unpacked(self.packed_scenario)
            bundle.sealed = self.summary.sealed
            return Scenario(self.summary.name, bundle, self.summary.seed)

    def series(self, path: str) -> tuple[Array, Array]:
        times = np.arange(len(self.samples), dtype=float) * (self.summary.stride * self.summary.scan_s)
        return times, self.samples[:, list(self.summary.units).index(path)]

    def history(self) -> History:
        """The stored trends, for drawing. Its scan is the time between samples."""
        history = History(list(self.summary.units), self.summary.stride * self.summary.scan_s)
        history.append(self.samples)
        return history

    @contextmanager
    def blaming(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(str(error), file=self.path) from None


def read_summary(path: Path) -> Summary:
    with _opened(path) as database:
        return _summary(database)


def read_record(path: Path) -> Record:
    with _opened(path) as database:
        summary = _summary(database)
        (packed,) = database.execute("SELECT packed FROM scenario").fetchone()
        journal = tuple(map(Action.model_validate_json, _lines(database, "journal")))
        notices = tuple(map(NOTICE.validate_json, _lines(database, "notices")))
        rows = database.execute("SELECT scan, samples FROM trend ORDER BY scan").fetchall()
        width = len(summary.units)
        sound = (
            isinstance(packed, bytes)
            and len(rows) == summary.last_scan // summary.stride + 1
            and all(
                row[0] == n * summary.stride and len(row[1]) == width * SAMPLE.itemsize
                for n, row in enumerate(rows)
            )
            and all(0 <= notice.scan <= 10**12 for notice in notices)
        )
        if not sound:
            raise ValueError
        samples = np.frombuffer(b"".join(row[1] for row in rows), SAMPLE).reshape(len(rows), width)
        if not np.isfinite(samples).all():
            raise ValueError
        return Record(path, summary, journal, notices, samples.astype(float), packed)


def copy_record(source: Path, path: Path) -> None:
    """With SQLite's own copy, which is sound even while the run goes on."""
    if path.resolve() == source.resolve():
        return
    if not source.is_file():
        raise InputError("this record has been moved or removed.", file=source)
    try:
        with (
            replacing(path) as scratch,
            _reading(source) as old,
            closing(sqlite3.connect(scratch)) as new,
        ):
            old.backup(new)
            journal_of(path).unlink(missing_ok=True)
    except sqlite3.Error as error:
        raise InputError(f"cannot be written: {error}.", file=path) from None


def journal_of(path: Path) -> Path:
    """Where SQLite notes how to undo a write. One left over would be played into any new file of that name."""
    return Path(f"{path}-journal")


def _summary(database: sqlite3.Connection) -> Summary:
    summary = Summary.model_validate_json(database.execute("SELECT json FROM summary").fetchone()[0])
    if summary.last_scan < summary.begin_scan or not 1970 < summary.started.year < 3000:
        raise ValueError
    return summary


def _lines(database: sqlite3.Connection, table: str) -> list[str]:
    return [line for (line,) in database.execute(f"SELECT json FROM {table} ORDER BY number")]


def _check_file(path: Path) -> None:
    try:
        if not path.is_file():
            raise InputError("this is a folder, not a file." if path.is_dir() else "there is no such file.")
        if path.stat().st_size > LARGEST_RECORD_BYTES:
            raise InputError(f"the file is larger than the limit of {LARGEST_RECORD_BYTES // 2**20} MiB.")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None


@contextmanager
def _reading(path: Path) -> Iterator[sqlite3.Connection]:
    """It never writes to the file. A write that was cut off is rolled back in a copy."""
    with ExitStack() as stack:
        database = stack.enter_context(closing(sqlite3.connect(f"{_uri(path)}?mode=ro", 2.0, uri=True)))
        try:
            database.execute("PRAGMA schema_version")
        except sqlite3.Error as error:
            if error.sqlite_errorname == "SQLITE_BUSY" or not journal_of(path).is_file():
                raise
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "record")
            shutil.copyfile(path, copy)
            shutil.copyfile(journal_of(path), journal_of(copy))
            database = stack.enter_context(closing(sqlite3.connect(copy)))
        yield database


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        _check_file(path)
        with _reading(path) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("BEGIN")  # one consistent view, even while it is being written
            if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
                raise InputError("this is not a Bumpless record.")
            if (version := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
                raise InputError(f"format {version} comes from a newer Bumpless, so please upgrade.")
            # Only plain tables are read. A view or a computed column could be made to run for ever.
            if version != FORMAT or dict(database.execute("SELECT name, sql FROM sqlite_master")) != TABLES:
                raise ValueError
            yield database
    except InputError as error:
        raise error.at(file=path) from None
    except (sqlite3.Error, ValueError, TypeError, OSError) as error:
        cause = {
            "SQLITE_NOTADB": "this is not a Bumpless record.",
            "SQLITE_CANTOPEN": "cannot be read.",
            "SQLITE_BUSY": "cannot be read: another program is holding it.",
        }.get(getattr(error, "sqlite_errorname", ""), "the record is damaged, or has been cut short.")
        raise InputError(cause, file=path) from None


def _uri(path: Path) -> str:
    uri = path.absolute().as_uri()
    return uri if uri.startswith("file:///") else "file:////" + uri.removeprefix("file://")  # a Windows share

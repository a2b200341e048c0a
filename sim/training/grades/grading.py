"""Grading: replay each record, work out its score afresh, and flag what does not fit."""

from __future__ import annotations

import dataclasses
import multiprocessing
import os
import signal
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import sim
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_clock
from sim.training.authoring.handout import fingerprint
from sim.training.files.bundle import Bundle
from sim.training.files.library import built_in, built_in_paths
from sim.training.grades.differences import differences, in_brief
from sim.training.play.results import ObjectiveResult
from sim.training.records.folders import RECORD_SUFFIX
from sim.training.records.record import Record, Summary, read_record
from sim.training.records.remarks import Concern, Remark
from sim.training.records.replay import Progress, Replay
from sim.training.scenario import Scenario, load_scenario

MOST_RECORDS = 5000
_FEWEST_FOR_WORKERS = 4  # starting them takes as long as grading a few
_MOST_WORKERS = 32

Packed = tuple[str, bytes, Path | None]  # a scenario on its way to a worker: name, files, folder


@dataclass(frozen=True)
class Grade:
    path: Path
    summary: Summary | None = None  # None when the file cannot be read
    score: float | None = None  # from the replay, never from the file
    passed: bool = False
    ended: bool = False
    objectives: tuple[ObjectiveResult, ...] = ()
    flags: tuple[Remark, ...] = ()  # reasons to look closer
    notes: tuple[Remark, ...] = ()

    @property
    def trainee(self) -> str:
        return self.summary.trainee if self.summary else ""

    @property
    def exercise(self) -> str:
        return self.summary.title if self.summary else ""

    @property
    def result(self) -> str:
        if self.score is None:
            return "not graded"
        return "passed" if self.passed else "failed" if self.ended else "unfinished"


def find_records(paths: Iterable[Path]) -> list[Path]:
    found: dict[str, Path] = {}
    for path in paths:
        if not os.path.exists(path):
            raise InputError("there is no such file or folder.", file=path)
        inside = (
            Path(folder, name)
            for folder, _, names in os.walk(path)
            for name in names
            if name.lower().endswith(RECORD_SUFFIX)
            and not name.startswith("._")  # macOS leaves those in archives
        )
        records = sorted(inside) if path.is_dir() else [path]
        if not records:
            raise InputError(f"there are no records (*{RECORD_SUFFIX}) in this folder.", file=path)
        found |= {os.path.realpath(record): record for record in records}
        if len(found) > MOST_RECORDS:
            raise InputError(f"{MOST_RECORDS:,} records at most can be graded at once.", file=path)
    return list(found.values())


def reference_for(record: Record, scenarios: Sequence[Scenario]) -> Scenario | None:
    """The instructor's scenario, or the built-in one, that a record claims to be a run of."""
    summary = record.summary
    bundle = _bundle(record)
    own = fingerprint(bundle)
    matches = [scenario for scenario in scenarios if fingerprint(scenario.bundle) == own]
    named = [item for item in scenarios if summary.title == item.title or summary.name == item.name]
    matches += [item for item in (*named, *scenarios) if not differences(bundle, item.bundle)] + named
    if matches:
        return matches[0]
    for entry in built_in():
        if entry.name == summary.name and (summary.built_in or entry.title == summary.title):
            return load_scenario(entry.name, _edition_of(record, entry.name))
    return None


def _edition_of(record: Record, name: str) -> int | None:
    edition = _bundle(record).edition
    return edition if name in built_in_paths(edition) else None


def _bundle(record: Record) -> Bundle:
    with record.blaming():
        return Bundle.unpacked(record.packed_scenario)


def grade(path: Path, scenarios: Sequence[Scenario] = ()) -> Grade:
    """Never raises: one broken file must not stop the rest."""
    summary = None
    flags: list[Remark] = []
    try:
        record = read_record(path)
        summary = record.summary
        return _graded(record, scenarios, flags)
    except InputError as error:
        cause = error.cause
    except Exception as error:
        cause = f"it could not be graded ({type(error).__name__}: {error})."
    concern = Concern.NOT_REPLAYED if summary else Concern.UNREADABLE
    return Grade(path, summary, flags=(*flags, Remark(cause[:1].upper() + cause[1:], concern)))


def _to_grade_on(
    record: Record, scenarios: Sequence[Scenario], flags: list[Remark], notes: list[Remark]
) -> Scenario:
    """Adds what is to be said of the record's own scenario."""
    reference, own = reference_for(record, scenarios), _bundle(record)
    differing = in_brief(differences(own, reference.bundle)) if reference else ""
    if reference is not None and own.edition != reference.bundle.edition:
        theirs, yours = own.edition, reference.bundle.edition
        state = f"has been upgraded to format {yours}" if yours > theirs else f"is of format {yours}"
        text = f"It was made with a file of format {theirs}, and {reference.name} {state}."
        flags.append(Remark(f"{text} It has been graded on its own copy.", Concern.OTHER_FORMAT))
        if differing:
            flags.append(
                Remark(f"Its scenario differs in more than that: {differing}.", Concern.SCENARIO_DIFFERS)
            )
        return record.scenario()
    if reference is not None and differing:
        text = f"Its scenario differs from {reference.name}, on which it has been graded: {differing}."
        flags.append(Remark(text, Concern.SCENARIO_DIFFERS))
    elif scenarios and reference not in scenarios:
        flags.append(Remark("It is a run of another exercise than the instructor's.", Concern.OTHER_EXERCISE))
    elif reference is None:
        notes.append(Remark("Not checked against the instructor's scenario.", Concern.UNCHECKED))
    elif fingerprint(own) != fingerprint(reference.bundle):
        notes.append(Remark(f"Its scenario differs from {reference.name} only in wording.", Concern.REWORDED))
    return reference or record.scenario()


def _graded(record: Record, scenarios: Sequence[Scenario], flags: list[Remark]) -> Grade:
    summary = record.summary
    notes: list[Remark] = []
    flags += summary.no_credit
    scenario = _to_grade_on(record, scenarios, flags, notes)
    if summary.release != sim.__version__:
        notes.append(Remark(f"Made with Bumpless {summary.release}.", Concern.OTHER_RELEASE))
    if summary.incident:
        when = format_clock(summary.last_scan * summary.scan_s)
        notes.append(Remark(f"It ended in an incident at {when}. {summary.incident}", Concern.INCIDENT))
    if not scenario.scored:
        flags += Replay(record, scenario).verify()
        notes.append(Remark("Nothing in it is scored.", Concern.UNSCORED))
        return Grade(record.path, summary, flags=tuple(flags), notes=tuple(notes))
    if scenario.fixed_seed not in (None, summary.seed):
        text = f"Its seed is {summary.seed}, and not the scenario's {scenario.fixed_seed}."
        flags.append(Remark(text, Concern.OTHER_SEED))
    if summary.settings:
        text = f"It began with other settings: {_some(command.path for command in summary.settings)}."
        flags.append(Remark(text, Concern.OTHER_SETTINGS))
    if paths := [action.command.path for action in record.journal if action.source == "instructor"]:
        flags.append(Remark(f"An instructor's rights were used: {_some(paths)}.", Concern.INSTRUCTORS_RIGHTS))
    replay = Replay(record, scenario)
    flags += replay.verify()
    results = replay.session.results(instructor=True)
    return Grade(
        record.path,
        summary,
        results.score,
        results.passed,
        results.ended,
        results.objectives,
        (*flags,),
        (*notes,),
    )


def _some(paths: Iterable[str]) -> str:
    names = list(dict.fromkeys(paths))
    return ", ".join(names[:4]) + (" and more" if len(names) > 4 else "")


def grade_all(
    paths: Sequence[Path], scenarios: Sequence[Scenario] = (), progress: Progress = lambda done, total: None
) -> list[Grade]:
    """On all cores. The result is in order of exercise and trainee."""
    grades: dict[Path, Grade] = {}
    workers = min(os.cpu_count() or 1, len(paths), _MOST_WORKERS)
    if workers > 1 and len(paths) >= _FEWEST_FOR_WORKERS:
        packed = tuple((item.name, item.bundle.packed(), item.bundle.folder) for item in scenarios)
        # Spawned, since a fork of a process with Qt and threads is not safe.
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _ignore_interrupts)
        try:
            for future in as_completed([pool.submit(_grade_packed, path, packed) for path in paths]):
                grades[future.result().path] = future.result()
                progress(len(grades), len(paths))
        except BrokenProcessPool:
            pass  # what is left is graded below
        finally:
            pool.shutdown(wait=len(grades) == len(paths), cancel_futures=True)
    for path in paths:
        if path not in grades:
            grades[path] = grade(path, scenarios)
            progress(len(grades), len(paths))
    return sorted(
        _with_copies_flagged(list(grades.values())),
        key=lambda item: (not item.summary, item.exercise, item.trainee.casefold(), str(item.path)),
    )


def _with_copies_flagged(grades: list[Grade]) -> Iterable[Grade]:
    by_run: dict[str, list[Grade]] = {}
    for item in grades:
        by_run.setdefault(item.summary.id if item.summary else str(item.path), []).append(item)
    for same in by_run.values():
        for graded in same:
            item, others = graded, [other for other in same if other is not graded]
            if rivals := [other for other in others if _has_another_ending(item, other)]:
                text = f"It and {_some(other.path.name for other in rivals)} are two endings of one save."
                item = dataclasses.replace(item, flags=(*item.flags, Remark(text, Concern.OLDER_SAVE)))
            remark = Remark(
                f"It is the same run as {_some(other.path.name for other in others)}.", Concern.SAME_RUN
            )
            if any(other.trainee != item.trainee for other in others):
                yield dataclasses.replace(item, flags=(*item.flags, remark))
            else:
                yield dataclasses.replace(item, notes=(*item.notes, remark)) if others else item


def _has_another_ending(item: Grade, other: Grade) -> bool:
    """A save that was finished twice, on computers that knew nothing of each other."""
    one, two = item.summary, other.summary
    if one is None or two is None or one.moves is None or two.moves is None:
        return False
    return one.ended and two.ended and one.backtracks == two.backtracks and one.objectives != two.objectives


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@lru_cache(maxsize=1)
def _unpacked(packed: tuple[Packed, ...]) -> list[Scenario]:
    return [
        Scenario(name, dataclasses.replace(Bundle.unpacked(data), folder=folder))
        for name, data, folder in packed
    ]


def _grade_packed(path: Path, packed: tuple[Packed, ...]) -> Grade:
    return grade(path, _unpacked(packed))

"""What is valid in a scenario, and still not what its author can have meant."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any

from sim.control.presets import flatten
from sim.engine.building.misreadings import Misread, misreadings
from sim.engine.commands import Origin
from sim.engine.text.errors import InputError, ModelError
from sim.engine.text.quantities import format_duration
from sim.training.authoring.edition import newer_edition
from sim.training.files.library import built_in_paths
from sim.training.files.schema import Changing, ObjectiveTable
from sim.training.files.source import Placed, SourceFile
from sim.training.lesson.objectives import KEYS_OF_KINDS, is_scored
from sim.training.play.session import Session
from sim.training.scenario import Scenario

MOST_PLAYED_SCANS = 2_000_000  # over all its cases: about a minute's work


class Flaw(Enum):
    OLD_EDITION = "old-edition"
    CANNOT_PASS = "cannot-pass"
    NO_EFFECT = "no-effect"
    WRONG_UNIT = "wrong-unit"


@dataclass(frozen=True)
class Finding:
    code: Flaw
    origin: Origin
    text: str

    def __str__(self) -> str:
        return str(self.origin.blame(InputError(self.text)))


def findings(scenario: Scenario, play: bool = False) -> list[Finding]:
    """On a scenario that `validate` has passed, in every case. With `play`, its solution is tried too."""
    found = [
        Finding(Flaw.OLD_EDITION, scenario.files[-1].origin("format"), text)
        for text in [newer_edition(scenario)]
        if text
    ]
    seeds = [scenario.seed_for(case) for case in scenario.cases] or [scenario.seed]
    for seed in seeds:
        session = Session(scenario, seed)
        for look in (_bare_duration, _too_late, _circles, _objectives, _idle_keys, _misread, _unseen_points):
            found += look(session)
        short = len(seeds) * session.simulation.scan_at(scenario.duration) <= MOST_PLAYED_SCANS
        if play and short and session.scenario.scored and session.scenario.has_solution:
            found += _solution(Session(scenario, seed))
    found += [finding for file in scenario.files for finding in _unused_draws(scenario, file)]
    return list(dict.fromkeys(found))


def _timed(scenario: Scenario) -> Iterator[tuple[Placed[Any], str, Flaw]]:
    exercise = scenario.exercise
    yield from ((placed, "step", Flaw.CANNOT_PASS) for placed in exercise.steps.values())
    for name, placed in exercise.questions.items():
        if name not in exercise.steps:
            yield placed, "question", Flaw.CANNOT_PASS
    yield from ((placed, "event", Flaw.NO_EFFECT) for placed in exercise.events.values())
    for actions in (exercise.solution, *exercise.mistakes.values()):
        yield from ((placed, "action", Flaw.NO_EFFECT) for placed in actions)


def _marks(scenario: Scenario) -> dict[str, tuple[Placed[Any], list[str], float, float]]:
    """Each named thing: its table, what it waits for, its own earliest time, and the time that it then takes."""
    exercise = scenario.exercise
    marks = {
        name: (placed, [placed.table.after], placed.table.at or 0.0, placed.table.delay)
        for name, placed in (exercise.events | exercise.questions | exercise.steps).items()
    }
    for before, name in zip(exercise.steps, list(exercise.steps)[1:], strict=False):
        marks[name][1].append(before)
    for name, placed in exercise.objectives.items():
        table: ObjectiveTable = placed.table
        waits = [end for end in (table.opens, table.of, table.over) if isinstance(end, str)]
        marks[name] = (placed, waits, 0.0 if isinstance(table.opens, str) else table.opens, table.delay)
    return marks


def _earliest(scenario: Scenario) -> dict[str, float]:
    """The soonest that each can be done, or an objective's window open. Infinite if it waits in a circle."""
    marks = _marks(scenario)
    times: dict[str, float] = {"": 0.0}
    while ready := [name for name, mark in marks.items() if name not in times and times.keys() >= {*mark[1]}]:
        for name in ready:
            _, waits, first, delay = marks[name]
            times[name] = max(first, *(times[other] for other in waits)) + delay
    return {name: times.get(name, math.inf) for name in marks}


def _too_late(session: Session) -> Iterator[Finding]:
    scenario = session.scenario
    if scenario.free_play:
        return
    ends = f"the exercise ends at {format_duration(scenario.duration)}"
    earliest, late = _earliest(scenario), set()
    by_table = {id(placed): earliest[name] for name, (placed, *_) in _marks(scenario).items()}
    for placed, noun, code in _timed(scenario):
        time = by_table.get(id(placed), (placed.table.at or 0.0) + placed.table.delay)
        too_late = time > scenario.duration if noun == "step" else time >= scenario.duration
        if too_late and time < math.inf and not (noun == "step" and noun in late):
            late.add(noun)
            text = f"this {noun} cannot come before {format_duration(time)}, and {ends}."
            yield Finding(code, placed.origin("at"), text)
    for name, placed in scenario.exercise.objectives.items():
        if scenario.duration <= earliest[name] < math.inf:
            opens = format_duration(earliest[name])
            text = f"this objective can never be met: its window opens at {opens}, and {ends}."
            yield Finding(Flaw.CANNOT_PASS, placed.origin("from"), text)
        elif scenario.duration < earliest[name] + (
            placed.table.length or 0.0
        ) < math.inf and placed.table.kind not in ("respond", "reach"):
            text = f"this objective can never be met: its window is still open when {ends}."
            yield Finding(Flaw.CANNOT_PASS, placed.origin("length"), text)


def _bare_duration(session: Session) -> Iterator[Finding]:
    document = session.scenario.documents[-1]
    written = document.raw.get("duration")
    if isinstance(written, int | float) and written < session.full_view.span / 20:
        text = f'the duration is {written:g} seconds. For minutes, write "{written:g} min".'
        yield Finding(Flaw.WRONG_UNIT, document.origin("duration"), text)


def _circles(session: Session) -> Iterator[Finding]:
    marks = _marks(session.scenario)
    stuck = [name for name, time in _earliest(session.scenario).items() if time == math.inf]
    if stuck:
        path = [stuck[0]]
        while (following := next(other for other in marks[path[-1]][1] if other in stuck)) not in path:
            path.append(following)
        ring = [*path[path.index(following) :], following]
        text = f"these wait for each other in a circle, so none can happen: {' → '.join(ring)}."
        yield Finding(Flaw.CANNOT_PASS, marks[following][0].origin("after"), text)


def _objectives(session: Session) -> Iterator[Finding]:
    for placed in session.scenario.exercise.objectives.values():
        table: ObjectiveTable = placed.table
        for least, most in (("min", "max"), ("low", "high")):
            ends = getattr(table, least), getattr(table, most)
            if None not in ends and ends[0] > ends[1]:
                text = f"this objective can never be met: {least} is above {most}."
                yield Finding(Flaw.CANNOT_PASS, placed.origin(least), text)
        if table.kind == "band" and (table.min or 0.0) > 100:
            yield Finding(
                Flaw.CANNOT_PASS, placed.origin("min"), "a band cannot be kept for over 100 % of the time."
            )
        if (table.max or 0.0) < 0 and table.kind not in ("mean", "highest", "lowest", "final", "cost"):
            text = "this objective can never be met: its measure is never below 0."
            yield Finding(Flaw.CANNOT_PASS, placed.origin("max"), text)
        used = {*KEYS_OF_KINDS[table.kind], "min", "max"}
        for key in placed.raw:
            if key not in used and any(key in keys for keys in KEYS_OF_KINDS.values()):
                yield _idle(placed, key, f"on an objective of the kind {table.kind}")
            elif key in ("weight", "required") and placed.raw[key] and not is_scored(table):
                yield _idle(placed, key, "without min or max, since the objective is then not scored")


def _idle(placed: Placed[Any], key: str, why: str) -> Finding:
    return Finding(Flaw.NO_EFFECT, placed.origin(key), f"{key} has no effect {why}.")


def _idle_keys(session: Session) -> Iterator[Finding]:
    scenario = session.scenario
    for placed, noun, _ in _timed(scenario):
        table, raw = placed.table, placed.raw
        if not isinstance(table, Changing):
            continue
        changes = table.set or table.add or table.scale or table.stop
        if noun == "event" and not (changes or raw.get("message") or raw.get("name")):
            yield Finding(Flaw.NO_EFFECT, placed.origin(), "this event changes nothing and says nothing.")
        for key, neutral in (("add", 0), ("scale", 1)):
            for path, value in flatten(getattr(table, key)):
                if value == neutral and (path, value) in flatten(raw[key]):  # and not a lucky draw
                    yield _idle(placed, key, f"on {path}, since it is {neutral}")
        if table.lasting and not (table.sine or table.random):
            yield _idle(placed, "lasting", "without sine or random")
        if raw.get("rest") and not raw.get("repeat"):
            yield _idle(placed, "rest", "without repeat")
    for placed in scenario.exercise.questions.values():
        if placed.table.choices and "tolerance" in placed.raw:
            yield _idle(placed, "tolerance", "on a question with choices")
    hinted = scenario.exercise.hints or any(step.table.hint for step in scenario.exercise.steps.values())
    if scenario.documents[-1].raw.get("hint_cost") and not hinted and not scenario.cases:
        yield _idle(scenario.documents[-1], "hint_cost", "without hints")


def _misread(session: Session) -> Iterator[Finding]:
    scenario = session.scenario
    beyond_reach = {path.name for path in built_in_paths().values()} - {scenario.files[-1].name}
    for found in misreadings(scenario.blueprint):
        if found.origin.file in beyond_reach:
            continue
        code = Flaw.NO_EFFECT if found.code is Misread.OVERWRITTEN else Flaw.WRONG_UNIT
        yield Finding(code, found.origin, f"{found.path}: {found.cause} {found.upgrade}".strip())


def _unseen_points(session: Session) -> Iterator[Finding]:
    for placed in session.scenario.exercise.steps.values():
        point = placed.table.point
        hidden = point in session.parameters and not session.shown_as(point)
        if hidden or (point in session.scenario.locks.tools):
            yield _idle(placed, "point", f"since the trainee is not given {point}")


def _unused_draws(scenario: Scenario, file: SourceFile) -> Iterator[Finding]:
    for name in file.head.draw:
        if not any(re.search(rf"\${re.escape(name)}\b", other.text) for other in scenario.files):
            yield Finding(Flaw.NO_EFFECT, file.origin("draw", name), f"nothing uses the draw ${name}.")


def _solution(session: Session) -> Iterator[Finding]:
    scenario = session.scenario
    origin = scenario.files[-1].origin(*(("case", scenario.case) if scenario.case else ("solution",)))
    subject = f"the solution of the case {scenario.case}" if scenario.case else "the solution"
    try:
        results = session.play()
    except (InputError, ModelError) as error:
        yield Finding(
            Flaw.CANNOT_PASS, origin, f"{subject} cannot be played: {getattr(error, 'cause', error)}"
        )
        return
    if not results.passed:
        yield Finding(Flaw.CANNOT_PASS, origin, f"{subject} scores {results.score or 0:g}. {results.verdict}")

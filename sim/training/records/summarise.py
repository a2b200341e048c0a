"""A session as it stands, in the terms of a record's summary."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import sim
from sim.training.files.library import built_in_paths
from sim.training.play.results import ObjectiveResult
from sim.training.play.session import Session
from sim.training.records import progress
from sim.training.records.record import StoredCommand, StoredStep, Summary

LONGEST_NAME = 200


def _plain(text: str) -> str:
    """Without the stray halves of characters that a badly encoded name can hold."""
    return text.encode(errors="replace").decode()


def _is_built_in(session: Session) -> bool:
    scenario = session.scenario
    return (
        scenario.name in built_in_paths()
        and scenario.files[-1].name == f"{scenario.name}.toml"
        and not scenario.bundle.sealed
    )


def case_in(session: Session) -> progress.Case:
    key = progress.key_of(
        _plain(session.scenario.name), _plain(session.scenario.title), _is_built_in(session)
    )
    return _plain(session.trainee)[:LONGEST_NAME], key, session.seed


def _finite(result: ObjectiveResult) -> ObjectiveResult:
    sound = result.value is None or math.isfinite(result.value)
    return result if sound else dataclasses.replace(result, value=None)


def summarise(session: Session, cost_before: float, **kept: Any) -> Summary:
    """`kept` holds the fields that only the recorder knows."""
    simulation, scenario, cost = session.simulation, session.scenario, session.full_view.cost
    values = simulation.values() if scenario.exercise.has_judges else {}
    results, score = session.results(values), session.results(values, instructor=True).score
    return Summary(
        **kept,
        release=sim.__version__,
        name=_plain(scenario.name),
        built_in=_is_built_in(session),
        sealed=scenario.bundle.sealed,
        title=_plain(scenario.title),
        trainee=case_in(session)[0],
        seed=session.seed,
        settings=tuple(StoredCommand(**command.as_data()) for command in session.settings),
        scan_s=simulation.scan_s,
        begin_scan=session.begin_scan,
        last_scan=simulation.scan,
        failure=simulation.failure,
        incident=simulation.incident,
        journal_length=len(simulation.journal),
        notices_length=len(simulation.notices),
        units={path: session.parameters[path].unit for path in simulation.history.paths},
        lanes=tuple(map(tuple, session.debrief_lanes())),
        trainees_lanes=tuple(map(tuple, session.view.lanes)),
        cost=simulation.history.value_at(cost, simulation.time) - cost_before if cost else None,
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

"""How fast the run may go at the step that is up."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sim.training.guidance.outline import Outline
from sim.training.guidance.waits import Wait
from sim.training.lesson.exercise import speed_of
from sim.training.lesson.objectives import Objective, is_scored

_HEADROOM = 5  # times the lesson's speed, for a step that waits until the trainee has acted


@dataclass(frozen=True)
class SpeedLimit:
    most: float = math.inf
    usual: float = math.inf  # what a faster run is slowed to
    reason: str = ""


def scaled_speed(written: str | float, time_scale: float) -> float:
    """A file's speed, for a unit whose times have all been stretched."""
    speed = speed_of(written)
    return speed if time_scale == 1 else max(float(f"{speed * time_scale:.1g}"), 1.0)


def limit_of(outline: Outline, wait: Wait | None) -> SpeedLimit:
    """The file's own limit. Failing that, one that leaves a person time to do what the step asks."""
    step, time_scale = outline.step, outline.simulation["simulation.time_scale"]
    stated = (step.table.max_speed if step else None) or outline.scenario.exercise.max_speed
    if stated:
        most = scaled_speed(stated, time_scale)
        return SpeedLimit(
            most, most, "so that you can follow this step" if step else "by the rules of this exercise"
        )
    if step is None or wait is None:
        return SpeedLimit()
    usual = scaled_speed(step.table.speed or outline.scenario.speed, time_scale)
    if outline.steers(step) and wait.code in ("clock", "test"):
        return SpeedLimit(usual, usual, "since you work against the clock")
    if wait.ends_s is None:
        watching = wait.code == "plant" and step.table.point and not outline.points_at_work(step)
        return (
            SpeedLimit() if watching else SpeedLimit(_HEADROOM * usual, usual, "so that you have time to act")
        )
    if outline.steers(step) or (not step.table.point and any(map(_counts, outline.objectives))):
        return SpeedLimit(_HEADROOM * usual, usual, "since this step counts")
    return SpeedLimit()


def _counts(objective: Objective) -> bool:
    """Whether it is measuring, or about to, something that the trainee may have to steer."""
    table = objective.table
    if table.hidden or objective.placed.key[0] == "case" or table.kind in ("no-trip", "never"):
        return False
    return is_scored(table) and objective.opens_scan >= 0

"""From a test to a model to tune by, with every reason to doubt it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import cast, get_args

from sim.analysis.identification.by_eye import ShortCut, TwoPoint, read_cycle, short_cut, two_point
from sim.analysis.identification.caution import Caution
from sim.analysis.identification.crossover import Crossover, crossover, row_interval, ultimate_as_sampled
from sim.analysis.identification.data import PlantTest
from sim.analysis.identification.doubts import correlation_length
from sim.analysis.identification.fit import Fit, Model, all_fits, fit, simplest, simplest_ramp
from sim.analysis.linear.frequency import Ultimate
from sim.analysis.linear.loop import Process, Progress, require_choice
from sim.engine.text.errors import InputError

Reading = Fit | TwoPoint | ShortCut

CLOSE = 1.3
"""A model's ultimate gain is doubted unless it should be within this factor of the plant's."""

FEWEST_ROWS_A_CYCLE = 10


@dataclass(frozen=True, eq=False)
class Identified:
    test: PlantTest
    """The rows that were read: one for each reading."""
    reading: Reading
    doubts: tuple[Caution, ...]
    """Of the test and then of the model."""
    ultimate: Ultimate | None = None
    """The model's, in the data's own units. None if it has none, or the data cannot vouch for it."""

    @property
    def process(self) -> Process:
        return self.reading.process


def identify(
    test: PlantTest,
    method: str = "best",
    progress: Progress | None = None,
    is_level: bool = False,
    is_load: bool = False,
    ramps: bool = False,
) -> Identified:
    """`method` is "best", "two point", "short cut" or the name of a model. A load's path has no ultimate gain.

    With `ramps`, the best is taken from the integrating models alone.
    """
    require_choice("method", method, ("best", "two point", "short cut", *get_args(Model)))
    rows, interval = test.fresh_readings(), row_interval(test)
    reading: Reading | None = None
    if method in ("two point", "short cut"):
        if test.excited is not None:
            raise InputError("this method reads a step in manual, and the loop was in auto. Choose a model.")
        reading = two_point(test) if method == "two point" else short_cut(test)
    fits = {model: each for model, each in all_fits(rows, progress).items() if not _turns_unseen(each)}
    if is_load:
        fits.pop("runaway", None)
    best, check = (simplest(rows, fits, is_level), None) if is_load else _best(rows, fits, interval, is_level)
    if ramps and method == "best":
        reading = simplest_ramp(rows, fits)
    if reading is None:
        model = cast(Model, method)
        reading = best if method == "best" else fits.get(model) or fit(rows, model)
    found = [*test.doubts, *_of_the_reading(reading)]
    if not is_load and _seen_whole(reading, is_level):
        found = [caution for caution in found if caution.kind != "near limit"]
    limit = None
    if not is_load and not any(caution.kind == "no movement" for caution in found):
        against = _of_the_ultimate_gain(reading, best, check, interval)
        if test.by_relay and check and (not against or against[0].kind == "weak signal"):
            against = _of_the_relay(test, best, fits.values(), check, interval, bool(against)) or against
        found += against
        limit = None if against else ultimate_as_sampled(reading.process, interval)
    return Identified(rows, reading, tuple({caution.kind: caution for caution in found}.values()), limit)


def _turns_unseen(found: Fit) -> bool:
    """An inverse response whose gain may have either sign. Its turn is put after the data, to soak up a drift."""
    return found.process.lead < 0 and found.uncertainty.gain > abs(found.process.gain)


def _seen_whole(reading: Reading, is_level: bool) -> bool:
    """Whether a longer test would have shown nothing new. A ramp may yet bend over, unless it is a level's."""
    if not isinstance(reading, Fit) or reading.warnings or reading.washout:
        return False
    return is_level or reading.process.kind != "integrating"


def _of_the_relay(
    test: PlantTest, best: Fit, fits: Iterable[Fit], check: Crossover, interval: float, weak: bool
) -> list[Caution]:
    """A cycle pins the model at its own period alone. Short of −180°, models that follow it alike may part."""
    rivals = [ultimate_as_sampled(other.process, interval) for other in fits if other.rmse < 1.1 * best.rmse]
    if weak or any(rival and not 1 / CLOSE < rival.gain / check.ultimate.gain < CLOSE for rival in rivals):
        where = "too far"
        with suppress(InputError):  # a stretch of it may hold no whole cycles
            where = f"at −{-read_cycle(test).phase_deg:.0f}°, too far"
        text = (
            f"The relay must wait for the PV to clear the noise, so it cycled {where} from −180° to fix the "
            "ultimate gain. Keep to a cautious rule, or try a larger step."
        )
        return [Caution("weak signal", text)]
    return []


def _best(
    test: PlantTest, fits: dict[Model, Fit], interval: float, is_level: bool
) -> tuple[Fit, Crossover | None]:
    """The simplest that fits, unless a fit that is surely closer puts the ultimate gain elsewhere."""
    best = simplest(test, fits, is_level)
    check = crossover(test, best, interval)
    length = test.time[-1] - test.time[0]
    for other in fits.values():
        if other.process.lead and other.process.lags[0] > length:
            continue  # a lead against an endless lag is only a bend, and may even turn the gain's sign
        if check is None or other.process.kind != best.process.kind or not _surely_closer(other, best):
            continue
        again = crossover(test, other, interval)
        moved = abs(math.log(again.ultimate.gain / check.ultimate.gain)) if again else 0.0
        if again and moved > 0.05 and again.misfit < check.misfit:
            best, check = other, again
    return best, check


def _surely_closer(one: Fit, other: Fit) -> bool:
    """By three standard errors of one more parameter, counting only the rows that are independent."""
    rows = len(one.residuals) / correlation_length(one.residuals)
    return (other.rmse**2 - one.rmse**2) * rows > 9 * one.rmse**2


def _spread(check: Crossover) -> float:
    return check.misfit + 2 * check.error


def _of_the_reading(reading: Reading) -> tuple[Caution, ...]:
    if isinstance(reading, Fit):
        return reading.warnings
    if isinstance(reading, TwoPoint):
        text = "The output has not lined out, so the gain and lag come out too small."
        return () if reading.settled else (Caution("not settled", text),)
    text = "The step was held for under five dead times, so the ramp may be too slow."
    return () if reading.complete else (Caution("cut short", text),)


def _of_the_ultimate_gain(
    reading: Reading, best: Fit, check: Crossover | None, interval: float
) -> list[Caution]:
    if check and check.ultimate.period < FEWEST_ROWS_A_CYCLE * interval:
        text = (
            "The dead time is too short to measure at this rate of sampling, so the model cannot say "
            "how high the gain may go. Keep to a cautious rule."
        )
        return [Caution("too quick", text)]
    if check is None or (_spread(check) > math.log(CLOSE) and check.misfit < 2 * check.error):
        text = (
            "The start of the answer is lost in the noise, so the dead time and the ultimate gain are "
            "uncertain. Keep to a cautious rule, or try the relay test or a larger step."
        )
        return [Caution("weak signal", text)]
    if _spread(check) > math.log(CLOSE):
        text = (
            "No model follows the quick part of the answer, so the ultimate gain is uncertain. "
            "Keep to a cautious rule, or try the relay test."
        )
        return [Caution("rough model", text)]
    own = ultimate_as_sampled(reading.process, interval)
    ratio = own.gain / check.ultimate.gain if own else math.inf
    if abs(math.log(ratio)) + _spread(check) / 2 > math.log(CLOSE):
        differs = f"{abs(ratio - 1) * 100:.0f} % {'above' if ratio > 1 else 'below'}" if own else "far from"
        text = f"This model's ultimate gain is {differs} that of the closest fit to the same data."
        return [Caution("rough model", text)]
    return []

"""Feedforward settings from two step tests, after King, "Feedforward Control – Part 2"."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

from sim.analysis.linear.loop import Process, require_choice, require_positive
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration

Scheme = Literal["bias", "ratio"]


@dataclass(frozen=True)
class FeedforwardSettings:
    """gain · (lead·s + 1) · e^(−dead_time·s) / (lag·s + 1), with notes on any compromise made."""

    gain: float
    lead: float
    lag: float
    dead_time: float
    notes: tuple[str, ...]


def design_feedforward(manipulated: Process, load: Process, scheme: Scheme = "bias") -> FeedforwardSettings:
    """Make the correction equal and opposite to the load's effect, and make the two arrive together."""
    require_choice("feedforward scheme", scheme, get_args(Scheme))
    if manipulated.kind != load.kind:
        raise InputError(
            f"the manipulated path is {manipulated.kind} and the load path is {load.kind}: "
            "no lead-lag can match them. Fit both with the same kind of model."
        )
    # An integrator or a runaway is common to both paths and cancels; the lag after it is matched.
    order = 1 if load.kind == "self-regulating" else 2
    correction, upset = manipulated.reduced(order), load.reduced(order)
    lead, lag = sum(correction.stable_lags), sum(upset.stable_lags)
    dead_time = upset.dead_time - correction.dead_time
    notes = []
    if (correction, upset) != (manipulated, load):
        notes.append("The models were first reduced to one lag and a dead time.")
    if dead_time < 0:
        notes.append(
            f"The load arrives {format_duration(-dead_time)} before any correction can. "
            "The dead time is set to zero, and that time is added to the lead."
        )
        lead, dead_time = lead - dead_time, 0.0
    if lead > 10 * lag:
        notes.append(
            "The lead is over ten times the lag, so the valve will spike and pass on noise. "
            "Lengthen both by the same time to soften it."
        )
    gain = 1.0 if scheme == "ratio" else -load.gain / manipulated.gain
    return FeedforwardSettings(gain, lead, lag, dead_time, tuple(notes))


def gain_with_ratio(gain: float, manipulated_range: float, ratio_range: float, tested_load: float) -> float:
    """The controller gain that keeps the loop as it was once its output sets a ratio, not a flow.

    `tested_load` is the load flow at which the loop was tuned. Ranges are spans, in engineering units.
    """
    require_positive("range of the ratio", ratio_range)
    return gain * neutral_ratio_range(manipulated_range, tested_load) / ratio_range


def neutral_ratio_range(manipulated_range: float, tested_load: float) -> float:
    """The span of the ratio with which the controller gain needs no correction."""
    require_positive("range of the manipulated flow", manipulated_range)
    require_positive("load flow during the test", tested_load)
    return manipulated_range / tested_load

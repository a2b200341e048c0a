"""Published tuning rules, side by side.

Ziegler and Nichols, "Optimum Settings for Automatic Controllers"; Smith, "Automated Continuous Process
Control" (synthesis, flow and level); Skogestad, "Simple analytic rules for model reduction and PID
controller tuning"; McMillan, "PID tuning rules", appendix A.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

from sim.analysis.linear.frequency import Ultimate, is_stable, ultimate
from sim.analysis.linear.loop import (
    Controller,
    Loop,
    Process,
    require_choice,
    require_positive,
    require_time,
    seen_through,
)
from sim.control.forms import Tuning, convert
from sim.engine.errors import InputError
from sim.engine.quantities import format_duration, format_significant

Service = Literal["unknown", "flow", "level", "other"]

DEAD_TIME_DOMINANT = 3.0
"""Dead time over lag from which a step is 95% done within one dead time: McMillan's test for the case."""
_SLOWEST_FLOW_LOOP = 15.0


@dataclass(frozen=True)
class Facts:
    """What some rules need to know beyond the model."""

    service: Service = "unknown"
    """When unknown, a fast self-regulating process may be a flow and an integrating one a level."""
    filter: float = 0.0
    period: float = 0.0
    closed_loop_time: float | None = None
    """λ of synthesis and τc of SIMC. None takes each author's own first guess."""
    ultimate: Ultimate | None = None
    """From a relay or ultimate-gain test. None works it out from the model."""
    flow_swing: float | None = None
    """Averaging level: the expected swing in inflow, percent of the largest outflow."""
    level_swing: float | None = None
    """Averaging level: the swing in level allowed, percent of span."""

    def __post_init__(self) -> None:
        require_choice("service", self.service, get_args(Service))
        require_time("closed-loop time", self.closed_loop_time or 0.0)
        for name, swing in (("flow swing", self.flow_swing), ("level swing", self.level_swing)):
            if swing is not None:
                require_positive(name, swing)


@dataclass(frozen=True)
class Recommendation:
    """One rule's settings for one controller. Without a `tuning`, the `note` says why there is none."""

    rule: str
    modes: str
    """P, PI or PID."""
    tuning: Tuning | None
    note: str
    stable: bool = False
    """Whether the settings are stable on the full model. A rule can be followed and still fail."""


@dataclass(frozen=True)
class _Case:
    process: Process
    facts: Facts

    def with_dead_time(self, order: int = 1) -> Process:
        model = self.process.reduced(order)
        if not model.dead_time:
            raise InputError("the model has no dead time, so the rule would ask for an infinite gain.")
        return model

    def closed_loop_time(self, model: Process, dead_times: float) -> float:
        chosen = self.facts.closed_loop_time
        time = dead_times * model.dead_time if chosen is None else chosen
        if not time + model.dead_time:
            raise InputError("the model has no dead time to set the pace: choose a closed-loop time.")
        return time


Settings = tuple[Tuning, str]


def recommend(process: Process, form: str | None = None, facts: Facts | None = None) -> list[Recommendation]:
    """Every rule, converted to `form`; None leaves each in the form that its author wrote it for."""
    facts = facts or Facts()
    if form is not None:
        convert(Tuning(1.0), form)  # An unknown form is the caller's error, not a reason for each rule.
    case = _Case(seen_through(process, facts.filter, facts.period), facts)
    rows = []
    for name, rule, controllers in _RULES:
        for modes in controllers:
            try:
                tuning, note = rule(case, modes)
                tuning = tuning if form is None else convert(tuning, form)
                stable = is_stable(Loop(case.process, Controller(tuning)))
            except InputError as reason:
                rows.append(Recommendation(name, modes, None, reason.cause[0].upper() + reason.cause[1:]))
            else:
                warning = "" if stable else " Unstable on this model."
                rows.append(Recommendation(name, modes, tuning, note + warning, stable))
    return rows


def _ramp_rate(model: Process) -> float:
    """The integrating gain, or the near-integrating gain K/τ."""
    if model.kind == "integrating":
        return abs(model.gain)
    if not model.lags:
        raise InputError("the model has no lag, so the rule would ask for no gain at all.")
    return abs(model.gain) / model.lags[0]


def _refuse_runaway(case: _Case) -> None:
    if case.process.kind == "runaway":
        raise InputError("the rule was not made for a runaway process.")


def _ziegler_nichols_open(case: _Case, modes: str) -> Settings:
    _refuse_runaway(case)
    model = case.with_dead_time()
    dead_time = model.dead_time
    gain = 1 / (_ramp_rate(model) * dead_time)
    if model.lags and dead_time > model.lags[0]:
        raise InputError("the rule was made for a dead time no longer than the lag.")
    tuning = {
        "P": Tuning(gain),
        "PI": Tuning(0.9 * gain, 3.33 * dead_time),
        "PID": Tuning(1.2 * gain, 2 * dead_time, 0.5 * dead_time),
    }[modes]
    return tuning, "Aims at quarter decay: quick, with little margin."


def _ziegler_nichols_closed(case: _Case, modes: str) -> Settings:
    _refuse_runaway(case)
    limit = case.facts.ultimate or ultimate(case.process)
    if limit is None:
        raise InputError("no gain makes this model cycle, so it has no ultimate gain.")
    share, reset, rate = {"P": (0.5, 0, 0), "PI": (0.45, 1 / 1.2, 0), "PID": (0.6, 0.5, 0.125)}[modes]
    note = (
        f"{share} of the ultimate gain {format_significant(limit.gain)}, as Ziegler and Nichols gave it; "
        f"ultimate period {format_duration(limit.period)}."
    )
    return Tuning(share * limit.gain, reset * limit.period, rate * limit.period), note


def _synthesis(case: _Case, modes: str) -> Settings:
    if case.process.kind != "self-regulating":
        raise InputError("the rule needs a self-regulating process, with a gain and a lag.")
    model = case.process.reduced()
    ramp_rate = _ramp_rate(model)
    closed_loop_time = case.closed_loop_time(model, {"P": 0.0, "PI": 1.0, "PID": 0.2}[modes])
    gain = 1 / (ramp_rate * (closed_loop_time + model.dead_time))
    if modes == "PID" and not model.dead_time:
        raise InputError("with no dead time the rule gives no rate: use its PI.")
    reset = 0.0 if modes == "P" else model.lags[0]
    rate = model.dead_time / 2 if modes == "PID" else 0.0
    return Tuning(gain, reset, rate, "series"), f"λ = {format_duration(closed_loop_time)}."


def _simc(case: _Case, modes: str) -> Settings:
    _refuse_runaway(case)
    model = case.process.reduced(2 if modes == "PID" else 1)
    integrating = model.kind == "integrating"
    if modes == "PID" and len(model.lags) + integrating < 2:
        raise InputError("the rule uses rate only to cancel a second lag, and this model has none.")
    ramp_rate = _ramp_rate(model)
    closed_loop_time = case.closed_loop_time(model, 1.0)
    pace = closed_loop_time + model.dead_time
    reset = 4 * pace if integrating else min(model.lags[0], 4 * pace)
    rate = model.lags[-1] if modes == "PID" else 0.0
    return Tuning(1 / (ramp_rate * pace), reset, rate, "series"), f"τc = {format_duration(closed_loop_time)}."


def _dead_time_dominant(model: Process) -> bool:
    return model.kind == "self-regulating" and model.dead_time >= DEAD_TIME_DOMINANT * sum(model.lags)


def _short_cut_settings(model: Process, modes: str, dead_times: float) -> Tuning:
    rate = 0.5 * model.dead_time if modes == "PID" else 0.0
    return Tuning(0.5 / (model.dead_time * _ramp_rate(model)), dead_times * model.dead_time, rate)


def _short_cut(case: _Case, modes: str) -> Settings:
    model = case.with_dead_time()
    if model.kind == "runaway":
        raise InputError("this process runs away: use the runaway variant.")
    if _dead_time_dominant(model):
        raise InputError("dead time dominates this process: use that variant.")
    note = "Reset is four dead times." if modes == "PI" else "Rate is for a temperature with a second lag."
    return _short_cut_settings(model, modes, 4), note


def _short_cut_detuned(case: _Case, modes: str) -> Settings:
    model = case.with_dead_time()
    if model.kind != "integrating":
        raise InputError("the variant is for an integrating process.")
    tuning = Tuning(0.05 / (model.dead_time * _ramp_rate(model)), 40 * model.dead_time)
    return tuning, "A tenth of the gain needs ten times the reset, or the loop rolls slowly."


def _short_cut_runaway(case: _Case, modes: str) -> Settings:
    if case.process.kind != "runaway":
        raise InputError("the variant is for a runaway process.")
    note = "Reset is forty dead times. Too little gain is as unsafe as too much."
    return _short_cut_settings(case.with_dead_time(), modes, 40), note


def _short_cut_dead_time(case: _Case, modes: str) -> Settings:
    model = case.with_dead_time()
    if not _dead_time_dominant(model):
        raise InputError(f"the variant is for a dead time of at least {DEAD_TIME_DOMINANT:g} times the lag.")
    # The ramp is read over one whole dead time, so the gain tends to 0.5/K, not to zero.
    moved = -math.expm1(-model.dead_time / model.lags[0]) if model.lags else 1.0
    return Tuning(0.5 / (abs(model.gain) * moved), 0.4 * model.dead_time), "Reset is 0.4 dead times."


def _require_flow(case: _Case) -> None:
    process, service = case.process, case.facts.service
    quick = process.kind == "self-regulating" and process.total_time <= _SLOWEST_FLOW_LOOP
    if service != "flow" and not (service == "unknown" and quick):
        raise InputError("the rule is for a flow loop, which answers within a few seconds.")


def _flow_conservative(case: _Case, modes: str) -> Settings:
    _require_flow(case)
    return Tuning(0.1, 6.0), "A rule of thumb: little gain, fast reset."


def _flow_aggressive(case: _Case, modes: str) -> Settings:
    _require_flow(case)
    return Tuning(0.2, 3.0), "A rule of thumb: little gain, fast reset."


def _require_level(case: _Case) -> None:
    service = case.facts.service
    if service != "level" and not (service == "unknown" and case.process.kind == "integrating"):
        raise InputError("the rule is for a level loop.")


def _level_tight(case: _Case, modes: str) -> Settings:
    _require_level(case)
    if case.process.kind != "integrating":
        raise InputError("this level regulates itself, so the ordinary rules serve for tight control.")
    # Smith's A/(4·τv·Kv·KT), in which Kv·KT/A is the integrating gain.
    valve_lag = case.process.reduced().dead_time
    if not valve_lag:
        raise InputError("the rule needs the valve's lag, usually 3 to 10 s: add it to the model.")
    note = f"The valve's lag is taken as {format_duration(valve_lag)}: all the loop's lags and dead time."
    return Tuning(1 / (4 * valve_lag * abs(case.process.gain))), note


def _level_whole_span(case: _Case, modes: str) -> Settings:
    _require_level(case)
    return Tuning(1.0), "With setpoint and bias at 50%, the level uses its whole span."


def _level_allowed_swing(case: _Case, modes: str) -> Settings:
    _require_level(case)
    flow_swing, level_swing = case.facts.flow_swing, case.facts.level_swing
    if flow_swing is None or level_swing is None:
        raise InputError("the rule needs the swing expected in flow and the swing allowed in level.")
    note = f"For swings of {flow_swing:g}% in flow and {level_swing:g}% in level."
    return Tuning(0.75 * flow_swing / level_swing), note


_RULES: tuple[tuple[str, Callable[[_Case, str], Settings], tuple[str, ...]], ...] = (
    ("Ziegler–Nichols open loop", _ziegler_nichols_open, ("P", "PI", "PID")),
    ("Ziegler–Nichols closed loop", _ziegler_nichols_closed, ("P", "PI", "PID")),
    ("Synthesis (lambda)", _synthesis, ("P", "PI", "PID")),
    ("SIMC", _simc, ("PI", "PID")),
    ("McMillan short cut", _short_cut, ("PI", "PID")),
    ("McMillan short cut, detuned integrating", _short_cut_detuned, ("PI",)),
    ("McMillan short cut, runaway", _short_cut_runaway, ("PI", "PID")),
    ("McMillan short cut, dead-time dominant", _short_cut_dead_time, ("PI",)),
    ("Smith flow, conservative", _flow_conservative, ("PI",)),
    ("Smith flow, aggressive", _flow_aggressive, ("PI",)),
    ("Smith tight level", _level_tight, ("P",)),
    ("Smith averaging level, whole span", _level_whole_span, ("P",)),
    ("Smith averaging level, allowed swing", _level_allowed_swing, ("P",)),
)

"""Published tuning rules, side by side.

Ziegler and Nichols, "Optimum Settings for Automatic Controllers"; Smith, "Automated Continuous Process
Control" (synthesis, flow and level); Skogestad, "Simple analytic rules for model reduction and PID
controller tuning"; McMillan, "PID tuning rules", appendices A, C and E.

Each rule works on the model that its author would have read off the process: see `readings`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

from sim.analysis.linear.frequency import Ultimate, is_stable
from sim.analysis.linear.loop import (
    Controller,
    Loop,
    Process,
    require_choice,
    require_positive,
    require_time,
)
from sim.analysis.linear.sampling import sampled_ultimate
from sim.analysis.tuning.readings import Ramp, half_rule_model, short_cut_ramp, two_point_model
from sim.control.forms import Tuning, convert
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration, format_significant

Service = Literal["unknown", "flow", "level", "other"]

SIMC = "SIMC"
SYNTHESIS = "Synthesis (lambda)"
UNSTABLE = "Unstable on this model."
DEAD_TIME_DOMINANT = 3.0
"""Dead time over lag from which a step is 95% done within one dead time: McMillan's test for the case."""
_SLOWEST_FLOW_LOOP = 15.0
_NO_MODEL = "no model"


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
    noise_band: float = 0.0
    """How far noise takes the PV to either side, percent of span. It hides the start of McMillan's ramp."""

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
    model: str = ""
    """How the rule read the process, with the figures that it used."""


@dataclass(frozen=True)
class _Case:
    loop: Loop
    facts: Facts

    @property
    def process(self) -> Process:
        return self.loop.seen_process

    @cached_property
    def two_point(self) -> Process:
        return two_point_model(self.process)

    @cached_property
    def ramp(self) -> Ramp:
        return short_cut_ramp(self.process, self.facts.noise_band)

    @cached_property
    def limit(self) -> Ultimate | None:
        return self.facts.ultimate or sampled_ultimate(self.loop)


Settings = tuple[Tuning, str]
_Result = tuple[Tuning, str, str]  # the settings, a note, and the model that they came from


def recommend(process: Process, form: str | None = None, facts: Facts | None = None) -> list[Recommendation]:
    """Every rule, converted to `form`; None leaves each in the form that its author wrote it for."""
    facts = facts or Facts()
    if form is not None:
        convert(Tuning(1.0), form)  # An unknown form is the caller's error, not a reason for each rule.
    options = Controller(Tuning(1 / abs(process.gain)), filter=facts.filter, period=facts.period)
    case = _Case(Loop(process, options), facts)
    rows = []
    for name, rule, controllers in _RULES:
        for modes in controllers:
            try:
                tuning, note, model = rule(case, modes)
                tuning = tuning if form is None else convert(tuning, form)
                stable = is_stable(Loop(case.process, Controller(tuning)))
            except InputError as reason:
                rows.append(Recommendation(name, modes, None, reason.cause[0].upper() + reason.cause[1:]))
            else:
                warning = "" if stable else f" {UNSTABLE}"
                rows.append(Recommendation(name, modes, tuning, note + warning, stable, model))
    return rows


def simc_pace(model: Process, chosen: float | None, dead_times: float = 1.0) -> float:
    """The closed-loop time plus the dead time. Unless it is `chosen`, the first is so many dead times.

    With no dead time to set the pace, the loop is made as quick as the process, which takes a gain of 1/K.
    """
    if chosen is None and not model.dead_time:
        chosen = 1 / abs(model.gain) if model.kind == "integrating" else sum(model.lags)
    pace = model.dead_time + (dead_times * model.dead_time if chosen is None else chosen)
    if not pace:
        raise InputError("the model has no dead time, so the closed-loop time must be above zero.")
    return pace


def _pace_note(symbol: str, pace: float, model: Process, facts: Facts) -> str:
    guessed = facts.closed_loop_time is None and not model.dead_time
    why = ", a first guess, since no dead time sets the pace" if guessed else ""
    return f"{symbol} = {format_duration(max(pace - model.dead_time, 0.0))}{why}."


def _described(method: str, model: Process) -> str:
    lags = f"lag {' + '.join(map(format_duration, model.lags))}, " if model.lags else ""
    return f"{method}: {lags}dead time {format_duration(model.dead_time)}"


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


def _ziegler_nichols_open(case: _Case, modes: str) -> _Result:
    _refuse_runaway(case)
    model = case.two_point
    dead_time = model.dead_time
    if not dead_time:
        raise InputError("the model has no dead time, so the rule would ask for an infinite gain.")
    gain = 1 / (_ramp_rate(model) * dead_time)
    read = _described("tangent" if model.kind == "integrating" else "two-point", model)
    if model.lags and dead_time > model.lags[0]:
        raise InputError(f"the rule was made for a dead time no longer than the lag ({read}).")
    tuning = {
        "P": Tuning(gain),
        "PI": Tuning(0.9 * gain, 3.33 * dead_time),
        "PID": Tuning(1.2 * gain, 2 * dead_time, 0.5 * dead_time),
    }[modes]
    return tuning, "Aims at quarter decay.", read


def _from_the_cycle(case: _Case, share: float, reset: float, rate: float, author: str) -> _Result:
    _refuse_runaway(case)
    limit = case.limit
    if limit is None:
        raise InputError("no gain makes this model cycle, so it has no ultimate gain.")
    source = "tested cycle" if case.facts.ultimate else "cycle"
    return (
        Tuning(share * limit.gain, reset * limit.period, rate * limit.period),
        f"{share} of the ultimate gain, as {author} gave it.",
        f"{source}: ultimate gain {format_significant(limit.gain)}, period {format_duration(limit.period)}",
    )


def _ziegler_nichols_closed(case: _Case, modes: str) -> _Result:
    shares = {"P": (0.5, 0, 0), "PI": (0.45, 1 / 1.2, 0), "PID": (0.6, 0.5, 0.125)}
    return _from_the_cycle(case, *shares[modes], "Ziegler and Nichols")


def _ziegler_nichols_smith(case: _Case, modes: str) -> _Result:
    return _from_the_cycle(case, 0.65, 0.5, 0.125, "Smith")


def _synthesis(case: _Case, modes: str) -> _Result:
    if case.process.kind != "self-regulating":
        raise InputError("the rule needs a self-regulating process, with a gain and a lag.")
    model = case.two_point
    ramp_rate = _ramp_rate(model)
    if modes == "PID" and not model.dead_time:
        raise InputError("with no dead time the rule gives no rate: use its PI.")
    pace = simc_pace(model, case.facts.closed_loop_time, {"P": 0.0, "PI": 1.0, "PID": 0.2}[modes])
    reset = 0.0 if modes == "P" else model.lags[0]
    rate = model.dead_time / 2 if modes == "PID" else 0.0
    tuning = Tuning(1 / (ramp_rate * pace), reset, rate, "series")
    return tuning, _pace_note("λ", pace, model, case.facts), _described("two-point", model)


def _simc(case: _Case, modes: str) -> _Result:
    _refuse_runaway(case)
    model = half_rule_model(case.process, 2 if modes == "PID" else 1)
    integrating = model.kind == "integrating"
    if modes == "PID" and len(model.lags) + integrating < 2:
        raise InputError("the rule uses rate only to cancel a second lag, and this model has none.")
    ramp_rate = _ramp_rate(model)
    pace = simc_pace(model, case.facts.closed_loop_time)
    reset = 4 * pace if integrating else min(model.lags[0], 4 * pace)
    rate = model.lags[-1] if modes == "PID" else 0.0
    tuning = Tuning(1 / (ramp_rate * pace), reset, rate, "series")
    return tuning, _pace_note("τc", pace, model, case.facts), _described("half rule", model)


def mcmillan_reset(dead_time: float, ultimate_period: float) -> float:
    """His equation C-13: four dead times where the lag dominates, down to half of one where dead time does.

    It was fitted to periods of two to four dead times. A second lag makes the period longer than that,
    and the reset then stays at the four dead times of A-3.
    """
    period = min(ultimate_period, 4 * dead_time)
    return period / min(4, 3 * (4 * dead_time / period - 1) ** 2 + 1)


def _from_the_ramp(case: _Case, modes: str, share: float, reset: float, note: str) -> _Result:
    """The gain is E-4, with `share` for its detuning factor, and the rate A-6."""
    ramp = case.ramp
    tuning = Tuning(share / ramp.rise, reset, 0.5 * ramp.dead_time if modes == "PID" else 0.0)
    read = f"his test: dead time {format_duration(ramp.dead_time)}, ramp {format_significant(ramp.rate)} %/s per %"
    return tuning, note, read


def _short_cut(case: _Case, modes: str) -> _Result:
    if case.process.kind == "runaway":
        raise InputError("this process runs away: use the runaway variant.")
    dead_time = case.ramp.dead_time
    reset = mcmillan_reset(dead_time, case.limit.period if case.limit else 4 * dead_time)
    note = f"Reset is {format_significant(reset / dead_time, 2)} dead times."
    note += " Rate is for a temperature with a second lag." if modes == "PID" else ""
    return _from_the_ramp(case, modes, 0.5, reset, note)


def _short_cut_detuned(case: _Case, modes: str) -> _Result:
    if case.process.kind != "integrating":
        raise InputError("the variant is for an integrating process.")
    note = "A tenth of the gain needs ten times the reset, or the loop rolls slowly."
    return _from_the_ramp(case, modes, 0.05, 40 * case.ramp.dead_time, note)


def _short_cut_runaway(case: _Case, modes: str) -> _Result:
    if case.process.kind != "runaway":
        raise InputError("the variant is for a runaway process.")
    note = "Reset is forty dead times. Too little gain is as unsafe as too much."
    return _from_the_ramp(case, modes, 0.5, 40 * case.ramp.dead_time, note)


def _short_cut_dead_time(case: _Case, modes: str) -> _Result:
    process = case.process
    if process.kind != "self-regulating" or process.dead_time < DEAD_TIME_DOMINANT * sum(process.lags):
        raise InputError(f"the variant is for a dead time of at least {DEAD_TIME_DOMINANT:g} times the lag.")
    tuning, _, read = _short_cut(case, modes)
    return tuning, "The same as the short cut, whose reset shortens by itself as dead time takes over.", read


def _require_flow(case: _Case) -> None:
    process, service = case.process, case.facts.service
    quick = process.kind == "self-regulating" and process.total_time <= _SLOWEST_FLOW_LOOP
    if service != "flow" and not (service == "unknown" and quick):
        raise InputError("the rule is for a flow loop, which answers within a few seconds.")


def _flow_conservative(case: _Case, modes: str) -> _Result:
    _require_flow(case)
    return Tuning(0.1, 6.0), "A rule of thumb: little gain, fast reset.", _NO_MODEL


def _flow_aggressive(case: _Case, modes: str) -> _Result:
    _require_flow(case)
    return Tuning(0.2, 3.0), "A rule of thumb: little gain, fast reset.", _NO_MODEL


def _require_level(case: _Case) -> None:
    service = case.facts.service
    if service != "level" and not (service == "unknown" and case.process.kind == "integrating"):
        raise InputError("the rule is for a level loop.")


def _level_tight(case: _Case, modes: str) -> _Result:
    _require_level(case)
    if case.process.kind != "integrating":
        raise InputError("this level regulates itself, so the ordinary rules serve for tight control.")
    # Smith's A/(4·τv·Kv·KT), in which Kv·KT/A is the integrating gain.
    valve_lag = case.two_point.dead_time
    if not valve_lag:
        raise InputError("the rule needs the valve's lag, usually 3 to 10 s: add it to the model.")
    note = f"The valve's lag is taken as {format_duration(valve_lag)}: all the loop's lags and dead time."
    return Tuning(1 / (4 * valve_lag * abs(case.process.gain))), note, _described("tangent", case.two_point)


def _level_whole_span(case: _Case, modes: str) -> _Result:
    _require_level(case)
    return Tuning(1.0), "With setpoint and bias at 50%, the level uses its whole span.", _NO_MODEL


def _level_allowed_swing(case: _Case, modes: str) -> _Result:
    _require_level(case)
    flow_swing, level_swing = case.facts.flow_swing, case.facts.level_swing
    if flow_swing is None or level_swing is None:
        raise InputError("the rule needs the swing expected in flow and the swing allowed in level.")
    note = f"For swings of {flow_swing:g}% in flow and {level_swing:g}% in level."
    return Tuning(0.75 * flow_swing / level_swing), note, _NO_MODEL


_RULES: tuple[tuple[str, Callable[[_Case, str], _Result], tuple[str, ...]], ...] = (
    ("Ziegler–Nichols open loop", _ziegler_nichols_open, ("P", "PI", "PID")),
    ("Ziegler–Nichols closed loop", _ziegler_nichols_closed, ("P", "PI", "PID")),
    ("Ziegler–Nichols closed loop, Smith's 0.65", _ziegler_nichols_smith, ("PID",)),
    (SYNTHESIS, _synthesis, ("P", "PI", "PID")),
    (SIMC, _simc, ("PI", "PID")),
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

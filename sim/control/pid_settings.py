"""Everything that can be set on a PID controller, and the rules for what may be set when."""

from __future__ import annotations

from typing import Any

from sim.control.forms import FORMS, Tuning
from sim.engine.block import Holdable, Measurement, link, outlet, wire
from sim.engine.dynamics import check_delay
from sim.engine.parameters import Access, choice, flag, number, points, signal, state, switch, time
from sim.engine.text.errors import InputError

MODES = ("manual", "auto", "cascade")

# McMillan's eight structures: has P, has I, β, γ. None takes the value of the parameter.
STRUCTURES: dict[str, tuple[bool, bool, float | None, float | None]] = {
    "PID on error": (True, True, 1.0, 1.0),
    "PI on error, D on PV": (True, True, 1.0, 0.0),
    "I on error, PD on PV": (True, True, 0.0, 0.0),
    "PD on error": (True, False, 1.0, 1.0),
    "P on error, D on PV": (True, False, 1.0, 0.0),
    "ID on error": (False, True, 1.0, 1.0),
    "I on error, D on PV": (False, True, 1.0, 0.0),
    "two degrees of freedom": (True, True, None, None),
}

_OPERATE: dict[str, Any] = {"access": Access.OPERATOR, "group": "Operation"}
_TUNING: dict[str, Any] = {"group": "Tuning"}
_STRUCTURE: dict[str, Any] = {"group": "Structure"}
_SETPOINT: dict[str, Any] = {"group": "Setpoint"}
_OUTPUT: dict[str, Any] = {"group": "Output"}
_RESET: dict[str, Any] = {"group": "Reset"}
_INPUT: dict[str, Any] = {"group": "Measurement"}
_SCHEDULE: dict[str, Any] = {"group": "Scheduling"}
_PAIRS = (("sp_low", "sp_high"), ("out_low", "out_high"), ("reset_low", "reset_high"))


class PidSettings(Holdable):
    measurement = link(Measurement, "The transmitter or analyser that gives the PV.")
    drives = outlet("The valve, controller, feedforward or selector that takes the output.")
    schedule_input = wire("The flow or other value that the tuning is scheduled on.", default=1.0)

    pv = signal("", "Process variable: the measurement, after the PV filter.")
    sp = number(50, "", -1e9, 1e9, "Setpoint: where the PV should be.", recorded=True, **_OPERATE)
    out = number(
        50, "%", 0, 100, "Output. It can be set in manual only.", decimals=1, recorded=True, **_OPERATE
    )
    mode = choice(
        "auto",
        MODES,
        "Who sets what: you the output, you the setpoint, or a master the setpoint.",
        **_OPERATE,
    )

    gain = number(1, "%/%", 1e-4, 1e4, "Percent of output for each percent of error.", **_TUNING)
    reset = time(
        60.0, "Integral time: how long reset takes to repeat the proportional move. 0 is off.", **_TUNING
    )
    rate = time(0.0, "Derivative time: how far ahead the controller looks. 0 is off.", **_TUNING)
    form = choice("standard", FORMS, "How gain, reset and rate combine.", **_TUNING)
    action = choice("reverse", ("reverse", "direct"), "Reverse lowers the output as the PV rises.", **_TUNING)

    structure = choice(
        "PI on error, D on PV", tuple(STRUCTURES), "Which terms act, and on what.", **_STRUCTURE
    )
    beta = number(
        1, "", 0, 1, "β: share of a setpoint change that P sees, with two degrees of freedom.", **_STRUCTURE
    )
    gamma = number(
        0, "", 0, 1, "γ: share of a setpoint change that D sees, with two degrees of freedom.", **_STRUCTURE
    )
    rate_filter = number(
        0.1, "", 0.01, 1, "The derivative's filter, as a fraction of the rate time.", **_STRUCTURE
    )
    bypass = switch(False, "In cascade, pass the master's demand straight to the output.", **_STRUCTURE)

    sp_low = number(-1e9, "", -1e9, 1e9, "Lowest setpoint, in cascade too.", **_SETPOINT)
    sp_high = number(1e9, "", -1e9, 1e9, "Highest setpoint, in cascade too.", **_SETPOINT)
    sp_ramp = number(
        0, "% of span/min", 0, 1e5, "Fastest that the working setpoint moves. 0 is no limit.", **_SETPOINT
    )
    sp_lead = time(
        0.0, "Lead on setpoint changes. It needs a lag; a quarter of that or less is usual.", **_SETPOINT
    )
    sp_lag = time(
        0.0, "Lag on setpoint changes. Equal to the reset time, it removes the overshoot.", **_SETPOINT
    )
    sp_feedforward = number(
        0,
        "%/%",
        0,
        1e4,
        "A further move of the output for each percent that the setpoint moves.",
        **_SETPOINT,
    )
    track_pv = switch(False, "In manual the setpoint follows the PV.", **_SETPOINT)

    out_low = number(0, "%", 0, 100, "Lowest output in automatic.", **_OUTPUT)
    out_high = number(100, "%", 0, 100, "Highest output in automatic.", **_OUTPUT)
    out_rate_up = number(
        0, "%/s", 0, 1e4, "Fastest rise of the output in automatic. 0 is no limit.", **_OUTPUT
    )
    out_rate_down = number(
        0, "%/s", 0, 1e4, "Fastest fall of the output in automatic. 0 is no limit.", **_OUTPUT
    )

    anti_windup = switch(
        True, "Reset follows the output that was really let through. Off, it winds up.", **_RESET
    )
    external_reset = switch(
        False, "Reset follows the valve's real position, or the secondary's PV.", **_RESET
    )
    own_reset_limits = switch(
        False, "Reset stops at the two limits below, not at the output limits.", **_RESET
    )
    reset_low = number(0, "%", -100, 100, "Lowest that reset may go, with its own limits.", **_RESET)
    reset_high = number(100, "%", 0, 200, "Highest that reset may go, with its own limits.", **_RESET)
    integral_deadband = number(
        0, "% of span", 0, 50, "Reset rests while the error is smaller than this.", **_RESET
    )
    integral_delay = time(0.0, "Dead time in the reset feedback: Shinskey's PIDτ.", **_RESET)
    bias = number(
        50, "%", -1e4, 1e4, "The reset term. With reset off it is the manual reset, and can be set.",
        decimals=1, recorded=True, **_RESET,
    )  # fmt: skip

    filter = time(0.0, "Time constant of the filter on the PV.", **_INPUT)
    period = time(0.0, "Time between executions, in whole scans. 0 is every scan.", **_INPUT)
    enhanced = switch(
        False,
        "Reset and rate wait for a new reading, and reset is external: for analysers and wireless.",
        **_INPUT,
    )
    threshold = number(0, "% of span", 0, 50, "Enhanced: a smaller change is not a new reading.", **_INPUT)
    shed_on_bad = switch(True, "Go to manual when the PV turns bad.", **_INPUT)

    schedule_gain = choice(
        "off",
        ("off", "flow", "table"),
        "Multiply the gain by flow over design flow, or by the table.",
        **_SCHEDULE,
    )
    schedule_times = switch(False, "Multiply reset and rate by design flow over flow.", **_SCHEDULE)
    schedule_design = number(
        1, "", 1e-9, 1e9, "The flow at which the settings apply as entered.", **_SCHEDULE
    )
    schedule_table = points(
        "Pairs of scheduling input (the PV if none is wired) and gain multiplier.", **_SCHEDULE
    )

    working_sp = signal("", "The setpoint after ramp and lead-lag.", recorded=False)
    p_term = signal("%", "What proportional action contributes to the output.")
    d_term = signal("%", "What derivative action contributes to the output.")
    actual_mode = state("auto", (*MODES, "tracking", "tripped"), "The mode really in force.")
    limited = state("no", ("no", "low", "high"), "Whether the output is at a limit.")
    wound_up = flag("Reset has gone beyond an output limit.")
    overridden = flag("A selector downstream has chosen another controller.")
    bad = flag("The PV is bad.")

    @property
    def tuning(self) -> Tuning:
        return Tuning(self.gain, self.reset, self.rate, self.form)

    @property
    def span(self) -> float:
        return self.measurement.high - self.measurement.low

    def connect(self) -> None:
        low, high = self.measurement.low, self.measurement.high
        reading = self.measurement.parameters["pv"]
        for name in ("pv", "sp", "working_sp", "sp_low", "sp_high"):
            self.redeclare(name, unit=reading.unit, decimals=reading.decimals, low=low, high=high)
        for name, end in (("sp_low", low), ("sp_high", high)):
            if getattr(self, name) == self.declared[name].default:
                setattr(self, name, end)
            self.redeclare(name, default=end)
        if flow := self.wired_to("schedule_input"):
            self.redeclare("schedule_design", unit=flow.unit)

    def check(self, name: str, value: Any) -> None:
        if self.holds and name in ("mode", "out") and value != "manual":
            raise InputError(
                "a trip holds this controller. Reset the trip first if it is still in, then follow its steps."
            )
        if name == "out" and self.mode != "manual":
            raise InputError("the output can be set in manual only.")
        if name == "out" and self.drives.open:
            raise InputError("the output is tracking, since the controller that it drives is out of cascade.")
        if name == "sp":
            self._check_setpoint(value)
        if name == "mode" and value != "manual" and self.measurement.bad and self.shed_on_bad:
            raise InputError("the PV is bad, so the controller must stay in manual.")
        if name == "bias" and self.reset and STRUCTURES[self.structure][1]:
            raise InputError("the bias can be set only with reset off.")
        if name == "integral_delay":
            check_delay(value, self.context.scan_s)
        if name == "schedule_table" and any(not 1e-3 <= multiplier <= 1e3 for _, multiplier in value):
            raise InputError("each gain multiplier must be between 0.001 and 1000.")
        if (name, value) in (("schedule_gain", "flow"), ("schedule_times", True)) and (
            "schedule_input" not in self.wiring
        ):
            raise InputError("this controller has no flow wired to its schedule_input.")
        for low, high in _PAIRS:
            if (name == low and value >= getattr(self, high)) or (
                name == high and value <= getattr(self, low)
            ):
                raise InputError(f"{low} must stay below {high}.")

    def _check_setpoint(self, value: float) -> None:
        if self.mode == "cascade":
            raise InputError("in cascade the master sets the setpoint. Switch to auto first.")
        if self.mode == "manual" and self.track_pv:
            raise InputError("in manual the setpoint follows the PV, because track_pv is on.")
        if not self.sp_low <= value <= self.sp_high:
            show = self.parameters["sp"].show
            raise InputError(f"the setpoint limits are {show(self.sp_low)} to {show(self.sp_high)}.")

"""McMillan's PID checklist ("PID tuning rules", appendix B), applied to one loop."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from sim.analysis.linear.frequency import margins
from sim.analysis.linear.linearise import controller_of
from sim.analysis.linear.loop import Loop, Process
from sim.analysis.upsets import downstream
from sim.control.pid import Pid
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration
from sim.field.transmitter import Analyser

Verdict = Literal["Good", "Look", "Your call", "Unknown"]
Finding = tuple[Verdict, str]


@dataclass(frozen=True)
class Item:
    question: str
    verdict: Verdict
    finding: str


def checklist(controller: Pid, values: Mapping[str, Any], process: Process | None) -> list[Item]:
    """Only the block's wiring is read. An item that needs a path missing from `values` is unknown."""
    audit, items = _Audit(controller, values, process), []
    for question, check in _CHECKS:
        try:
            items.append(Item(question, *check(audit)))
        except KeyError:
            items.append(Item(question, "Unknown", "This depends on something that is hidden from you."))
        except InputError as error:
            items.append(Item(question, "Unknown", error.cause))
    return items


def _either(good: object, if_good: str, otherwise: str, verdict: Verdict = "Look") -> Finding:
    return ("Good", if_good) if good else (verdict, otherwise)


class _Audit:
    def __init__(self, controller: Pid, values: Mapping[str, Any], process: Process | None) -> None:
        self.block, self.values, self._process = controller, values, process
        chain = downstream(controller)
        self.valve, self.instrument = chain[-1].tag, controller.measurement.tag
        self.secondary = next((block.tag for block in chain if isinstance(block, Pid)), "")

    def __getitem__(self, name: str) -> Any:
        return self.values[name if "." in name else f"{self.block.tag}.{name}"]

    @property
    def loop(self) -> Loop:
        if self._process is None:
            raise InputError("This needs a model: test the loop first.")
        return Loop(self._process, controller_of(self.values, self.block.tag, self.block.context.scan_s))

    def scale(self) -> Finding:
        percent = 100 * (self["pv"] - self.block.measurement.low) / self.block.span
        where = f"The PV is at {percent:.0f} % of its range"
        return _either(10 <= percent <= 90, f"{where}.", f"{where}, so an upset may take it off scale.")

    def valve_action(self) -> Finding:
        fail = self[f"{self.valve}.fail"]
        return "Good", f"{self.valve} fails {fail}, and more output always means more open."

    def action(self) -> Finding:
        right, moves = ("reverse", "rises") if self.loop.process.gain > 0 else ("direct", "falls")
        fact = f"The PV {moves} as the output rises"
        return _either(self["action"] == right, f"{fact}, and it is {right}.", f"{fact}: make it {right}.")

    def form(self) -> Finding:
        other = f"It is {self['form']}. Convert any settings that were made for another form."
        return _either(self["form"] == "standard", "It is standard.", other, "Your call")

    def cascade_limits(self) -> Finding:
        return "Good", "Setpoint limits always hold in cascade here."

    def back_calculation(self) -> Finding:
        return "Good", "Every block here tells its driver what became of the demand."

    def secondary_pv(self) -> Finding:
        if not self.secondary:
            return "Good", "This loop has no secondary."
        off = f"Reset sees the PV of {self.secondary} only at a limit. External reset makes it always."
        return _either(
            self["external_reset"] or self["enhanced"],
            f"Reset follows the PV of {self.secondary}.",
            off,
            "Your call",
        )

    def structure(self) -> Finding:
        usual = self["structure"] == "PI on error, D on PV"
        other = f"It is {self['structure']}. Most loops want PI on error, D on PV."
        return _either(usual, "It is PI on error, D on PV.", other, "Your call")

    def tracking(self) -> Finding:
        off = "It does not. That is right if the setpoint must be kept."
        return _either(self["track_pv"], "It does.", off, "Your call")

    def setpoint_limits(self) -> Finding:
        narrowed = self["sp_high"] - self["sp_low"] < self.block.span * 0.999
        return _either(
            narrowed, "They are inside the range.", "Any setpoint in the range is taken.", "Your call"
        )

    def output_limits(self) -> Finding:
        limits = f"They are {self['out_low']:g} to {self['out_high']:g} %"
        if self["limited"] != "no" and not self["overridden"]:
            return "Look", f"{limits}, and the output is at one of them."
        return _either(
            (self["out_low"], self["out_high"]) != (0, 100), f"{limits}.", f"{limits}.", "Your call"
        )

    def windup(self) -> Finding:
        if not self["anti_windup"]:
            return "Look", "Anti-windup is off, so reset winds up at a limit."
        alike = (self["reset_low"], self["reset_high"]) == (self["out_low"], self["out_high"])
        return _either(alike or not self["own_reset_limits"], "They match.", "Reset has limits of its own.")

    def _tenth_of_reset(self, seconds: float) -> Finding:
        reset = controller_of(self.values, self.block.tag, self.block.context.scan_s).integral_time
        if not reset:
            return "Good", "Reset is off."
        text = f"It is {format_duration(seconds)}, against a reset of {format_duration(reset)}."
        return _either(seconds < reset / 10, text, text)

    def period(self) -> Finding:
        return self._tenth_of_reset(max(self["period"], self.block.context.scan_s))

    def filter(self) -> Finding:
        return self._tenth_of_reset(self["filter"] + self[f"{self.instrument}.damping"])

    def tuned(self) -> Finding:
        found = margins(self.loop)
        if not found.stable:
            return "Look", "The present tuning is unstable on the model."
        text = f"On the model the present tuning has an Ms of {found.ms:.2f}"
        return _either(found.ms <= 2, f"{text}.", f"{text}: over 2, it has little margin.")

    def rate(self) -> Finding:
        if not self["rate"]:
            return "Good", "Rate is off."
        rate, dead_time = self.loop.controller.standard_times[1], self.loop.seen_process.reduced().dead_time
        text = f"It is {format_duration(rate)}, against a dead time of {format_duration(dead_time)}."
        return _either(rate <= dead_time / 2, text, text)

    def external_reset(self) -> Finding:
        if self["external_reset"] or self["enhanced"]:
            return "Good", "It is on."
        slow = (
            self.secondary
            or self["out_rate_up"]
            or self["out_rate_down"]
            or self[f"{self.valve}.stroke_time"]
        )
        wanted = "It is off, and a secondary, a rate limit or the valve's stroke can fall behind."
        return _either(not slow, "Nothing here needs it.", wanted, "Your call")

    def rate_limits(self) -> Finding:
        none = "There are none. Blending, valve position and surge control want them."
        return _either(self["out_rate_up"] or self["out_rate_down"], "They are set.", none, "Your call")

    def deadband(self) -> Finding:
        play = max(self[f"{self.valve}.{name}"] for name in ("backlash", "stiction", "resolution"))
        if not play:
            return "Good", "The valve has no play to cause one."
        process = self.loop.process
        swing = play * abs(process.gain) * (process.total_time if process.kind == "integrating" else 1) / 2
        text = f"It is {self['integral_deadband']:g} % of span, against a cycle of about {swing:.2g} %."
        return _either(self["integral_deadband"] > swing, text, text)

    def enhanced(self) -> Finding:
        if not (isinstance(self.block.measurement, Analyser) or self[f"{self.instrument}.update_period"]):
            return "Good", "The measurement is continuous."
        off = f"{self.instrument} reports only now and then, and the enhanced PID is off."
        return _either(self["enhanced"], "It is on.", off, "Your call")


_CHECKS: tuple[tuple[str, Callable[[_Audit], Finding]], ...] = (
    ("Does the range leave room for upsets?", _Audit.scale),
    ("Is the valve's action right?", _Audit.valve_action),
    ("Is the controller's action right?", _Audit.action),
    ("Is the form standard?", _Audit.form),
    ("Are setpoint limits obeyed in cascade?", _Audit.cascade_limits),
    ("Is back-calculation connected?", _Audit.back_calculation),
    ("Does the secondary report its PV?", _Audit.secondary_pv),
    ("Does the structure suit?", _Audit.structure),
    ("Does the setpoint track in manual?", _Audit.tracking),
    ("Are the setpoint limits set?", _Audit.setpoint_limits),
    ("Are the output limits set?", _Audit.output_limits),
    ("Do the windup limits match them?", _Audit.windup),
    ("Is the period under a tenth of reset?", _Audit.period),
    ("Is the filter under a tenth of reset?", _Audit.filter),
    ("Does the tuning suit a tested model?", _Audit.tuned),
    ("Is rate under half the dead time?", _Audit.rate),
    ("Is external reset on where needed?", _Audit.external_reset),
    ("Are there output rate limits?", _Audit.rate_limits),
    ("Is the reset deadband over the limit cycle?", _Audit.deadband),
    ("Is a sampled loop's PID enhanced?", _Audit.enhanced),
)

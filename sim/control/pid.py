"""The PID block: modes, setpoint, limits and the cascade around the calculation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sim.control.pid_algorithm import PidAlgorithm
from sim.engine.block import Context, Port, Unknown
from sim.engine.dynamics import LeadLag, clamp, lag_fraction, ramp_fraction
from sim.engine.text.errors import InputError

_NEGLIGIBLE = 1e-9


class Pid(PidAlgorithm):
    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.inlet = Port(self)  # from a master, in percent of this controller's span
        self.unfiltered = 0.0  # the reading of the scan before
        self.ramped_sp = 0.0
        self.sp_shaper = LeadLag()
        self.countdown = 1  # scans to the next execution
        self.held_back = 0.0  # in cascade: how much of the last output a limit further down refused

    @property
    def is_secondary(self) -> bool:
        return self.inlet.driver is not None

    def port(self, name: str) -> Port:
        return self.inlet

    def connect(self) -> None:
        super().connect()
        if not self.is_secondary:
            self.redeclare("mode", choices=("manual", "auto"))

    def check(self, name: str, value: Any) -> None:
        if name == "bypass" and value and not self.is_secondary:
            raise InputError("only a secondary controller can be bypassed.")
        super().check(name, value)

    def prepare(self) -> None:
        super().prepare()
        scan_s = self.context.scan_s
        self._secondary = self.is_secondary
        self._low, self._percent = self.measurement.low, self.span / 100
        self._filter = lag_fraction(scan_s, self.filter)
        # A reading moves during the scan, so the filter has seen less of its change than of a step.
        moving = self.context.edition >= 2
        self._filter_unseen = self._filter - ramp_fraction(scan_s, self.filter) if moving else 0.0
        self._shapes_sp = bool(self.sp_ramp or self.sp_lag)
        self._limits_rate = bool(self.out_rate_up or self.out_rate_down)
        self._bypassed = self.bypass and self.mode == "cascade"
        self._by_hand = self.mode == "manual" or self._bypassed

    def review(self) -> None:
        """Show the mode in force. After tracking, PIDτ's delayed feedback starts afresh."""
        if self.actual_mode == "tracking":
            self.reset_line.fill(self.bias)
        self.actual_mode = "tripped" if self.holds else "tracking" if self.drives.open else self.mode

    # Changes

    def changed(self, name: str, old: Any) -> None:
        if name == "sp":
            return
        if name == "out":
            self.drives.demand = self.drives.accepted = self.out
            self._stand_by()
            return
        if name == "bias":
            self.unlimited += self.bias - old
            return
        if getattr(self, name) == old:
            return
        if name in ("sp_ramp", "sp_lag"):
            self.ramped_sp = self.sp_shaper.lagged = self.working_sp
        was_by_hand = self._by_hand
        self.sp = clamp(self.sp, self.sp_low, self.sp_high)
        self.retune()
        if name == "anti_windup" and self.anti_windup:
            self.balance(self.out)
        if name in ("mode", "bypass") and self.mode == "cascade":
            self._join_cascade(from_hand=was_by_hand)
        if was_by_hand or self._by_hand:
            self._stand_by()
        if was_by_hand or (name == "integral_delay" and not old):
            self.reset_line.fill(self.bias)
        if name == "enhanced":
            self.reading_scan, self.reading = self.measurement.updated, self.pv
        self.countdown = min(self.countdown, self._period_scans)
        if self._secondary:
            self._answer_master()

    def _join_cascade(self, from_hand: bool) -> None:
        """The master takes over from where this loop stands."""
        if from_hand and not self._bypassed:
            self.sp = clamp(self.pv, self.sp_low, self.sp_high)
        self.inlet.rebase(self.out if self._bypassed else (self.sp - self._low) / self._percent)

    def hold(self, trip: str, percent: float) -> None:
        self.mode, self.out = "manual", percent
        super().hold(trip, percent)
        self.review()

    def release(self, trip: str) -> None:
        super().release(trip)
        self.review()

    def rebase(self, outlet: Port, demand: float) -> None:
        if self.holds:
            return
        limits = (0.0, 100.0) if self.mode == "manual" else (self.out_low, self.out_high)
        self.out = outlet.demand = clamp(demand, *limits)
        self.balance(self.out)
        self.reset_line.fill(self.bias)
        if self._bypassed:
            self.inlet.rebase(self.out)

    # The scan

    def step(self) -> None:
        measurement, outlet = self.measurement, self.drives
        if self.filter:
            unseen = (measurement.pv - self.unfiltered) * self._filter_unseen
            self.pv = pv = self.pv + (measurement.pv - self.pv) * self._filter - unseen
            self.unfiltered = measurement.pv
        else:
            self.pv = self.unfiltered = pv = measurement.pv
        if measurement.bad or self.bad:
            self._mind_quality()
        if self._by_hand or outlet.open:
            self._step_out_of_automatic()
            return
        if self.actual_mode == "tracking":
            self.review()
        if self.mode == "cascade":
            self.sp = clamp(self._low + self.inlet.demand * self._percent, self.sp_low, self.sp_high)
            self.held_back = outlet.demand - outlet.accepted
        self.working_sp = sp = self._shaped_sp() if self._shapes_sp else self.sp
        self.overridden = outlet.overridden
        if self.countdown > 1:
            self.countdown -= 1
        else:
            self.countdown = self._period_scans
            out = self.compute(sp, pv)
            if self.out_low < out < self.out_high:
                self.limited, self.wound_up = "no", False
            else:
                out = self._limit(out)
            self.out = self._limit_rate(out) if self._limits_rate else out
        outlet.demand = self.out
        if self._secondary:
            self._answer_master()

    def _mind_quality(self) -> None:
        self.bad = self.measurement.bad
        if self.bad and self.shed_on_bad and not self._by_hand:
            self.mode = "manual"
            self.prepare()
            self.review()
            self.context.notify("mode", self.tag, "Shed to manual: the PV is bad.")

    def _step_out_of_automatic(self) -> None:
        outlet = self.drives
        if not self.holds:
            self.actual_mode = "tracking" if outlet.open else self.mode
            if outlet.open:
                self.out = clamp(outlet.accepted, 0.0, 100.0)
            elif self._bypassed:
                self.out = clamp(self.inlet.demand, self.out_low, self.out_high)
        outlet.demand = self.out
        self.overridden = outlet.overridden
        if (self.mode == "manual" and self.track_pv) or self._bypassed:
            self.sp = self.sp if self.bad else clamp(self.pv, self.sp_low, self.sp_high)
        self.watch_slope(self.pv)
        self._stand_by()
        if self._secondary:
            self._answer_master()

    def _stand_by(self) -> None:
        # A shaped setpoint sets out from the PV, so that the return to automatic is shaped too.
        self.working_sp = self.ramped_sp = self.sp_shaper.lagged = self.pv if self._shapes_sp else self.sp
        self.limited, self.wound_up, self.countdown = "no", False, 1
        self.follow(self.out, self.working_sp, self.pv)

    def _shaped_sp(self) -> float:
        scan_s, sp = self.context.scan_s, self.sp
        if self.sp_ramp:
            most = self.sp_ramp * self._percent * scan_s / 60
            sp = clamp(sp, self.ramped_sp - most, self.ramped_sp + most)
        self.ramped_sp = sp
        return self.sp_shaper.step(sp, self.sp_lead, self.sp_lag, scan_s) if self.sp_lag else sp

    def _limit(self, out: float) -> float:
        self.limited = "low" if out <= self.out_low else "high"
        self.wound_up = (not self.anti_windup or self.own_reset_limits) and not (
            self.out_low - 1 <= self.bias <= self.out_high + 1
        )
        return clamp(out, self.out_low, self.out_high)

    def _limit_rate(self, out: float) -> float:
        if self.out_rate_up:
            out = min(out, self.out + self.out_rate_up * self._step_s)
        if self.out_rate_down:
            out = max(out, self.out - self.out_rate_down * self._step_s)
        return out

    def _answer_master(self) -> None:
        inlet, outlet = self.inlet, self.drives
        inlet.open = self.mode != "cascade" or outlet.open
        if self._bypassed:
            inlet.accepted, inlet.measured = self.out, outlet.measured
            return
        inlet.measured = (self.pv - self._low) / self._percent
        # When this loop cannot reach its setpoint, the master is told what it has really got.
        short = self._gain * (self.sp - self.pv)
        stalled = (self.limited == "high" and short > 0) or (self.limited == "low" and short < 0)
        stalled = stalled or (self.mode == "cascade" and self.held_back * short > _NEGLIGIBLE)
        if stalled or self._by_hand or outlet.open or outlet.overridden:
            inlet.accepted = inlet.measured
        else:
            inlet.accepted = (self.sp - self._low) / self._percent

    # Lining out. A controller rests at its setpoint in any mode, unless its output or bias is given.

    def _rests_with_offset(self) -> bool:
        return "bias" in self.given and not self._integrates

    def unknowns(self) -> Sequence[Unknown]:
        if "out" in self.given or self._bypassed:
            return ()
        return (Unknown("out", self.out_low, self.out_high),)

    def settle(self) -> None:
        inlet, outlet = self.inlet, self.drives
        self.pv = self.unfiltered = self.measurement.pv
        leads = "out" in self.given or (self._secondary and "sp" in self.given)
        if self._bypassed:
            self.out, self.sp = clamp(inlet.demand, self.out_low, self.out_high), self.pv
        elif self._secondary and not leads:
            self.sp = clamp(self._low + inlet.demand * self._percent, self.sp_low, self.sp_high)
        elif "out" in self.given and (self._secondary or self.track_pv) and "sp" not in self.given:
            self.sp = clamp(self.pv, self.sp_low, self.sp_high)
        outlet.demand = self.out
        if self._scheduled:
            self._schedule(self.pv)
        self.working_sp = self.ramped_sp = self.sp_shaper.lagged = self.sp
        self.overridden = outlet.overridden
        self.review()
        bias = self.bias
        self.follow(self.out, self.sp, self.pv)
        if outlet.overridden and self._integrates:
            self.bias = outlet.accepted
        elif self._rests_with_offset():
            self.bias = bias
        self.reset_line.fill(self.bias)
        inlet.open = leads or outlet.open
        inlet.measured = self.out if self._bypassed else (self.pv - self._low) / self._percent
        inlet.accepted = self.out if self._bypassed else (self.sp - self._low) / self._percent

    def imbalances(self) -> Sequence[float]:
        if not self.unknowns():
            return ()
        outlet, push = self.drives, self._gain * (self.sp - self.pv)
        if outlet.open:
            return (outlet.accepted - self.out,)
        if self._rests_with_offset():
            push = clamp(self.bias + push, self.out_low, self.out_high) - self.out
        elif outlet.overridden:  # it rests one proportional step beyond the output that was chosen
            push = clamp(outlet.accepted + push, self.out_low, self.out_high) - self.out
        return (push / abs(self._gain * self._percent),)

    def limit_reached(self) -> str | None:
        if self.overridden:
            return None
        if not self.out_low + 0.01 < self.out < self.out_high - 0.01:
            end = "low" if self.out < self.out_low + 0.01 else "high"
            return f"the output of {self.tag} is at its {end} limit of {round(self.out, 1):g} %"
        if self._secondary and not self.sp_low < self.sp < self.sp_high:
            end = "low" if self.sp <= self.sp_low else "high"
            return (
                f"the setpoint of {self.tag} is at its {end} limit of {self.parameters['sp'].show(self.sp)}"
            )
        return None

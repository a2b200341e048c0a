"""The PID calculation, with reset by positive feedback (McMillan, PID Tuning Rules, appendix C).

    output = gain · error + D + bias          bias = lag(feedback, reset time)

While the feedback is the output itself, the lag is an exact integrator. When a limit, a selector or a slow
secondary holds the feedback back, reset waits for it, and nothing winds up. In series form D passes through
the lag too; in standard and parallel form it is taken out of the feedback first. All values are percent.
"""

from __future__ import annotations

import math

from sim.control.forms import convert
from sim.control.pid_settings import STRUCTURES, PidSettings
from sim.engine.block import Context
from sim.engine.dynamics import DelayLine, clamp, interpolate, lag_fraction

_FLOW_RATIO_LIMITS = (0.1, 10.0)  # scheduling must survive a flow of zero


class PidAlgorithm(PidSettings):
    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.last_sp = self.last_pv = 0.0  # as at the latest execution, in PV units
        self.slope = 0.0  # the filtered derivative, in PV units a second
        self.unlimited = 0.0  # the output before limits
        self.reset_line = DelayLine()
        self.gain_factor = self.time_factor = 1.0  # from scheduling
        self.reading_scan = 0  # enhanced PID: the latest reading taken in, and its value
        self.reading = 0.0

    def prepare(self) -> None:
        self._has_p, has_i, beta, gamma = STRUCTURES[self.structure]
        self._beta = self.beta if beta is None else beta
        self._gamma = self.gamma if gamma is None else gamma
        self._series = self.form == "series"
        self._period_scans = max(1, round(self.period / self.context.scan_s))
        self._step_s = self._period_scans * self.context.scan_s
        self._design = self.tuning if self._series else convert(self.tuning, "standard")
        self._integrates = has_i and self.reset > 0
        self._deadband = self.integral_deadband * self.span / 100
        self._scheduled = self.schedule_gain != "off" or self.schedule_times
        self._plain = not (
            self._scheduled
            or self.enhanced
            or self.integral_delay
            or self.integral_deadband
            or self.external_reset
            or self.own_reset_limits
            or not self.anti_windup
            or not self._has_p
            or not self._integrates
            or self._beta != 1
            or self.sp_feedforward
        )
        self.reset_line.set_delay(self.integral_delay, self._step_s)
        self._derive_coefficients()

    def _derive_coefficients(self) -> None:
        sign = 1 if self.action == "reverse" else -1
        self._gain = sign * self._design.gain * self.gain_factor * 100 / self.span  # percent a PV unit
        self._reset_s = self._design.reset * self.time_factor
        # Forward Euler makes the integral exact: IE = Δm·Ti/Kc at any period shorter than the reset time.
        self._reset_fraction = min(self._step_s / self._reset_s, 1.0) if self._integrates else 0.0
        rate_s = self._design.rate * self.time_factor
        self._filter_s = rate_s * self.rate_filter
        self._rate_gain = self._gain * (rate_s - self._filter_s if self._series else rate_s)

    def compute(self, sp: float, pv: float) -> float:
        """One execution in automatic: the output before limits."""
        if self._plain:
            own = 0.0 if self._series else self.d_term
            self.bias += (self.drives.accepted - own - self.bias) * self._reset_fraction
            if self._rate_gain:
                self._differentiate(sp, pv, self._step_s)
            self.p_term = self._gain * (sp - pv)
        else:
            self._compute_with_options(sp, pv)
        self.last_sp, self.last_pv = sp, pv
        self.unlimited = unlimited = self.p_term + self.d_term + self.bias
        return unlimited

    def _compute_with_options(self, sp: float, pv: float) -> None:
        feedback = self._feedback()
        if not self.enhanced:
            self._integrate(feedback, self._reset_fraction)
            self._differentiate(sp, pv, self._step_s)
        elif self._has_new_reading(pv):
            elapsed_s = (self.measurement.updated - self.reading_scan) * self.context.scan_s
            self._integrate(feedback, lag_fraction(elapsed_s, self._reset_s))
            self.last_pv = self.reading
            self._differentiate(sp, pv, elapsed_s)
            self.reading_scan, self.reading = self.measurement.updated, pv
        if self._scheduled:
            self._schedule(pv)
        if self.sp_feedforward:
            self.bias += math.copysign(self.sp_feedforward * 100 / self.span, self._gain) * (
                sp - self.last_sp
            )
        if self._has_p:
            self.bias -= self._gain * (1 - self._beta) * (sp - self.last_sp)
            self.p_term = self._gain * (sp - pv)

    def _has_new_reading(self, pv: float) -> bool:
        return self.measurement.updated > self.reading_scan and abs(pv - self.reading) >= (
            self.threshold * self.span / 100
        )

    def _differentiate(self, sp: float, pv: float, step_s: float) -> None:
        change = self._gamma * (sp - self.last_sp) - (pv - self.last_pv)
        self.slope = (self._filter_s * self.slope + change) / (self._filter_s + step_s)
        self.d_term = self._rate_gain * self.slope

    def _integrate(self, feedback: float, fraction: float) -> None:
        error = self.last_sp - self.last_pv
        if not self._integrates or abs(error) < self._deadband:
            return
        self.bias += (feedback + (0.0 if self._has_p else self._gain * error) - self.bias) * fraction
        if self.anti_windup and self.own_reset_limits:
            self.bias = clamp(self.bias, self.reset_low, self.reset_high)
        elif self.anti_windup and not self._has_p:
            self.bias = clamp(self.bias, self.out_low, self.out_high)

    def _feedback(self) -> float:
        if self.anti_windup:
            external = self.external_reset or self.enhanced
            feedback = self.drives.measured if external else self.drives.accepted
            if self.own_reset_limits and self.limited != "no":
                feedback += self.unlimited - self.out
        else:
            feedback = self.unlimited
        if not self._series:
            feedback -= self.d_term
        return self.reset_line.step(feedback) if self.integral_delay else feedback

    def _schedule(self, pv: float) -> None:
        wired = "schedule_input" in self.wiring
        value = self.schedule_input() if wired else pv
        flow_ratio = clamp(value / self.schedule_design, *_FLOW_RATIO_LIMITS)
        self.time_factor = 1 / flow_ratio if self.schedule_times else 1.0
        if self.schedule_gain == "table" and self.schedule_table:
            self.gain_factor = interpolate(self.schedule_table, value)
        else:
            self.gain_factor = flow_ratio if self.schedule_gain == "flow" else 1.0
        gain = self._gain
        self._derive_coefficients()
        if self._has_p:  # a new gain acts on the next change in error, not on the error that stands
            self.bias += (gain - self._gain) * (self.last_sp - self.last_pv)

    def follow(self, out: float, sp: float, pv: float) -> None:
        """Out of automatic: stand ready to go on from `out`."""
        self.last_sp, self.last_pv = sp, pv
        self.reading_scan, self.reading = self.measurement.updated, pv
        self.balance(out)

    def watch_slope(self, pv: float) -> None:
        """Out of automatic the derivative keeps up with the PV, so that it does not rush in on the return."""
        if self._rate_gain and not self.enhanced and not self.bad:
            self._differentiate(self.last_sp, pv, self.context.scan_s)
        else:
            self.slope = 0.0

    def balance(self, unlimited: float) -> None:
        """Choose the bias so that the present settings give this output for the latest error."""
        self.p_term = self._gain * (self.last_sp - self.last_pv) if self._has_p else 0.0
        self.d_term = self._rate_gain * self.slope
        self.unlimited = unlimited
        self.bias = unlimited - self.p_term - self.d_term

    def retune(self) -> None:
        """Take up changed settings without moving the output."""
        if self.schedule_gain == "off":
            self.gain_factor = 1.0
        if not self.schedule_times:
            self.time_factor = 1.0
        if not self._rate_gain:
            self.slope = 0.0
        self.prepare()
        self.balance(self.unlimited)
        if self._integrates and self.anti_windup and not self.own_reset_limits:
            # At a limit, what a smaller gain gives up must not be left in reset as windup.
            self.balance(clamp(self.out + self.p_term + self.d_term, *sorted((self.out, self.unlimited))))

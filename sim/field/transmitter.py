"""Instruments: from a true value to a reading that lags, jitters, drifts and fails."""

from __future__ import annotations

import math
from typing import Any

from sim.engine.block import Context, Measurement, wire
from sim.engine.dynamics import DelayLine, check_delay, clamp, in_series, lag_fraction, ramp_fraction
from sim.engine.noise import Noise
from sim.engine.parameters import DESIGN, FAULT, Access, choice, number, signal, switch, time
from sim.engine.text.errors import InputError

_BUILD: dict[str, Any] = {"group": "Instrument", "access": Access.INSTRUCTOR}
# A 4–20 mA signal saturates at 3.8 and 20.5 mA, and signals failure at 3.6 and 21 mA (NAMUR NE 43).
SATURATION = (-0.0125, 0.03125)
_FAILURE = (-0.025, 0.0625)
_WANDER_TIME_S = 600.0


class Transmitter(Measurement):
    """true value → dead time → sensor lag → errors and noise → damping → updates → range"""

    input = wire("The path of the true value that it measures.")

    low = number(0, "", -1e9, 1e9, "Bottom of the range.", **DESIGN)
    high = number(100, "", -1e9, 1e9, "Top of the range.", **DESIGN)
    true = signal("", "The value that it is trying to measure.", recorded=False)

    lag = time(0.0, "Time constant of the sensor, such as a thermowell.", **_BUILD)
    dead_time = time(0.0, "Transport delay to the sensor, such as a sample line.", **_BUILD)
    damping = time(
        0.0, "The transmitter's own filter. It smooths the noise too.", high=3600.0, group="Instrument"
    )
    noise = number(0, "% of span", 0, 25, "Standard deviation of the noise.", **_BUILD)
    quantisation = number(0, "% of span", 0, 25, "The smallest step that the reading can make.", **_BUILD)
    low_cut_off = number(
        0, "% of span", 0, 25, "A reading under this shows as the bottom of the range.", **_BUILD
    )
    update_period = time(0.0, "Time between readings, as on a wireless link. 0 is every scan.", **_BUILD)
    trigger = number(
        0, "% of span", 0, 50, "A change this large is sent without waiting. 0 is never.", **_BUILD
    )
    over_range = choice(
        "bad",
        ("bad", "saturate", "ignore"),
        "Beyond its range it saturates and reports bad, only saturates, or reads on as an ideal instrument.",
        **_BUILD,
    )

    bias = number(0, "% of span", -100, 100, "A fixed error in the reading.", **FAULT)
    drift = number(
        0, "% of span/h", -3600, 3600, "An error that grows steadily. Back at 0, it is gone.", **FAULT
    )
    wander = number(0, "% of span", 0, 25, "Standard deviation of a slow random drift.", **FAULT)
    frozen = switch(False, "The reading stops where it is, and still claims to be good.", **FAULT)
    failed = choice(
        "no", ("no", "high", "low"), "The signal goes off scale, and is reported as bad.", **FAULT
    )

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.line = DelayLine()
        self.arrived = self.sensed = self.damped = self.sent = 0.0
        self.drifted = self.wandered = 0.0  # percent of span
        self.sampled = 0  # the scan of the latest sample
        self._noise = Noise(context.seed, tag)
        self._wander = Noise(context.seed, f"{tag}.wander")

    def connect(self) -> None:
        if not self.high > self.low:
            raise InputError("the top of the range (high) must be above the bottom (low).")
        source = self.wired_to("input")
        if source is not None:
            for name in ("pv", "true", "low", "high"):
                self.redeclare(name, unit=source.unit, decimals=source.decimals)

    def check(self, name: str, value: float) -> None:
        if name == "dead_time":
            check_delay(value, self.context.scan_s)

    def prepare(self) -> None:
        scan_s, span, noisy = self.context.scan_s, self.high - self.low, self.context.noise
        self.line.set_delay(self.dead_time, scan_s)
        self._percent = span / 100
        self._lag = lag_fraction(scan_s, self.lag)
        self._damping = lag_fraction(scan_s, self.damping)
        # Sensor and damping advance together, exactly for a true value that ramps from scan to scan.
        self._together = self.context.edition >= 2 and bool(self.lag or self.damping)
        rise = ramp_fraction if self.reads_a_moving_value("input") else lag_fraction
        self._shares = (
            rise(scan_s, self.lag),
            in_series(lag_fraction, scan_s, self.lag, self.damping),
            in_series(rise, scan_s, self.lag, self.damping),
        )
        self._sigma = self.noise * self._percent if noisy else 0.0
        self._period = max(1, round(self.update_period / scan_s))
        if not self.drift:
            self.drifted = 0.0
        if not (self.wander and noisy):
            self.wandered = 0.0
        self._errs = bool(self.bias or self.drift or (self.wander and noisy))
        self._plain = not (self._period > 1 or self.quantisation or self.frozen or self.failed != "no")
        ideal = self.over_range == "ignore"
        self._bottom = -math.inf if ideal else self.low + SATURATION[0] * span
        self._cut_off = self.low + self.low_cut_off * self._percent if self.low_cut_off else self._bottom
        self._top = math.inf if ideal else self.high + SATURATION[1] * span

    def changed(self, name: str, old: object) -> None:
        if name == "dead_time" and not old:
            self.line.fill(self.true)
        self.prepare()

    def settle(self) -> None:
        self.true = self.arrived = self.sensed = self.input()
        self.line.fill(self.true)
        # Not clipped to the range, so that lining out can find its way from a poor first guess.
        self.pv = self.damped = self.sent = self.true + self.bias * self._percent

    def step(self) -> None:
        self.true = value = self.input()
        if self.dead_time:
            value = self.line.step(value)
        if self._together:
            rise_sensed, gap_damped, rise_damped = self._shares
            sensed, arrived = self.sensed, self.arrived
            gap, rise = arrived - sensed, value - arrived
            self.arrived = value
            self.sensed = sensed + gap * self._lag + rise * rise_sensed
            value, onward = sensed, gap * gap_damped + rise * rise_damped
        else:
            self.arrived, onward = value, 0.0
            self.sensed = value = self.sensed + (value - self.sensed) * self._lag if self.lag else value
        if self._errs:
            value += self._error()
        if self._sigma:
            value += self._sigma * self._noise.at(self.context.scan)
        if self.damping:
            value = self.damped + (value - self.damped) * self._damping
        self.damped = value = value + onward
        if self._plain and self._cut_off <= value <= self._top:
            self.pv = self.sent = value
            self.bad = False
            self.updated = self.context.scan
        else:
            self._report(value)

    def _error(self) -> float:
        context = self.context
        self.drifted = clamp(self.drifted + self.drift * context.scan_s / 3600, -100.0, 100.0)
        if self.wander and context.noise:
            memory = math.exp(-context.scan_s / _WANDER_TIME_S)
            kick = self.wander * math.sqrt(1 - memory**2) * self._wander.at(context.scan)
            self.wandered = memory * self.wandered + kick
        return (self.bias + self.drifted + self.wandered) * self._percent

    def _report(self, value: float) -> None:
        if self.failed != "no":
            span = self.high - self.low
            self.pv = (
                self.high + _FAILURE[1] * span if self.failed == "high" else self.low + _FAILURE[0] * span
            )
            self.bad = True
            return
        if self.frozen:
            self.updated = self.context.scan
            return
        if self.context.scan - self.sampled >= self._period or self._triggered(value):
            self.sent = self._sample(value)
            self.sampled = self.updated = self.context.scan
        value = self.low if self.low_cut_off and self.sent < self._cut_off else self.sent
        if self.quantisation:
            step = self.quantisation * self._percent
            value = self.low + round((value - self.low) / step) * step
        self.pv = clamp(value, self._bottom, self._top)
        self.bad = self.pv != value and self.over_range == "bad"

    def _triggered(self, value: float) -> bool:
        return self.trigger > 0 and abs(value - self.sent) >= self.trigger * self._percent

    def _sample(self, value: float) -> float:
        return value


class Analyser(Transmitter):
    """Takes a sample each cycle and reports it a cycle later, so it adds 1.5 cycles of dead time on average."""

    update_period = time(60.0, "The analysis cycle: the time from one result to the next.", **_BUILD)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.in_analysis = 0.0

    def settle(self) -> None:
        super().settle()
        self.in_analysis = self.pv

    def step(self) -> None:
        super().step()
        if self._plain:
            self.in_analysis = self.sent

    def _sample(self, value: float) -> float:
        result, self.in_analysis = self.in_analysis, value
        return result

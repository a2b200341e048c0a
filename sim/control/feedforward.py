"""Feedforward between a controller and what it drives (Shinskey's three schemes; King's compensation).

With u the controller's output and L the measured load after dead time and lead-lag:

off       u
impulse   u + gain · sensitivity · (L − lag(L, washout))
bias      u + gain · sensitivity · (L − design load)
ratio     u · (1 + gain · (L/design load − 1))

The ratio is ranged so that its multiplier is 1 at design load. That is King's gain correction, built in:
no change of scheme alters the feedback loop's gain there.
"""

from __future__ import annotations

from typing import Any

from sim.engine.block import Block, Context, Measurement, Port, link, outlet
from sim.engine.dynamics import DelayLine, LeadLag, check_delay, clamp, lag_fraction
from sim.engine.parameters import DESIGN, Access, choice, difference_unit, number, signal, switch, time
from sim.engine.text.errors import InputError

SCHEMES = ("off", "impulse", "bias", "ratio")
_TUNING: dict[str, Any] = {"group": "Feedforward"}
_OPERATE: dict[str, Any] = {"group": "Feedforward", "access": Access.OPERATOR}
_BALANCE_TIME_S = 30.0
_LEAST_MULTIPLIER = 0.05  # for dividing by; the output itself may go to zero with the load


class Feedforward(Block):
    measurement = link(Measurement, "The transmitter that measures the load.")
    drives = outlet("The controller, valve or other block that takes the result.")

    scheme = choice(
        "off", SCHEMES, "How the measured load is combined with the controller's output.", **_OPERATE
    )
    dynamic = switch(True, "Pass the load through the dead time and lead-lag.", **_OPERATE)
    gain = number(1, "", -10, 10, "1 is the calibrated amount of correction.", **_TUNING)
    lead = time(0.0, "Cancels the lag of the manipulated path.", high=86400.0, **_TUNING)
    lag = time(0.0, "Matches the lag of the load's path.", high=86400.0, **_TUNING)
    dead_time = time(0.0, "The load path's dead time less the manipulated path's.", **_TUNING)
    washout = time(120.0, "Impulse only: how quickly the correction fades.", 0.01, 86400.0, **_TUNING)
    schedule = switch(False, "Multiply lead and lag by design load over load.", **_TUNING)
    sensitivity = number(1, "%", -1e6, 1e6, "Change in output that a unit of load needs at design.", **DESIGN)
    design_load = number(1, "", -1e9, 1e9, "The load at which feedforward corrects nothing.", **DESIGN)
    usual_scheme = choice(
        "ratio", SCHEMES[1:], "The scheme that suits this load. Only a flow can be a ratio.", **DESIGN
    )

    out = signal("%", "The controller's output with the correction.")
    contribution = signal("%", "What feedforward adds to the controller's output.")

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.inlet = Port(self)
        self.line = DelayLine()
        self.lead_lag = LeadLag()
        self.load = self.washed = 0.0
        # The output is inlet.demand · multiplier + offset + balance.
        self.multiplier, self.offset = 1.0, 0.0
        self.static = (1.0, 0.0)  # multiplier and offset as they would be without dynamic compensation
        self.balance = 0.0  # what is left of a change that the controller could not take up; it fades

    def port(self, name: str) -> Port:
        return self.inlet

    def connect(self) -> None:
        if self.inlet.driver is None:
            raise InputError(f'no controller feeds it. Give one drives = "{self.tag}".')
        reading = self.measurement.parameters["pv"]
        self.redeclare("design_load", unit=reading.unit)
        self.redeclare("sensitivity", unit=f"% per {difference_unit(reading.unit) or 'unit'}")
        if reading.unit == "°C" or self.design_load <= 0:  # a ratio needs a true zero
            self.redeclare("scheme", choices=SCHEMES[:3])
            if self.usual_scheme == "ratio" or self.context.edition < 2:
                self.usual_scheme = "bias"

    def check(self, name: str, value: Any) -> None:
        if name == "dead_time":
            check_delay(value, self.context.scan_s)
        if name == "schedule" and value and "ratio" not in self.parameters["scheme"].choices:
            raise InputError("only feedforward from a flow can be scheduled.")

    def prepare(self) -> None:
        self.line.set_delay(self.dead_time, self.context.scan_s)
        self._washout = lag_fraction(self.context.scan_s, self.washout)
        self._fade = 1 - lag_fraction(self.context.scan_s, _BALANCE_TIME_S)

    def changed(self, name: str, old: Any) -> None:
        self.prepare()
        if getattr(self, name) == old or name == "washout":
            return
        # The controller takes up the lasting part of the difference. A transient in progress fades out.
        output = self.inlet.demand * self.multiplier + self.offset + self.balance
        lasting = self.inlet.demand * self.static[0] + self.static[1]
        self._rest()
        if self.inlet.demand * self.multiplier + self.offset != lasting:
            self.inlet.rebase(self._inverse(lasting))
        self.balance = output - (self.inlet.demand * self.multiplier + self.offset)

    def rebase(self, outlet: Port, demand: float) -> None:
        self._rest()
        self.inlet.rebase(self._inverse(demand))
        self.balance = demand - (self.inlet.demand * self.multiplier + self.offset)
        outlet.demand = demand

    def settle(self) -> None:
        self.load = self.measurement.pv
        self._rest()
        self._send()

    def step(self) -> None:
        if not self.measurement.bad:  # otherwise hold the last good load
            self.load = self.measurement.pv
        if self.scheme != "off":
            if self.drives.open:  # the controller is tracking, and would have to cancel any transient
                self._rest()
            self.static = self.multiplier, self.offset = self._correction(self.load)
            if self.dynamic:
                self.multiplier, self.offset = self._correction(self._compensated())
            if self.scheme == "impulse":
                self.washed += (self.load - self.washed) * self._washout
        self.balance = self.balance * self._fade if abs(self.balance) > 1e-9 else 0.0
        self._send()

    def back_calculate(self) -> None:
        inlet, outlet = self.inlet, self.drives
        slope = max(self.multiplier, _LEAST_MULTIPLIER)
        inlet.accepted = inlet.demand + (outlet.accepted - outlet.demand) / slope
        inlet.measured = inlet.demand + (outlet.measured - outlet.demand) / slope
        inlet.open, inlet.overridden = outlet.open, outlet.overridden

    def _compensated(self) -> float:
        stretch = 1 / clamp(self.load / self.design_load, 0.1, 10.0) if self.schedule else 1.0
        load = self.line.step(self.load) if self.dead_time else self.load
        return self.lead_lag.step(load, self.lead * stretch, self.lag * stretch, self.context.scan_s)

    def _correction(self, load: float) -> tuple[float, float]:
        if self.scheme == "ratio":
            return max(1 + self.gain * (load / self.design_load - 1), 0.0), 0.0
        if self.scheme == "off":
            return 1.0, 0.0
        reference = self.washed if self.scheme == "impulse" else self.design_load
        return 1.0, self.gain * self.sensitivity * (load - reference)

    def _rest(self) -> None:
        """Forget any transient: the compensation stands at the present load."""
        self.line.fill(self.load)
        self.lead_lag.lagged = self.washed = self.load
        self.static = self.multiplier, self.offset = self._correction(self.load)

    def _inverse(self, output: float) -> float:
        return (output - self.offset) / max(self.multiplier, _LEAST_MULTIPLIER)

    def _send(self) -> None:
        demand = self.inlet.demand
        self.drives.demand = output = demand * self.multiplier + self.offset + self.balance
        self.out = 0.0 if output < 0.0 else 100.0 if output > 100.0 else output
        self.contribution = self.out - demand

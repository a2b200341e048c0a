"""A control valve: friction, a positioner with lag and stroke time, and a flow characteristic."""

from __future__ import annotations

import math
from typing import Any

from sim.engine.block import Context, Holdable, Port, Stage
from sim.engine.dynamics import clamp, lag_fraction, ramp_fraction
from sim.engine.parameters import FAULT, Access, choice, flag, number, signal, switch, time
from sim.engine.text.errors import InputError

_BUILD: dict[str, Any] = {"group": "Valve", "access": Access.INSTRUCTOR}


class Valve(Holdable):
    """Percent always means percent open, whichever way the valve fails."""

    stage = Stage.VALVE

    position = signal("%", "Where the stem really is.")
    opening = signal("", "Flow as a fraction of the flow when wide open, at the same pressures.", 3, False)
    tripped = flag("A trip holds the valve.")

    lag = time(2.0, "Time constant of the actuator and positioner.", high=3600.0, **_BUILD)
    stroke_time = time(0.0, "Least time for a full stroke. 0 is no limit.", high=7200.0, **_BUILD)
    characteristic = choice(
        "linear",
        ("linear", "equal-percentage", "installed"),
        "How flow follows position. Installed is equal-percentage trim in a line that takes part of the pressure.",
        group="Valve",
    )
    rangeability = number(50, "", 5, 200, "Of equal-percentage trim: largest flow over smallest.", **_BUILD)
    authority = number(0.3, "", 0.01, 1, "Installed: the open valve's share of the pressure drop.", **_BUILD)
    fail = choice("closed", ("closed", "open"), "Where the spring puts it without air.", **_BUILD)

    backlash = number(0, "%", 0, 50, "Play in the linkage: travel lost at each reversal.", **FAULT)
    stiction = number(
        0, "%", 0, 50, "The stem sticks until the signal is this far off, then jumps to it.", **FAULT
    )
    resolution = number(0, "%", 0, 50, "The stem moves only in steps of this size.", **FAULT)
    leak = number(0, "%", 0, 100, "Flow when shut, as a share of full flow.", **FAULT)
    stuck = switch(False, "The stem does not move at all.", **FAULT)
    air_failure = switch(False, "Instrument air is lost, and the valve goes to its fail position.", **FAULT)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.inlet = Port(self)
        self.slack = 0.0  # the signal as backlash passes it on
        self.stem = 0.0  # and as stiction passes that on

    def port(self, name: str) -> Port:
        return self.inlet

    def connect(self) -> None:
        if self.inlet.driver is None:
            raise InputError('nothing drives this valve. Give a controller drives = "' + self.tag + '".')

    def prepare(self) -> None:
        scan_s = self.context.scan_s
        self._fraction = lag_fraction(scan_s, self.lag)
        self._mean_share = ramp_fraction(scan_s, self.lag) / self._fraction
        self._slew = 100 * scan_s / self.stroke_time if self.stroke_time else 100.0
        self._friction = self.context.noise and bool(self.backlash or self.stiction)
        self.tripped = bool(self.holds)
        self._ideal_stem = not (
            self._friction
            or self.resolution
            or self.stuck
            or self.air_failure
            or self.holds
            or self.stroke_time
        )
        self._linear = self.characteristic == "linear" and not self.leak

    def mean_share(self) -> float:
        return self._mean_share

    def changed(self, name: str, old: Any) -> None:
        self.prepare()
        if name == "characteristic" and self.characteristic != old:
            # A change of trim is made at the same flow, and the controller goes on from the new position.
            def moved(percent: float) -> float:
                flow = self._flow(clamp(percent, 0.0, 100.0) / 100, old)
                return clamp(100 * self._lift(flow), 0.0, 100.0)

            self.position, self.slack, self.stem = map(moved, (self.position, self.slack, self.stem))
            self.inlet.rebase(moved(self.inlet.demand))
            self.inlet.measured = self.position

    def settle(self) -> None:
        inlet = self.inlet
        self.position = self.slack = self.stem = inlet.accepted = inlet.measured = clamp(
            inlet.demand, 0.0, 100.0
        )
        self.opening = self._opening(self.position / 100)

    def limit_reached(self) -> str | None:
        if 0.01 < self.position < 99.99:
            return None
        return f"{self.tag} is {'shut' if self.position < 50 else 'wide open'}"

    def step(self) -> None:
        inlet = self.inlet
        target = inlet.demand
        inlet.accepted = target = 0.0 if target < 0.0 else 100.0 if target > 100.0 else target
        position = self.position
        if self._ideal_stem:
            self.slack = self.stem = target
            position += (target - position) * self._fraction
        elif not self.stuck:
            position += clamp(
                (self._stem_target(target) - position) * self._fraction, -self._slew, self._slew
            )
        self.position = inlet.measured = position
        self.opening = position * 0.01 if self._linear else self._opening(position * 0.01)

    def _stem_target(self, target: float) -> float:
        if self.air_failure:
            return 0.0 if self.fail == "closed" else 100.0
        if self.holds:
            return next(iter(self.holds.values()))
        if self._friction:
            seated = target in (0.0, 100.0)  # a positioner puts all its force on the seat or the stop
            play = 0.0 if seated else self.backlash / 2
            self.slack = clamp(self.slack, target - play, target + play)
            if seated or abs(self.slack - self.stem) >= self.stiction:
                self.stem = self.slack
            target = self.stem
        else:
            self.slack = self.stem = target
        if self.resolution and 0.0 < target < 100.0:
            target = min(round(target / self.resolution) * self.resolution, 100.0)
        return target

    def _opening(self, lift: float) -> float:
        return self.leak / 100 + (1 - self.leak / 100) * self._flow(lift, self.characteristic)

    def _flow(self, lift: float, characteristic: str) -> float:
        if characteristic != "linear":
            # The ideal curve never shuts, so it is lowered to pass through zero.
            lift = (self.rangeability**lift - 1) / (self.rangeability - 1)
        if characteristic == "installed":
            lift /= math.sqrt(self.authority + (1 - self.authority) * lift * lift)
        return lift

    def _lift(self, flow: float) -> float:
        """The inverse of `_flow`, for the present characteristic."""
        if self.characteristic == "installed":
            flow *= math.sqrt(self.authority / (1 - (1 - self.authority) * flow * flow))
        if self.characteristic == "linear":
            return flow
        return math.log1p(flow * (self.rangeability - 1)) / math.log(self.rangeability)

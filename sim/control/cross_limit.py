"""Fuel and air from one firing demand: air leads on the way up, and fuel on the way down.

fuel setpoint = min(demand, measured air / ratio · (1 + margin))
air setpoint  = max(demand, measured fuel · (1 − margin)) · ratio

All in percent of each flow's span. An oxygen controller sets the ratio, through the inlet ``TAG.trim``.
"""

from __future__ import annotations

from typing import Any

from sim.engine.block import Block, Context, Port, outlet, wire
from sim.engine.dynamics import clamp
from sim.engine.parameters import DESIGN, number, signal, state, switch
from sim.engine.text.errors import InputError, shown

_COMBUSTION: dict[str, Any] = {"group": "Combustion"}
_FOLLOWING = 0.01  # percent: a flow loop that accepts its demand this closely is following it


class CrossLimit(Block):
    fuel = outlet("The fuel flow controller.")
    air = outlet("The air flow controller.")
    purging = wire("On while the firebox is to be purged.", default=0.0)

    enabled = switch(
        True, "Cross-limiting: fuel waits for air on a rise, and air waits for fuel on a fall.", **_COMBUSTION
    )
    margin = number(4, "%", 0.5, 25, "How far one flow may run ahead of the other.", **_COMBUSTION)
    least_air = number(15, "%", 0, 100, "The air setpoint goes no lower than this.", **_COMBUSTION)
    purge_air = number(40, "%", 0, 100, "Nor lower than this during a purge.", **DESIGN)
    ratio_low = number(0.8, "%/%", 0.01, 100, "Air-to-fuel ratio at 0 % trim.", **DESIGN)
    ratio_high = number(1.2, "%/%", 0.01, 100, "Air-to-fuel ratio at 100 % trim.", **DESIGN)
    ratio = signal("%/%", "The air-to-fuel ratio in force.", 3)
    limiting = state("no", ("no", "fuel", "air"), "Which flow is waiting for the other.")

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.inlet = Port(self)
        self.trim = Port(self)
        self.trim.demand = 50.0
        self.air_floored = False

    def port(self, name: str) -> Port:
        if name not in ("", "trim"):
            raise InputError(f"{self.tag} has no inlet {shown(name)}. Did you mean {self.tag}.trim?")
        return self.trim if name else self.inlet

    def connect(self) -> None:
        if self.inlet.driver is None:
            raise InputError(f'nothing gives it a firing demand. Give a controller drives = "{self.tag}".')
        if not self.ratio_low < self.ratio_high:
            raise InputError("ratio_high must be above ratio_low.")

    def changed(self, name: str, old: Any) -> None:
        if name == "enabled" and not self.enabled and self.limiting == "fuel":
            self.inlet.rebase(self.fuel.demand)  # or the fuel would jump to the demand that was held back

    def rebase(self, outlet: Port, demand: float) -> None:
        if outlet is self.fuel:
            self.inlet.rebase(demand)
        elif self.limiting == "fuel" and not self.fuel.open and self.context.edition >= 2:
            # The demand stands above the fuel that the air has allowed. Air over that demand is no ratio
            # to burn at, so the ratio stays, and the demand starts again from the air that there is.
            self.inlet.rebase(demand / self.ratio)
        elif self.trim.driver is not None and self.inlet.demand > 1 and not self.air_floored:
            ratio = demand / self.inlet.demand
            trim = 100 * (ratio - self.ratio_low) / (self.ratio_high - self.ratio_low)
            self.trim.rebase(clamp(trim, 0.0, 100.0))
        outlet.demand = demand

    def settle(self) -> None:
        self._send(limit=False)

    def step(self) -> None:
        self._send(self.enabled)

    def _send(self, limit: bool) -> None:
        self.ratio = ratio = self.ratio_low + (self.ratio_high - self.ratio_low) * self.trim.demand / 100
        fuel = air = demand = clamp(self.inlet.demand, 0.0, 100.0)
        if limit:
            fuel = min(demand, max(self.air.measured, 0.0) / ratio * (1 + self.margin / 100))
            air = max(demand, self.fuel.measured * (1 - self.margin / 100))
        self.limiting = "fuel" if fuel < demand else "air" if air > demand else "no"
        least = max(self.least_air, self.purge_air) if self.purging() else self.least_air
        self.air_floored = air * ratio < least
        self.fuel.demand, self.air.demand = fuel, max(air * ratio, least)

    def back_calculate(self) -> None:
        inlet, trim, fuel, air = self.inlet, self.trim, self.fuel, self.air
        inlet.accepted, inlet.measured, inlet.open = fuel.accepted, fuel.measured, fuel.open
        inlet.overridden = fuel.overridden
        # The trim holds still while the ratio moves neither flow. When the air has run out and the
        # fuel is waiting for it, the ratio still sets the fuel, so the trim goes on.
        air_stalled = abs(air.accepted - air.demand) > _FOLLOWING and self.limiting != "fuel"
        # Nor may it lean out the ratio for fuel that is not arriving: that fuel will come back.
        fuel_stalled = fuel.demand - fuel.accepted > _FOLLOWING and not fuel.open
        trim.open = air.open or self.air_floored or air_stalled or fuel_stalled
        trim.accepted = trim.measured = trim.demand

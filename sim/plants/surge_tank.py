"""A surge tank, pumped out through a valve (Smith's level loop, in Anzalone's Feedback Controllers).

    volume · d(level/100)/dt = inflow − outflow − overflow          outflow = pump capacity · opening

The pump's head dwarfs the level, so the outflow does not depend on it: the level is a true integrator.
"""

from __future__ import annotations

from collections.abc import Sequence

from sim.engine.block import Block, Context, Stage, Unknown
from sim.engine.building.wires import FRACTION, wire_in
from sim.engine.parameters import FAULT, design, load, number, signal


class SurgeTank(Block):
    stage = Stage.PLANT

    outlet_valve = wire_in(FRACTION, "The opening of the valve after the pump.", mean=True)

    inflow = load(34, "m³/h", 0, 80, "What the unit upstream sends to the tank.")
    pump_wear = number(
        0, "%", 0, 100, "Share of its flow that the pump has lost. At 100 it has stopped.", **FAULT
    )

    volume = design(3.6, "m³", 0.01, 1e5, "What the tank holds between 0 and 100 % level.")
    pump_capacity = design(68, "m³/h", 0.1, 1e5, "The outflow with the valve wide open.")

    level = signal("%", "The true level.")
    outflow = signal("m³/h", "What the unit downstream receives.")
    overflow = signal("m³/h", "What spills when the tank is full.")

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.level = 50.0

    def prepare(self) -> None:
        self._rise = 100 * self.context.scan_s / 3600 / self.volume  # percent a scan, for each m³/h

    def _pumped(self) -> float:
        return self.pump_capacity * (1 - self.pump_wear / 100) * self.outlet_valve()

    def unknowns(self) -> Sequence[Unknown]:
        return (Unknown("level", 0.0, 100.0),)

    def settle(self) -> None:
        self.outflow, self.overflow = self._pumped(), 0.0

    def imbalances(self) -> Sequence[float]:
        return (100 * (self.inflow - self.outflow) / self.pump_capacity,)

    def step(self) -> None:
        available = self.inflow + self.level / self._rise  # an empty tank passes on only what comes in
        self.outflow = min(self._pumped(), available)
        level = (available - self.outflow) * self._rise
        self.overflow = max(level - 100.0, 0.0) / self._rise
        self.level = min(level, 100.0)

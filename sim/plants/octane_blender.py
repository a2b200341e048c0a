"""An in-line gasoline blender: main stock and a high-octane stock, a mixer, a line and a product tank.

    mixer   V · d(octane)/dt = Σ flow · (its octane − octane)
    line    plug flow: a dead time of volume over flow
    tank    d(volume · octane)/dt = flow · blend octane − shipped · octane

Volumes add, and octane blends linearly by volume. The money is Shinskey's: octane above the specification,
times flow, times the price of an octane-gallon. A dip below it that the tank absorbs spoils no product.
"""

from __future__ import annotations

import math
from typing import Any

from sim.engine.block import Block, Context, Stage
from sim.engine.building.wires import FRACTION, wire_in
from sim.engine.dynamics import Pipe, lag_fraction
from sim.engine.parameters import DESIGN, FAULT, Access, button, design, load, number, signal, switch, time
from sim.plants.parts.money import production_lost

GALLONS_PER_M3 = 264.172052
_ROUNDING = 1e-6  # octane: a blend held exactly on the limit is on specification
_OPERATE: dict[str, Any] = {"access": Access.OPERATOR, "group": "Operation"}


class OctaneBlender(Block):
    stage = Stage.PLANT

    valve = wire_in(FRACTION, "The opening of the high-octane valve.")

    stock_flow = load(200, "m³/h", 0, 280, "Flow of main stock that the refinery sends.")
    stock_octane = load(84, "octane", 78, 90, "Octane of the main stock.", 2)
    high_octane = load(106, "octane", 95, 115, "Octane of the high-octane stock.", 2)

    specification = number(
        87, "octane", 80, 100, "Least octane for sale.", decimals=1, recorded=True, **_OPERATE
    )
    swing_tank = button("Send the blend to an empty tank, as at a change of grade.", group="Operation")

    pump_tripped = switch(False, "The high-octane pump stops.", **FAULT)
    pump_wear = number(0, "%", 0, 100, "Head that the high-octane pump has lost.", **FAULT)

    mixer_volume = design(1, "m³", 0.01, 100, "Liquid in the mixer.")
    line_volume = design(
        2, "m³", 0.01, 100, "Liquid in the line from the mixer to the sample point and tank."
    )
    tank_capacity = design(500, "m³", 10, 1e5, "Size of the product tank.")
    working_level = design(80, "%", 1, 100, "At this level product is shipped as fast as it arrives.")
    pump_head = design(8, "bar", 1, 50, "Of the high-octane pump, at no flow.")
    pump_droop = design(1, "bar", 0, 50, "Head lost in the pump and its line at 100 m³/h.")
    line_loss = design(0.2, "bar", 0, 5, "Pressure lost in the mixer and line at 100 m³/h of blend.")
    valve_size = design(150, "m³/h", 1, 1000, "Kv: flow through the open valve with 1 bar across it.")
    octane_price = design(0.025, "$/octane-gal", 0, 10, "What one octane number costs in a US gallon.")
    reblend_price = design(
        10, "$/m³", 0, 1000, "What it costs to put right product that is off specification."
    )
    sold_from_tank = switch(
        False,
        "The product is judged in the tank, which absorbs dips. Off, it is judged in the line.",
        **DESIGN,
    )
    deficit_price = design(0, "$/octane-gal", 0, 10, "What each octane number short costs to reblend.")
    least_flow = design(0, "m³/h", 0, 280, "With less main stock than this, production is lost.")
    shutdown_price = design(0, "$/h", 0, 1e6, "Worth of the production that is lost with no main stock.")
    flow_lag = time(
        5.0, "How quickly the main stock's flow and the pump's head change.", high=600.0, **DESIGN
    )

    main_flow = signal("m³/h", "Main stock that enters the mixer.")
    high_octane_flow = signal("m³/h", "High-octane stock that enters the mixer.")
    blend_flow = signal("m³/h", "Flow to the tank.")
    pump_pressure = signal("bar", "Discharge pressure of the high-octane pump.", 2)
    mixer_octane = signal("octane", "Octane leaving the mixer.", 2)
    blend_octane = signal("octane", "Octane at the end of the line, where the sample is drawn.", 2)
    tank_octane = signal("octane", "Octane of the product in the tank.", 2)
    tank_level = signal("%", "Level in the product tank.")
    giveaway_rate = signal("$/h", "Worth of the octane above specification.", 0)
    giveaway = signal("$", "Octane given away so far.", 2)
    off_spec_volume = signal("m³", "Product blended below specification so far.")
    cost_rate = signal(
        "$/h", "Money being lost on giveaway, octane short, reblending and lost production.", 0
    )
    cost = signal("$", "Money lost so far on giveaway, octane short, reblending and lost production.", 2)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.line = Pipe()
        self.head = 0.0  # bar at no flow, as the pump runs up or down
        self.tank_volume = 0.0

    def prepare(self) -> None:
        self._follow = lag_fraction(self.context.scan_s, self.flow_lag)
        self._hours = self.context.scan_s / 3600
        self._working_volume = self.tank_capacity * self.working_level / 100
        self._full_head = 0.0 if self.pump_tripped else self.pump_head * (1 - self.pump_wear / 100)

    def changed(self, name: str, old: Any) -> None:
        if name == "swing_tank":
            self.tank_volume = self.tank_level = 0.0
        super().changed(name, old)

    def settle(self) -> None:
        self.main_flow, self.head = self.stock_flow, self._full_head
        self._find_flows()
        self.mixer_octane = self.blend_octane = self.tank_octane = self._entering_octane()
        self.line.fill(self.line_volume, self.mixer_octane)
        self.tank_volume, self.tank_level = self._working_volume, self.working_level
        self._price()

    def limit_reached(self) -> str | None:
        if self.head <= self.line_loss * (self.main_flow / 100) ** 2:
            return "the high-octane pump has too little head to reach the mixer"
        return None if self.stock_flow else "no main stock is flowing"

    def step(self) -> None:
        self.main_flow += (self.stock_flow - self.main_flow) * self._follow
        self.head += (self._full_head - self.head) * self._follow
        self._find_flows()
        volume = self.blend_flow * self._hours
        if volume > 1e-9:
            entering = self._entering_octane()
            rise = (entering - self.mixer_octane) * lag_fraction(volume, self.mixer_volume)
            self.mixer_octane += rise
            leaving = entering - rise * self.mixer_volume / volume  # all that the mixer did not keep
            self.blend_octane = self.line.step(leaving, volume)
            self.tank_octane += (self.blend_octane - self.tank_octane) * volume / (self.tank_volume + volume)
            self.tank_volume = min(self.tank_volume + volume, self._working_volume)
            self.tank_level = 100 * self.tank_volume / self.tank_capacity
        self._price()
        self.giveaway += self.giveaway_rate * self._hours
        self.cost += self.cost_rate * self._hours
        if self._off_spec:
            self.off_spec_volume += volume

    def _find_flows(self) -> None:
        """head − droop·q² − (q/Kv)² = loss·(main + q)², solved for q. A check valve stops backflow."""
        droop, loss, main = self.pump_droop / 100**2, self.line_loss / 100**2, self.main_flow
        size = self.valve_size * self.valve()
        spare_head = self.head - loss * main * main
        flow = 0.0
        if spare_head > 0 and size > 1e-9:
            resistance = 1 / (size * size) + droop + loss
            flow = spare_head / (loss * main + math.sqrt((loss * main) ** 2 + resistance * spare_head))
        self.high_octane_flow, self.blend_flow = flow, main + flow
        self.pump_pressure = self.head - droop * flow * flow

    def _entering_octane(self) -> float:
        share = self.high_octane_flow / self.blend_flow if self.blend_flow else 0.0
        return self.stock_octane + (self.high_octane - self.stock_octane) * share

    def _price(self) -> None:
        margin = self.blend_octane - self.specification
        self._off_spec = margin < -_ROUNDING
        self.giveaway_rate = max(margin, 0.0) * self.blend_flow * GALLONS_PER_M3 * self.octane_price
        octane_gallons_short = -margin * self.blend_flow * GALLONS_PER_M3 if self._off_spec else 0.0
        sold = self.tank_octane if self.sold_from_tank else self.blend_octane
        if sold - self.specification < -_ROUNDING:
            shortfall = self.blend_flow * self.reblend_price + octane_gallons_short * self.deficit_price
        else:  # nothing is spoilt, but the tank's reserve is drawn on, and that was bought at the plain price
            shortfall = octane_gallons_short * self.octane_price
        not_made = self.shutdown_price * production_lost(self.main_flow, self.least_flow)
        self.cost_rate = self.giveaway_rate + shortfall + not_made

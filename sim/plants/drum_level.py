"""A drum boiler with its feedwater, firing and steam main. The boiling itself is in boiler.py.

    feedwater = capacity · opening · √(pressure drop / design drop)       a check valve stops backflow
    steam     = the demand, or what the drum's pressure can push into the main if that is less
    heat      = firing, through the lag of the furnace, on the share of the tubes that is still wet

Safety valves bound the pressure, and a full drum spills water into the steam main.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from sim.engine.block import Block, Context, Stage, Unknown, wire
from sim.engine.dynamics import clamp, lag_fraction
from sim.engine.parameters import DESIGN, FAULT, design, load, number, signal, switch, time
from sim.plants.boiler import DRUM_M3, SURFACE_M2, Boiler
from sim.plants.saturation import LOWEST_MPA, feedwater_enthalpy

DESIGN_MPA = 8.5
DESIGN_DROP_MPA = 2.5  # across the feedwater valve
STEAM_PER_MPA = 40.0  # kg/s into the main for each MPa above its lowest pressure
SAFETY_LIFT_MPA = 9.6
SAFETY_PER_MPA = 300.0  # kg/s
SPILL_ABOVE_M3 = 0.95 * DRUM_M3
SPILL_PER_M3 = 200.0  # kg/s
DRY_M3, WET_M3 = 1.0, 30.0  # of water: between these the tubes uncover
_LONGEST_STEP_S = 0.5


class DrumLevel(Block):
    stage = Stage.PLANT

    feedwater_valve = wire("The opening of the feedwater valve.")
    fuel_valve = wire("The opening of the fuel valve.")

    steam_flow = load(50, "kg/s", 0, 70, "Steam that the users ask for.")
    feedwater_pressure = load(11, "MPa", 0, 14, "Pressure of the feedwater header.", 2)
    feedwater_temperature = load(240, "°C", 110, 280, "Temperature of the feedwater entering the drum.")
    blowdown = load(0.5, "kg/s", 0, 10, "Water drawn from the drum to keep its salts down.")

    pump_tripped = switch(False, "The feedwater pump stops, and the header loses its pressure.", **FAULT)
    tube_leak = number(0, "kg/s", 0, 40, "Water lost through a burst tube, at 8.5 MPa.", **FAULT)
    firing_loss = number(0, "%", 0, 100, "Heat lost to burners that are out, or to poor fuel.", **FAULT)

    feedwater_capacity = design(100, "kg/s", 10, 150, "Flow through the open valve with 2.5 MPa across it.")
    firing_capacity = design(135, "MW", 10, 200, "Heat to the risers with the fuel valve wide open.")
    normal_level = design(1200, "mm", 500, 1500, "Height of the level's zero above the bottom of the drum.")
    main_pressure = design(6, "MPa", 0.2, 8, "The non-return valve to the steam main shuts below this.")
    steam_price = design(30, "$/t", 0, 1000, "What a tonne of steam is worth.")
    furnace_lag = time(15.0, "From the fuel valve to the heat in the risers.", high=600.0, **DESIGN)
    demand_lag = time(2.0, "How quickly the users' valves follow their demand.", high=600.0, **DESIGN)
    pump_lag = time(3.0, "How quickly the header's pressure changes.", high=600.0, **DESIGN)

    level = signal("mm", "Level in the drum, from normal.", 0)
    pressure = signal("MPa", "Pressure in the drum, absolute.", 2)
    temperature = signal("°C", "Temperature of the water and steam.", recorded=False)
    steam_delivered = signal("kg/s", "Steam that goes to the main.")
    feedwater_flow = signal("kg/s", "Feedwater that enters the drum.")
    header_pressure = signal("MPa", "Pressure ahead of the feedwater valve.", 2)
    firing = signal("MW", "Heat that the furnace offers the risers.")
    heat_absorbed = signal("MW", "Heat that the water takes: less than the firing once tubes run dry.")
    vented = signal("kg/s", "Steam that the safety valves blow.")
    drained = signal("kg/s", "Water that leaves by blowdown and leaks.")
    carry_over = signal("kg/s", "Water that a flooded drum spills into the steam main.")
    water_mass = signal("t", "All the water and steam in the boiler.", 2)
    steam_below_surface = signal("m³", "Bubbles in the drum's water: part of shrink and swell.", 2)
    riser_quality = signal("%", "Steam in what leaves the risers, by mass.", 2)
    circulation = signal("kg/s", "Flow through the downcomers and risers.", 0)
    cost_rate = signal("$/h", "Worth of the steam that is not delivered, or is vented.", 0)
    cost = signal("$", "Money lost so far on steam not delivered or vented.", 2)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.boiler = Boiler()
        self.wanted = 0.0  # the demand, after the lag of the users' valves
        self.pressure = DESIGN_MPA  # the first guess for lining out

    def prepare(self) -> None:
        self._steps = math.ceil(self.context.scan_s / _LONGEST_STEP_S)
        self._step_s = step_s = self.context.scan_s / self._steps
        self._furnace = lag_fraction(step_s, self.furnace_lag)
        self._demand = lag_fraction(step_s, self.demand_lag)
        self._pump = lag_fraction(step_s, self.pump_lag)
        self._mm_per_m3 = 1000 / SURFACE_M2
        self.boiler.derive()

    def unknowns(self) -> Sequence[Unknown]:
        top = DRUM_M3 * self._mm_per_m3 - self.normal_level
        return Unknown("level", -self.normal_level, top), Unknown("pressure", LOWEST_MPA, 11.0)

    def settle(self) -> None:
        self.wanted = self.steam_flow
        self.firing = self._fired()
        self.header_pressure = self._pumped()
        self.boiler.settle(
            self.pressure,
            (self.level + self.normal_level) / self._mm_per_m3,
            1000 * self.firing,
            self._feedwater(self.pressure),
            feedwater_enthalpy(self.feedwater_temperature),
        )
        self._find_flows()
        self._report()

    def imbalances(self) -> Sequence[float]:
        saturated = self.boiler.properties
        steam, water = self.steam_delivered + self.vented, self.drained + self.carry_over
        heat_in = 1000 * self.heat_absorbed + self.feedwater_flow * feedwater_enthalpy(
            self.feedwater_temperature
        )
        heat_out = steam * saturated.steam_enthalpy + water * saturated.water_enthalpy
        return self.feedwater_flow - steam - water, (heat_in - heat_out) / 1000

    def limit_reached(self) -> str | None:
        if self.header_pressure <= DESIGN_MPA:
            return "the feedwater header's pressure is too low to feed the drum"
        return None

    def step(self) -> None:
        boiler, step_s = self.boiler, self._step_s
        feed_enthalpy = feedwater_enthalpy(self.feedwater_temperature)
        for _ in range(self._steps):
            self.wanted += (self.steam_flow - self.wanted) * self._demand
            self.firing += (self._fired() - self.firing) * self._furnace
            self.header_pressure += (self._pumped() - self.header_pressure) * self._pump
            self._find_flows()
            steam, water = self.steam_delivered + self.vented, self.drained + self.carry_over
            boiler.step(step_s, 1000 * self.heat_absorbed, self.feedwater_flow, feed_enthalpy, steam, water)
            self.cost += self.cost_rate * step_s / 3600
        self.pressure = boiler.pressure
        self.level = clamp(boiler.filled, 0.0, DRUM_M3) * self._mm_per_m3 - self.normal_level
        self._report()

    def _fired(self) -> float:
        return self.firing_capacity * self.fuel_valve() * (1 - self.firing_loss / 100)

    def _pumped(self) -> float:
        return 0.0 if self.pump_tripped else self.feedwater_pressure

    def _feedwater(self, pressure: float) -> float:
        drop = max(self.header_pressure - pressure, 0.0)
        return self.feedwater_capacity * self.feedwater_valve() * math.sqrt(drop / DESIGN_DROP_MPA)

    def _find_flows(self) -> None:
        boiler = self.boiler
        pressure = boiler.pressure
        # A boiler with no water in it can neither take heat nor give steam.
        wet = clamp((boiler.water - DRY_M3) / (WET_M3 - DRY_M3), 0.0, 1.0)
        above_air = max(pressure - LOWEST_MPA, 0.0)
        leak = self.tube_leak * math.sqrt(above_air / (DESIGN_MPA - LOWEST_MPA))
        blowdown = self.blowdown * min(above_air, 1.0)  # its valve runs out of travel below 1 MPa
        most_steam = STEAM_PER_MPA * max(pressure - self.main_pressure, 0.0)

        self.feedwater_flow = self._feedwater(pressure)
        self.heat_absorbed = self.firing * wet
        self.steam_delivered = min(self.wanted, most_steam * wet)
        self.vented = SAFETY_PER_MPA * max(pressure - SAFETY_LIFT_MPA, 0.0) * wet
        self.drained = (blowdown + leak) * wet
        self.carry_over = SPILL_PER_M3 * clamp(boiler.filled - SPILL_ABOVE_M3, 0.0, DRUM_M3 - SPILL_ABOVE_M3)
        self.cost_rate = (self.wanted - self.steam_delivered + self.vented) * 3.6 * self.steam_price

    def _report(self) -> None:
        boiler = self.boiler
        self.temperature = boiler.properties.temperature
        self.water_mass = boiler.mass / 1000
        self.steam_below_surface = boiler.bubbles
        self.riser_quality = 100 * boiler.quality
        self.circulation = boiler.circulation

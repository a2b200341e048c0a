"""A drum boiler with its feedwater, firing and steam main. The boiling itself is in boiler.py.

    feedwater = capacity · opening · √(pressure drop / design drop)       a check valve stops backflow
    steam     = the demand, or what the drum's pressure can push into the main if that is less
    heat      = firing, through the lag of the furnace, on the share of the tubes that is still wet

Safety valves bound the pressure, and a full drum spills water into the steam main. The burners are in
firebox.py. Unless a damper is wired, the air is linked to the fuel valve.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from sim.engine.block import Context, Stage, Unknown
from sim.engine.building.wires import FRACTION, wire_in
from sim.engine.dynamics import clamp, lag_fraction
from sim.engine.parameters import DESIGN, FAULT, design, load, number, signal, switch, time
from sim.plants.parts.boiler import DRUM_M3, METAL_KJ_PER_KG_K, SURFACE_M2, TOTAL_METAL_KG, Boiler
from sim.plants.parts.firebox import AIR_PER_MJ, Fired
from sim.plants.parts.saturation import LOWEST_MPA, feedwater_enthalpy

DESIGN_MPA = 8.5
DESIGN_DROP_MPA = 2.5  # across the feedwater valve
STEAM_PER_MPA = 40.0  # kg/s into the main for each MPa above its lowest pressure
SAFETY_LIFT_MPA = 9.6
SAFETY_PER_MPA = 300.0  # kg/s
SPILL_ABOVE_M3 = 0.95 * DRUM_M3
SPILL_PER_M3 = 200.0  # kg/s
DRY_M3, WET_M3 = 1.0, 30.0  # of water: between these the tubes uncover
STEAM_LEAK = 0.35  # steam through a hole, as a share of the flashing water that it would pass
BURSTING_TUBES = 600.0  # °C
TURNDOWN_KG_S = 8.0
MAKE_UP_ENTHALPY = 84.0  # kJ/kg, of cold water
HEATING_VALUE = 47.0  # MJ/kg
EFFICIENCY = 0.85  # of the heat released, what reaches the risers
LINKED_AIR = 1.2  # over the air needed, with the fuel header at 3 bar
_FAN_KPA = 5.0
_FLAME_RISE = 900.0  # K from the walls to the furnace's gas, at full fire
_GAS_LAG_S = 5.0
_FAN_LAG_S = 2.0
_QUENCH_S = 120.0  # for water to take back the heat of the metal that it covers
_AIR_COOLING = 0.3  # kW for each kg/s of air through the unlit furnace and each K above 100 °C
_LONGEST_STEP_S = 0.5


class DrumLevel(Fired):
    stage = Stage.PLANT
    since_edition_2 = (
        *Fired.since_edition_2, "oxygen", "unburnt", "fuel_pressure", "fan_loss", "least_air", "water_price",
        "needed_blowdown", "air_flow", "fan_pressure", "heat_released", "furnace_temperature",
        "tube_temperature", "steam_leak",
    )  # fmt: skip

    feedwater_valve = wire_in(FRACTION, "The opening of the feedwater valve.")
    fuel_valve = wire_in(FRACTION, "The opening of the fuel valve.", mean=True)
    air_damper = wire_in(
        FRACTION,
        "The opening of the air damper. Left unwired, it follows the fuel valve.",
        default=0.0,
        mean=True,
    )

    steam_flow = load(50, "kg/s", 0, 70, "Steam that the users ask for.")
    feedwater_pressure = load(11, "MPa", 0, 14, "Pressure of the feedwater header, absolute.", 2)
    feedwater_temperature = load(240, "°C", 110, 280, "Temperature of the feedwater entering the drum.")
    blowdown = load(0.5, "kg/s", 0, 10, "Water drawn from the drum to keep its salts down.")
    fuel_pressure = load(3, "bar", 0, 6, "Fuel header pressure, gauge.", 2)

    pump_tripped = switch(False, "The feedwater pump stops, and the header loses its pressure.", **FAULT)
    tube_leak = number(0, "kg/s", 0, 40, "Water lost through a burst tube, at 8.5 MPa.", **FAULT)
    firing_loss = number(0, "%", 0, 100, "Heat lost to burners that are out, or to poor fuel.", **FAULT)
    fan_loss = number(0, "%", 0, 100, "Fan trouble: the share of air capacity lost.", **FAULT)

    feedwater_capacity = design(100, "kg/s", 10, 150, "Flow through the open valve with 2.5 MPa across it.")
    firing_capacity = design(135, "MW", 10, 200, "Heat to the risers with the fuel valve wide open.")
    normal_level = design(1200, "mm", 500, 1500, "Height of the level's zero above the bottom of the drum.")
    main_pressure = design(6, "MPa", 0.2, 8, "The non-return valve to the steam main shuts below this.")
    steam_price = design(30, "$/t", 0, 1000, "What a tonne of steam is worth.")
    water_price = design(2, "$/t", 0, 1000, "What a tonne of treated water costs, cold.")
    needed_blowdown = design(
        0.5, "kg/s", 0, 10, "The blowdown that the salts call for, which is not charged."
    )
    firebox_volume = design(900, "m³", 1, 1e5, "The space in which unburnt gas can gather.")
    least_air = design(30, "%", 0, 100, "The linked damper closes no further than this.")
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
    heat_released = signal("MW", "Heat of the fuel that burns.")
    air_flow = signal("%", "Combustion air, as a share of the fan's capacity.")
    fan_pressure = signal("kPa", "At the fan's discharge, gauge.", 2)
    furnace_temperature = signal("°C", "Gas in the furnace.", 0, recorded=False)
    tube_temperature = signal("°C", "The boiler's metal: hotter than the water once tubes run dry.", 0, False)
    steam_leak = signal("kg/s", "Steam that escapes by a leak once the water has left it.", recorded=False)
    vented = signal("kg/s", "Steam that the safety valves blow.")
    drained = signal("kg/s", "Water that leaves by blowdown and leaks.")
    carry_over = signal("kg/s", "Water that a flooded drum spills into the steam main.")
    water_mass = signal("t", "All the water and steam in the boiler.", 2)
    steam_below_surface = signal("m³", "The model's bubbles in the drum. It holds only on load.", 2)
    riser_quality = signal("%", "Steam in what leaves the risers, by mass.", 2)
    circulation = signal("kg/s", "Flow through the downcomers and risers.", 0)
    cost_rate = signal("$/h", "Worth of the steam not delivered, and of steam and water lost.", 0)
    cost = signal("$", "Money lost so far on steam and water.", 2)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.boiler = Boiler()
        self.wanted = 0.0  # the demand, after the lag of the users' valves
        self.pressure = DESIGN_MPA  # the first guess for lining out
        self.fan = 1.0  # its share of full speed
        self.wet = 1.0  # the share of the tubes that has water in it

    def prepare(self) -> None:
        super().prepare()
        self._rating = self.firing_capacity / EFFICIENCY
        self._air_capacity = self._rating * AIR_PER_MJ * LINKED_AIR
        self._linked = "air_damper" not in self.wiring
        self._fan = lag_fraction(self.context.scan_s, _FAN_LAG_S)
        self._gas = lag_fraction(self.context.scan_s, _GAS_LAG_S)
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
        self.wanted = self.planned = self.steam_flow
        if self._first_edition:
            self.firing = self._fired()
        else:
            self.fan = 1 - self.fan_loss / 100
            fuel, air = self._admit_fuel()
            self.heat_released = self.settle_fire(fuel, HEATING_VALUE, air, self.furnace_temperature)
            self.furnace_temperature = self._flame_temperature(fuel)
            self.firing = EFFICIENCY * self.heat_released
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
        fired = self._fired() if self._first_edition else self._fire_furnace()
        for _ in range(self._steps):
            self.wanted += (self.steam_flow - self.wanted) * self._demand
            self.firing += (fired - self.firing) * self._furnace
            self.header_pressure += (self._pumped() - self.header_pressure) * self._pump
            self._find_flows()
            steam, water = self.steam_delivered + self.vented, self.drained + self.carry_over
            heat, feed = 1000 * self.heat_absorbed, self.feedwater_flow
            if self._first_edition:
                boiler.step(step_s, heat, feed, feed_enthalpy, steam, water)
            else:
                boiler.dry_heat += (1000 * self.firing - self._air_cooling() - heat) * step_s
                boiler.step(step_s, heat, feed, feed_enthalpy, steam + self.steam_leak, water, self.wet)
            self.cost += self.cost_rate * step_s / 3600
        self.pressure = boiler.pressure
        self.level = clamp(boiler.filled, 0.0, DRUM_M3) * self._mm_per_m3 - self.normal_level
        self._report()
        if self.tube_temperature > BURSTING_TUBES:
            self.burst_tube(
                "The boiler's tubes overheated and burst. It was fired with too little water to cover them. "
                "When the level is lost, shut off the fuel."
            )

    def _admit_fuel(self) -> tuple[float, float]:
        """The flows of fuel and air, in kg/s."""
        opening = self.fuel_valve()
        damper = max(opening, self.least_air / 100) if self._linked else self.air_damper()
        self.air_flow, self.fan_pressure = 100 * damper * self.fan, _FAN_KPA * self.fan * self.fan
        share = opening * self.shutoff_valve() * (1 - self.firing_loss / 100)
        fuel = self._rating / HEATING_VALUE * share * math.sqrt(self.fuel_pressure / 3)
        return fuel, self._air_capacity * damper * self.fan

    def _flame_temperature(self, fuel: float) -> float:
        """Walls of water cannot keep a furnace hot, so without a flame its gas falls to their temperature."""
        share = fuel * HEATING_VALUE * (1 - self.unburnt / 100) / self._rating
        return self.temperature + _FLAME_RISE * math.sqrt(share)

    def _fire_furnace(self) -> float:
        self.fan += (1 - self.fan_loss / 100 - self.fan) * self._fan
        fuel, air = self._admit_fuel()
        self.heat_released = self.fire(fuel, HEATING_VALUE, air, self.furnace_temperature, self._rating)
        self.furnace_temperature += (self._flame_temperature(fuel) - self.furnace_temperature) * self._gas
        return EFFICIENCY * self.heat_released

    def _air_cooling(self) -> float:
        """In kW. With a flame, the efficiency covers it."""
        if self.flame:
            return 0.0
        return _AIR_COOLING * self._air_capacity * self.air_flow / 100 * max(self.temperature - 100, 0.0)

    def _fired(self) -> float:
        """In the first edition, where fuel needs neither air nor a flame."""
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
        self.wet = wet = clamp((boiler.water - DRY_M3) / (WET_M3 - DRY_M3), 0.0, 1.0)
        above_air = max(pressure - LOWEST_MPA, 0.0)
        leak = self.tube_leak * math.sqrt(above_air / (DESIGN_MPA - LOWEST_MPA))
        blowdown = self.blowdown * min(above_air, 1.0)  # its valve runs out of travel below 1 MPa
        most_steam = STEAM_PER_MPA * max(pressure - self.main_pressure, 0.0)

        self.feedwater_flow = self._feedwater(pressure)
        self.heat_absorbed = self.firing * wet
        self.steam_delivered = min(self.wanted, most_steam * wet)
        lifted = SAFETY_PER_MPA * max(pressure - SAFETY_LIFT_MPA, 0.0)  # however little water is left
        self.vented = lifted * wet if self._first_edition else lifted
        self.drained = (blowdown + leak) * wet
        self.carry_over = SPILL_PER_M3 * clamp(boiler.filled - SPILL_ABOVE_M3, 0.0, DRUM_M3 - SPILL_ABOVE_M3)
        if self._first_edition:
            self.cost_rate = (self.wanted - self.steam_delivered + self.vented) * 3.6 * self.steam_price
            return
        self.heat_absorbed += (boiler.dry_heat / _QUENCH_S - self._air_cooling()) * wet / 1000
        self.steam_leak = STEAM_LEAK * self.tube_leak * above_air / (DESIGN_MPA - LOWEST_MPA) * (1 - wet)
        self._price()

    def _price(self) -> None:
        short = self.wanted - self.steam_delivered + self.load_lost(self.wanted, TURNDOWN_KG_S)
        self.cost_rate = (short + self.vented + self.steam_leak + self.carry_over) * 3.6 * self.steam_price
        if self.drained > self.needed_blowdown:
            saturated = self.boiler.properties
            heat = (saturated.water_enthalpy - MAKE_UP_ENTHALPY) / (
                saturated.steam_enthalpy - MAKE_UP_ENTHALPY
            )
            price = self.water_price + heat * max(self.steam_price - self.water_price, 0.0)
            self.cost_rate += (self.drained - self.needed_blowdown) * 3.6 * price

    def _report(self) -> None:
        boiler = self.boiler
        self.temperature = boiler.properties.temperature
        if not self._first_edition:
            self.tube_temperature = self.temperature + boiler.dry_heat / (TOTAL_METAL_KG * METAL_KJ_PER_KG_K)
        self.water_mass = boiler.mass / 1000
        self.steam_below_surface = boiler.bubbles
        self.riser_quality = 100 * boiler.quality
        self.circulation = boiler.circulation

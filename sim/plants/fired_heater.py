"""A gas-fired heater: firebox, tube metal and oil in series, then a transfer line.

    firebox   C·dTg/dt = heat released − radiant − flue gas leaving the firebox − casing loss
    metal     C·dTm/dt = heat from the fire − film·(Tm − T)                 in each section of the coil
    oil       C·dT/dt  = film·(Tm − T) − feed·Cp·(T − T upstream)

The first section is the convection bank, which takes heat from the flue gas. The others see the flame.
The burners and the gas in the firebox are in firebox.py.
Inside, flows are in kg/s, heat in kW and heat capacities in kJ/K.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from sim.engine.block import Context, Stage, Unknown
from sim.engine.building.wires import FRACTION, wire_in
from sim.engine.dynamics import Pipe, lag_fraction
from sim.engine.parameters import FAULT, design, load, number, signal
from sim.plants.parts.firebox import AIR_OXYGEN, AIR_PER_MJ, DRY_SHRINKAGE, KELVIN, Fired, burn

SECTIONS = 5
AMBIENT = 20.0  # °C
FLUE_CP = 1.2  # kJ/(kg K)
BURSTING_SKIN = 750.0  # °C
TURNDOWN = 0.3  # of the design feed
_RATED_HEATING_VALUE = 47.0  # MJ/kg
_STAGNANT = 0.1  # of the design feed: below this the oil stays in the line long enough to cool
_LINE_COOLING_S = 7200.0
_STILL_FILM = 0.05  # natural convection in a stopped coil, as a share of the design film
_FEED_LAG_S = 6.0
_AIR_LAG_S = 2.0
_FIREBOX_GAS_KG = 40.0  # in the first edition
_HOTTEST = 2200.0  # °C, above any flame


class FiredHeater(Fired):
    stage = Stage.PLANT
    since_edition_2 = (*Fired.since_edition_2, "product_value", "spoiling_error")

    fuel_valve = wire_in(FRACTION, "The opening of the fuel valve.")
    air_damper = wire_in(FRACTION, "The opening of the air damper.", mean=True)
    target = wire_in("°C", "The outlet temperature that is wanted, for the cost.", default=320.0)

    feed_flow = load(100, "t/h", 0, 150, "Feed flow: the oil sent to the heater.")
    inlet_temperature = load(200, "°C", 0, 300, "Inlet temperature of the oil.")
    heating_value = load(47, "MJ/kg", 0, 70, "Net heating value of the fuel gas.")
    fuel_pressure = load(3, "bar", 0, 6, "Fuel header pressure, gauge.", 2)

    coking = number(0, "%", 0, 400, "Coke in the tubes, as added resistance over the clean film's.", **FAULT)
    impingement = number(0, "%", 0, 400, "A flame leans on a tube: extra heat flux at the hot spot.", **FAULT)
    burner_fouling = number(0, "%", 0, 100, "Plugged burner tips: the share of fuel capacity lost.", **FAULT)
    fan_loss = number(0, "%", 0, 100, "Fan trouble: the share of air capacity lost.", **FAULT)

    design_feed = design(100, "t/h", 10, 150, "The feed flow at which the film conductance is given.")
    specific_heat = design(2.5, "kJ/(kg K)", 1, 5, "Specific heat of the oil.")
    coil_holdup = design(2200, "kg", 200, 1e5, "Oil in the coil.")
    line_holdup = design(400, "kg", 1, 1e5, "Oil between the coil and the outlet thermowell.")
    metal_capacity = design(2800, "kJ/K", 500, 1e5, "Heat capacity of the tubes.")
    firebox_capacity = design(520, "kJ/K", 200, 1e5, "Heat capacity of the gas and the lining's hot face.")
    film_conductance = design(170, "kW/K", 20, 1000, "From clean tubes to oil, at design feed.")
    radiant_area = design(72, "m²", 10, 200, "Black area equivalent to the radiant tubes.")
    convection_recovery = design(92, "%", 0, 100, "Effectiveness of the convection bank.")
    casing_conductance = design(0.3, "kW/K", 0.01, 5, "From the firebox to the surroundings.")
    hot_spot_rise = design(10, "%", 0, 20, "Where the skin stands between tube and firebox temperature.")
    fuel_capacity = design(1300, "kg/h", 100, 5000, "Fuel through the open valve with the header at 3 bar.")
    air_capacity = design(24, "t/h", 2, 100, "Air through the open damper.")
    ideal_oxygen = design(3, "%", 0, 10, "The stack oxygen that the ideal fuel is worked out for.")
    fuel_price = design(0.5, "$/kg", 0, 100, "Price of the fuel gas.")
    product_value = design(20, "$/t", 0, 1e4, "What is earned on oil that leaves at the target.")
    spoiling_error = design(100, "K", 0.1, 1000, "Oil this far off the target has lost 63 % of that.")

    feed = signal("t/h", "The feed really flowing in the coil.")
    fuel_flow = signal("kg/h", "Fuel to the burners.", 0)
    air_flow = signal("t/h", "Combustion air.", 2)
    outlet_temperature = signal("°C", "Oil at the outlet thermowell.")
    skin_temperature = signal("°C", "The hottest tube's skin.", 0)
    firebox_temperature = signal("°C", "Flue gas at the bridge wall.", 0)
    stack_temperature = signal("°C", "Flue gas in the stack.", 0)
    firing = signal("MW", "Heat released by the flames.", 2)
    duty = signal("MW", "Heat taken up by the oil.", 2)
    efficiency = signal("%", "Share of the fuel's heat not lost by stack, casing or unburnt fuel.")
    cost_rate = signal("$/h", "Fuel being wasted, and product being spoilt or lost.", 0)
    cost = signal("$", "Money lost so far on fuel and product.", 2)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.firebox_temperature = 850.0  # a first guess for lining out
        self.metal = [0.0] * SECTIONS
        self.oil = [0.0] * SECTIONS
        self.line = Pipe()
        self.firebox_surplus = 0.0  # kW, while lining out

    def prepare(self) -> None:
        super().prepare()
        self._rating = self.fuel_capacity / 3600 * _RATED_HEATING_VALUE
        scan_s = self.context.scan_s
        self._feed_fraction = lag_fraction(scan_s, _FEED_LAG_S)
        self._air_fraction = lag_fraction(scan_s, _AIR_LAG_S)
        self._radiance = 5.670e-11 * self.radiant_area / (SECTIONS - 1)  # kW/K⁴ in a section
        self._metal_capacity = self.metal_capacity / SECTIONS
        self._oil_capacity = self.coil_holdup * self.specific_heat / SECTIONS
        oxygen = self.ideal_oxygen
        self._ideal_air = AIR_PER_MJ * (AIR_OXYGEN - DRY_SHRINKAGE * oxygen) / (AIR_OXYGEN - oxygen)

    def _film(self) -> float:
        """From metal to oil in one section, kW/K. The film follows flow to the power 0.8 (Dittus-Boelter)."""
        film = max((self.feed / self.design_feed) ** 0.8, _STILL_FILM)
        return self.film_conductance / SECTIONS / (1 / film + self.coking / 100)

    def _air_supply(self) -> float:
        return self.air_capacity * self.air_damper() * (1 - self.fan_loss / 100)

    def _admit_fuel(self) -> tuple[float, float]:
        """The flows of fuel and air."""
        capacity = self.fuel_capacity * (1 - self.burner_fouling / 100) * math.sqrt(self.fuel_pressure / 3)
        self.fuel_flow = capacity * self.fuel_valve() * self.shutoff_valve()
        return self.fuel_flow / 3600, self.air_flow / 3.6

    def _fire_first_edition(self, fuel: float, air: float) -> float:
        burnt, oxygen = burn(fuel * self.heating_value * AIR_PER_MJ, air)
        self.unburnt = 100 * (1 - burnt)
        mixed = lag_fraction((fuel + air) * self.context.scan_s, _FIREBOX_GAS_KG)
        self.oxygen += (oxygen - self.oxygen) * mixed
        return fuel * self.heating_value * burnt

    def _firebox_gain(self, flue: float) -> float:
        """Heat released, less what the flue gas and the casing take from the firebox."""
        losses = (flue * FLUE_CP + self.casing_conductance) * (self.firebox_temperature - AMBIENT)
        return 1000 * self.firing - losses

    def step(self) -> None:
        scan_s = self.context.scan_s
        self.feed += (self.feed_flow - self.feed) * self._feed_fraction
        self.air_flow += (self._air_supply() - self.air_flow) * self._air_fraction
        fuel, air = self._admit_fuel()
        if self._first_edition:
            self.firing = self._fire_first_edition(fuel, air)
        else:
            self.firing = self.fire(fuel, self.heating_value, air, self.firebox_temperature, self._rating)
            if self.feed < _STAGNANT * self.design_feed:
                self._cool_line()
        flue, film, flow = fuel + air, self._film(), self.feed / 3.6 * self.specific_heat
        # Steps shorter than the quickest lag keep every temperature between those of its neighbours.
        glow = 4 * self._radiance * (max(self.firebox_temperature, self.metal[-1], 1000.0) + KELVIN) ** 3
        quickest = max(
            (flow + film) / self._oil_capacity,
            (film + glow + flue * FLUE_CP) / self._metal_capacity,
            (glow * SECTIONS + flue * FLUE_CP + self.casing_conductance) / self.firebox_capacity,
        )
        steps = int(2 * quickest * scan_s) + 1
        leaving = sum(self._transfer_heat(scan_s / steps, flue, film, flow) for _ in range(steps)) / steps
        self.outlet_temperature = self.line.step(leaving, self.feed / 3.6 * scan_s)
        self._report(flue, film)
        self.cost += self.cost_rate * scan_s / 3600
        if self.skin_temperature > BURSTING_SKIN and not self._first_edition:
            self.burst_tube(
                "A tube burst, and oil poured into the firebox. It was fired harder than the oil in it could "
                "cool it. When the feed is lost or the skin is too hot, shut off the fuel."
            )

    def _cool_line(self) -> None:
        stillness = 1 - self.feed / (_STAGNANT * self.design_feed)
        kept = math.exp(-stillness * self.context.scan_s / _LINE_COOLING_S)
        self.line.values = deque([AMBIENT + (value - AMBIENT) * kept for value in self.line.values])

    def _transfer_heat(self, step_s: float, flue: float, film: float, flow: float) -> float:
        """Advance the temperatures, and return that of the oil which left the coil."""
        metal, oil, firebox = self.metal, self.oil, self.firebox_temperature
        flame = (firebox + KELVIN) ** 4
        upstream, radiant = self.inlet_temperature, 0.0
        for index in range(SECTIONS):
            tube, inside = metal[index], oil[index]
            if index:
                from_fire = self._radiance * (flame - (tube + KELVIN) ** 4)
                radiant += from_fire
            else:
                from_fire = self.convection_recovery / 100 * flue * FLUE_CP * (firebox - tube)
            to_oil = film * (tube - inside)
            carried_on = flow * (inside - upstream)
            metal[index] += (from_fire - to_oil) * step_s / self._metal_capacity
            oil[index] += (to_oil - carried_on) * step_s / self._oil_capacity
            upstream = inside
        self.firebox_temperature += (self._firebox_gain(flue) - radiant) * step_s / self.firebox_capacity
        return upstream

    def _report(self, flue: float, film: float) -> None:
        metal, firebox = self.metal, self.firebox_temperature
        exposure = self.hot_spot_rise / 100 * (1 + self.impingement / 100)
        self.skin_temperature = metal[-1] + exposure * (firebox - metal[-1])
        self.stack_temperature = firebox - self.convection_recovery / 100 * (firebox - metal[0])
        self.duty = film * (sum(metal) - sum(self.oil)) / 1000

        stack_heat = FLUE_CP * (self.stack_temperature - AMBIENT)  # kJ in each kg of flue gas
        casing_loss = self.casing_conductance * (firebox - AMBIENT)
        supplied = self.fuel_flow / 3.6 * self.heating_value
        useful = 1000 * self.firing - flue * stack_heat - casing_loss
        self.efficiency = min(100 * useful / supplied, 100.0) if useful > 0 and supplied > 0 else 0.0

        target = self.target()
        if self.coking and not self._first_edition:  # the ideal heater is clean, and has a cooler stack
            across_coke = (
                (metal[0] - self.oil[0]) * film * SECTIONS / self.film_conductance * self.coking / 100
            )
            stack_heat -= FLUE_CP * self.convection_recovery / 100 * across_coke
        needed = self.feed / 3.6 * self.specific_heat * (target - self.inlet_temperature)
        ideal_yield = 1000 * self.heating_value - (1 + self._ideal_air * self.heating_value) * stack_heat
        ideal_fuel = 3600 * max(needed + casing_loss, 0.0) / ideal_yield if ideal_yield > 0 else 0.0
        self.cost_rate = self.fuel_price * max(self.fuel_flow - ideal_fuel, 0.0)
        if not self._first_edition:
            spoilt = -self.feed * math.expm1(-abs(self.outlet_temperature - target) / self.spoiling_error)
            lost = self.load_lost(self.feed, TURNDOWN * self.design_feed)
            self.cost_rate += self.product_value * (spoilt + lost)

    # Lining out. For a given firebox temperature the coil follows section by section.

    def unknowns(self) -> Sequence[Unknown]:
        return (Unknown("firebox_temperature", 0.0, _HOTTEST),)

    def settle(self) -> None:
        self.feed, self.air_flow = self.feed_flow, self._air_supply()
        self.planned = self.feed
        fuel, air = self._admit_fuel()
        self.firing = self.settle_fire(fuel, self.heating_value, air, self.firebox_temperature)
        flue, film, flow = fuel + air, self._film(), self.feed / 3.6 * self.specific_heat
        approach = film / (film + flow)  # of the oil to its tube's temperature
        cooling = flow * approach  # kW for each K that the tube is above the oil coming in
        firebox, upstream = self.firebox_temperature, self.inlet_temperature
        self.firebox_surplus = self._firebox_gain(flue)
        for index in range(SECTIONS):
            if index:
                tube = self._radiant_tube_at_rest(upstream, cooling)
                self.firebox_surplus -= cooling * (tube - upstream)
            else:
                heating = self.convection_recovery / 100 * flue * FLUE_CP
                tube = upstream + (firebox - upstream) * heating / (heating + cooling or 1.0)
            upstream += (tube - upstream) * approach
            self.metal[index], self.oil[index] = tube, upstream
        self.outlet_temperature = upstream
        self.line.fill(self.line_holdup, upstream)
        self._report(flue, film)

    def _radiant_tube_at_rest(self, upstream: float, cooling: float) -> float:
        """Newton's method, which closes in from above since the balance is concave."""
        flame = (self.firebox_temperature + KELVIN) ** 4
        tube = max(self.firebox_temperature, upstream)
        for _ in range(30):
            surplus = self._radiance * (flame - (tube + KELVIN) ** 4) - cooling * (tube - upstream)
            move = surplus / (4 * self._radiance * (tube + KELVIN) ** 3 + cooling)
            tube += move
            if abs(move) < 1e-9:
                break
        return tube

    def imbalances(self) -> Sequence[float]:
        return (self.firebox_surplus / 100,)

    def limit_reached(self) -> str | None:
        return None if self.feed_flow else "there is no feed to take the heat away"

"""A jacketed reactor that runs away without control (after McMillan, PID Tuning Rules, appendix D).

    V · dC/dt        = feed · (Cf − C) − quench · C − V · k(T) · C
    V · ρCp · dT/dt  = ΔH · V · k(T) · C + feed · ρCp · (Tf − T) + quench · ρCp · (Tq − T) − UA · (T − Tj) − relief
    Vj · ρCw · dTj/dt = jacket flow · ρCw · (supply − Tj) + UA · (T − Tj)

A degree more makes more extra heat than the jacket and the feed take away: that is the positive feedback.
A three-way valve blends the jacket's supply from hot and chilled water.
"""

from __future__ import annotations

from collections.abc import Sequence

from sim.engine.block import Block, Context, Stage, Unknown
from sim.engine.building.wires import FRACTION, wire_in
from sim.engine.parameters import FAULT, design, load, number, signal
from sim.plants.parts.well_mixed import arrhenius, mix

CONTENTS_KJ_M3_K = 4000.0
WATER_KJ_M3_K = 4180.0
DESIGN_TEMPERATURE_C = 80.0


class ExothermicReactor(Block):
    stage = Stage.PLANT

    feed_valve = wire_in(FRACTION, "The opening of the feed valve.")
    jacket_valve = wire_in(
        FRACTION, "The three-way valve: the share of chilled water in the jacket's supply.", mean=True
    )
    quench_valve = wire_in(FRACTION, "1 lets the cold solvent in. Wire it to a trip's tripped.", default=0.0)

    feed_concentration = load(8, "kmol/m³", 0, 10, "Reactant in the feed.", 2)
    feed_temperature = load(30, "°C", 5, 60, "Temperature of the feed.")
    chilled_water = load(10, "°C", 2, 50, "Temperature of the chilled water.")
    activity = load(100, "%", 0, 150, "Catalyst activity: it scales the reaction rate.", 0)
    fouling = number(0, "%", 0, 90, "Share of the wall's heat transfer that deposits have taken.", **FAULT)

    volume = design(4, "m³", 0.1, 1000, "What the reactor holds.")
    feed_capacity = design(10, "m³/h", 0.1, 1e4, "Feed flow with the valve wide open.")
    rate_constant = design(1.5, "1/h", 0.001, 100, "The first-order rate constant at 80 °C.")
    activation = design(10_000, "K", 0, 20_000, "E/R: how steeply the rate rises with temperature.")
    heat_of_reaction = design(100, "MJ/kmol", 0, 500, "Heat given off by the reactant consumed.")
    wall_ua = design(12, "kW/K", 0.1, 1e4, "Heat transfer between the contents and the jacket, when clean.")
    jacket_volume = design(0.8, "m³", 0.01, 100, "Water in the jacket, with the wall counted as water.")
    jacket_flow = design(40, "m³/h", 0.1, 1e4, "The constant flow of water through the jacket.")
    hot_water = design(110, "°C", 50, 150, "Temperature of the pressurised hot water.")
    quench_capacity = design(30, "m³/h", 0, 1e4, "Flow of cold solvent during a trip.")
    quench_temperature = design(20, "°C", 0, 60, "Temperature of that solvent.")
    relief_temperature = design(150, "°C", 100, 250, "Here the contents boil off through the relief valve.")

    temperature = signal("°C", "The true temperature of the contents.", 2)
    jacket_temperature = signal("°C", "The true temperature of the jacket.")
    concentration = signal("kmol/m³", "Reactant in the vessel: the fuel for a runaway.", 2)
    feed_flow = signal("m³/h", "The true feed flow.", 2)
    quench_flow = signal("m³/h", "Flow of cold solvent.")
    supply_temperature = signal("°C", "Temperature of the water that enters the jacket.")
    heat_released = signal("kW", "Heat that the reaction gives off.", 0)
    duty = signal("kW", "Heat that the jacket takes from the contents.", 0)
    relief = signal("kW", "Heat that leaves through the relief valve.", 0)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.temperature = DESIGN_TEMPERATURE_C

    def prepare(self) -> None:
        self._rate_factor = self.rate_constant / 3600 / arrhenius(self.activation, DESIGN_TEMPERATURE_C)
        self._heat_kj = self.heat_of_reaction * 1000 * self.volume  # for each kmol/m³ that reacts
        self._ua = self.wall_ua * (1 - self.fouling / 100)
        self._water = self.jacket_flow / 3600 * WATER_KJ_M3_K  # kW/K
        self._capacity = self.volume * CONTENTS_KJ_M3_K
        self._jacket_capacity = self.jacket_volume * WATER_KJ_M3_K

    def _take_inputs(self) -> tuple[float, float, float]:
        """Shares of the contents each second: replaced by feed, replaced by quench, and reacting."""
        self.feed_flow = self.feed_capacity * self.feed_valve()
        self.quench_flow = self.quench_capacity * self.quench_valve()
        self.supply_temperature = self.hot_water + (self.chilled_water - self.hot_water) * self.jacket_valve()
        reaction = self._rate_factor * self.activity / 100 * arrhenius(self.activation, self.temperature)
        return self.feed_flow / 3600 / self.volume, self.quench_flow / 3600 / self.volume, reaction

    def unknowns(self) -> Sequence[Unknown]:
        return (Unknown("temperature", 0.0, self.relief_temperature),)

    def settle(self) -> None:
        feed, quench, reaction = self._take_inputs()
        self.concentration = feed * self.feed_concentration / (feed + quench + reaction) if feed else 0.0
        self.heat_released = self._heat_kj * reaction * self.concentration
        heat_in = self._water * self.supply_temperature + self._ua * self.temperature
        self.jacket_temperature = heat_in / (self._water + self._ua)
        self.duty = self._ua * (self.temperature - self.jacket_temperature)

    def imbalances(self) -> Sequence[float]:
        to_feed = self.feed_flow / 3600 * CONTENTS_KJ_M3_K * (self.temperature - self.feed_temperature)
        to_quench = self.quench_flow / 3600 * CONTENTS_KJ_M3_K * (self.temperature - self.quench_temperature)
        return ((self.heat_released - to_feed - to_quench - self.duty) / self.wall_ua,)

    def step(self) -> None:
        step_s, before = self.context.scan_s, self.concentration
        feed, quench, reaction = self._take_inputs()

        added, loss = feed * self.feed_concentration, feed + quench + reaction
        self.concentration = mix(before, added, loss, step_s)
        # Heat comes from what really left the balance, so that a fast runaway cannot burn it twice.
        removed = max(added - (self.concentration - before) / step_s, 0.0)
        self.heat_released = self._heat_kj * removed * reaction / loss if reaction else 0.0

        wall = self._ua / self._capacity
        warming = (
            self.heat_released / self._capacity
            + feed * self.feed_temperature
            + quench * self.quench_temperature
            + wall * self.jacket_temperature
        )
        temperature = mix(self.temperature, warming, feed + quench + wall, step_s)
        self.temperature = min(temperature, self.relief_temperature)
        self.relief = (temperature - self.temperature) * self._capacity / step_s

        heat_in = self._water * self.supply_temperature + self._ua * self.temperature
        self.jacket_temperature = mix(
            self.jacket_temperature,
            heat_in / self._jacket_capacity,
            (self._water + self._ua) / self._jacket_capacity,
            step_s,
        )
        self.duty = self._ua * (self.temperature - self.jacket_temperature)

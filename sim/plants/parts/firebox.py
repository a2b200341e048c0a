"""Burners and the gas in their firebox, for every plant that is fired.

    flame     lights from the igniter or a hot firebox, and holds while fuel and air are within its range
    gas       dG/dt = fuel that finds no flame or no air − G · flue gas/M − what burns later
    oxygen    M · dO/dt = flue gas · (O entering − O) − what the gas takes as it burns

M is the mass of gas that the firebox holds at its temperature. Flows are in kg/s, and heat in MJ and MW.
"""

from __future__ import annotations

import math
from typing import ClassVar

from sim.engine.block import Block, Context
from sim.engine.building.wires import FRACTION, wire_in
from sim.engine.dynamics import lag_fraction
from sim.engine.parameters import FAULT, design, flag, number, signal

KELVIN = 273.15
AIR_PER_MJ = 0.345  # kg to burn the fuel that releases 1 MJ; nearly the same for all hydrocarbon gases
AIR_OXYGEN = 20.9  # percent by volume
DRY_SHRINKAGE = 0.105  # dry flue gas is smaller than its air by this share of the air used (methane)
AUTO_IGNITION = 540.0  # °C
# Methane at 5 and 15 % by volume in cold air, as MJ in a kilogram of the mixture.
LEAN_LIMIT, RICH_LIMIT = 1.42, 4.45
LIMIT_FLAME = 1300.0  # °C. The lean limit falls in a straight line to nothing here (Zabetakis)
LEAST_FIRE = 0.04  # of the burners' rating
RICHEST, LEANEST = 0.5, 12.0  # air over the air needed, between which a burner holds its flame
AIR_SURGE = 1.15  # air this far above its recent flow mixes into a flooded firebox before it burns
_RECENT_S = 30.0
_BURN_OFF_S = 3.0  # for a flame to draw in the gas of a firebox that is too cool to light it
_MIXING = 50  # how closely the burners come to using all of the scarcer of fuel and air
_GAS_DENSITY_K = 353.0  # kg/m³ times kelvin, of air or flue gas
_FUEL_BULK = 1.8  # the volume of a kilogram of fuel gas over that of a kilogram of air
_TRACE = 1e-6


def burn(air_needed: float, air: float) -> tuple[float, float]:
    """The share of the fuel that burns, and the percent of oxygen in the dry flue gas."""
    if air_needed <= 1e-12:
        return 1.0, AIR_OXYGEN
    if air <= 1e-12:
        return 0.0, 0.0
    scarce, ample = min(air_needed, air), max(air_needed, air)
    used = scarce / (1 + (scarce / ample) ** _MIXING) ** (1 / _MIXING)
    return used / air_needed, AIR_OXYGEN * (air - used) / (air - DRY_SHRINKAGE * used)


class Fired(Block):
    """A plant with burners. It calls `fire` each scan, and `settle_fire` when lining out."""

    since_edition_2: ClassVar[tuple[str, ...]] = (
        "instability", "firebox_volume", "repair_cost", "flame", "gathered_gas", "flammability",
        "exploded", "tube_burst",
    )  # fmt: skip

    shutoff_valve = wire_in(FRACTION, "The opening of the fuel's safety shut-off valve.", default=1.0)
    igniter = wire_in(
        FRACTION, "On while the igniter burns. Left unwired, it is a pilot that never goes out.", default=1.0
    )

    instability = number(
        0, "%", 0, 100, "Damaged burners: below this share of full fire the flame goes out.", **FAULT
    )

    firebox_volume = design(126, "m³", 1, 1e5, "The space in which unburnt gas can gather.")
    repair_cost = design(1e6, "$", 0, 1e9, "What an explosion or a burst tube costs.")

    flame = signal("%", "What a flame detector sees: 100 with the burners lit, and 0 with them out.", 0)
    oxygen = signal("%", "Oxygen in the dry flue gas.", 2)
    unburnt = signal("%", "Share of the fuel that leaves the burners unburnt.")
    gathered_gas = signal("kg", "Unburnt gas in the firebox.", 2)
    flammability = signal("% LEL", "That gas, as a share of the lower explosive limit.", 0)
    exploded = flag("The firebox has exploded.")
    tube_burst = flag("A tube has overheated and burst.")
    cost: float

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self._first_edition = context.edition < 2  # in which fuel lights whenever it has air
        if self._first_edition:
            for name in self.since_edition_2:
                del self.parameters[name]
        self.gathered_heat = 0.0  # MJ in the gathered gas
        self.recent_air = 0.0
        self.planned = 0.0  # the load at which the unit was lined out

    def prepare(self) -> None:
        self._least_fire = max(LEAST_FIRE, self.instability / 100) if self.instability < 100 else math.inf
        self._recent = lag_fraction(self.context.scan_s, _RECENT_S)
        self._burn_off = lag_fraction(self.context.scan_s, _BURN_OFF_S)

    def settle_fire(self, fuel: float, heating_value: float, air: float, temperature: float) -> float:
        """Rest with the burners lit. Returns the heat released."""
        offered = fuel * heating_value
        burnt, self.oxygen = burn(offered * AIR_PER_MJ, air)
        self.flame, self.unburnt, self.recent_air = 100.0, 100 * (1 - burnt), air
        held = _GAS_DENSITY_K * self.firebox_volume / (temperature + KELVIN)
        spare = max(offered - air / AIR_PER_MJ, 0.0)
        self.gathered_heat = spare and spare * held / (fuel + air)
        self.gathered_gas = spare and self.gathered_heat / heating_value
        self.flammability = 100 * self.gathered_heat / (held * _lean_limit(temperature))
        return fuel * heating_value * burnt

    def fire(self, fuel: float, heating_value: float, air: float, temperature: float, rating: float) -> float:
        """Advance the flame and the firebox's gas by a scan. Returns the heat released."""
        scan_s, offered, flue = self.context.scan_s, fuel * heating_value, fuel + air
        needed, hot = offered * AIR_PER_MJ, temperature > AUTO_IGNITION
        held = _GAS_DENSITY_K * self.firebox_volume / (temperature + KELVIN)
        holds = offered >= self._least_fire * rating and RICHEST * needed < air < LEANEST * needed
        if holds and (self.flame or hot or self.igniter() > 0.5):
            burnt, oxygen = burn(needed, air)
            self.flame, spare = 100.0, offered - air / AIR_PER_MJ
        else:
            burnt, oxygen = 0.0, AIR_OXYGEN * air / (air + _FUEL_BULK * fuel) if flue else 0.0
            self.flame, spare = 0.0, offered
        self.unburnt = 100 * (1 - burnt) if offered > _TRACE else 0.0
        if self.gathered_heat:
            self._mind_explosion(air - _TRACE * rating, held, temperature)
        self.recent_air += (air - self.recent_air) * self._recent
        swept = lag_fraction(flue * scan_s, held)
        self.oxygen += (oxygen - self.oxygen) * swept
        if spare <= 0 and not self.gathered_heat:
            return offered * burnt

        staying = max(spare, 0.0) * (swept * held / flue if flue > _TRACE else scan_s)
        self.gathered_heat += staying - self.gathered_heat * swept
        self.gathered_gas += (staying and staying / heating_value) - self.gathered_gas * swept
        later = self._burn_gathered(1.0 if hot else self._burn_off if self.flame else 0.0, held)
        self.flammability = 100 * self.gathered_heat / (held * _lean_limit(temperature))
        return offered * burnt + later / scan_s

    def _burnable(self, held: float) -> float:
        """The heat of as much gathered gas as there is oxygen for."""
        return min(self.gathered_heat, self.oxygen / AIR_OXYGEN * held / AIR_PER_MJ)

    def _burn_gathered(self, share: float, held: float) -> float:
        heat = share * self._burnable(held)
        self.oxygen = max(self.oxygen - heat * AIR_PER_MJ / held * AIR_OXYGEN, 0.0)
        if self.gathered_heat - heat < _TRACE:
            self.gathered_heat = self.gathered_gas = 0.0
        else:
            self.gathered_gas *= 1 - heat / self.gathered_heat
            self.gathered_heat -= heat
        return heat

    def _mind_explosion(self, air: float, held: float, temperature: float) -> None:
        least, hot = held * _lean_limit(temperature), temperature > AUTO_IGNITION
        if self.gathered_heat < least:
            return
        lit = hot or self.flame or self.igniter() > 0.5
        if lit and self._burnable(held) >= least and self.gathered_heat <= held * RICH_LIMIT:
            source = "the igniter" if self.igniter() > 0.5 else "the flame" if self.flame else "the hot walls"
            self._explode(
                f"The firebox exploded. Unburnt gas had gathered in it, mixed with air, and {source} lit it. "
                "When a flame is lost, shut off the fuel, and purge the firebox before anything is lit."
            )
        elif (hot or self.flame) and air > AIR_SURGE * self.recent_air:
            self._explode(
                "The firebox exploded. It was flooded with fuel that had no air to burn in, and then air "
                "was added. Cut the fuel first, and add air only once the oxygen is back."
            )

    def _explode(self, told: str) -> None:
        self.exploded = True
        self._wreck(told)

    def burst_tube(self, told: str) -> None:
        self.tube_burst = True
        self._wreck(told)

    def _wreck(self, told: str) -> None:
        self.cost += self.repair_cost
        self.context.declare_incident(self.tag, told)

    def load_lost(self, load: float, turndown: float) -> float:
        """How much of the planned load counts as lost. A unit on line may be run as low as its turndown."""
        if not self.flame:
            return max(self.planned - load, 0.0)
        least = min(turndown, self.planned)
        return self.planned * (1 - load / least) if load < least else 0.0


def _lean_limit(temperature: float) -> float:
    return LEAN_LIMIT * max((LIMIT_FLAME - temperature) / (LIMIT_FLAME - 25), 0.2)

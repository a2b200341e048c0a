"""Drum, downcomers and risers: the four-state model of Åström and Bell (Drum-boiler dynamics, 2000).

The states are all the water Vw, the pressure p, the steam quality α at the riser exit, and the steam Vsd
under the surface. The symbols are the paper's, and a leading d is the slope with pressure at saturation.

    e11 V̇w + e12 ṗ = qf − qs                 mass
    e21 V̇w + e22 ṗ = Q + qf hf − qs hs       energy
    e32 ṗ + e33 α̇ = Q − α hc qdc             risers
    e42 ṗ + e43 α̇ + ρs V̇sd = ρs (Vsd0 − Vsd)/Td + qf (hf − hw)/hc

Units are kg, kJ, kW and kPa, except that `pressure` is in MPa.
"""

from __future__ import annotations

import math

from sim.engine.dynamics import clamp, lag_fraction
from sim.engine.state import Stateful
from sim.plants.parts.saturation import HIGHEST_MPA, LOWEST_MPA, Saturation, saturation

# Published for the 160 MW Öresundsverket unit.
DRUM_M3 = 40.0
RISER_M3 = 37.0
DOWNCOMER_M3 = 11.0
TOTAL_M3 = DRUM_M3 + RISER_M3 + DOWNCOMER_M3
SURFACE_M2 = 20.0
TOTAL_METAL_KG = 300e3
RISER_METAL_KG = 160e3
FRICTION = 25.0
BETA = 0.3
RESIDENCE_S = 12.0
# Assumed.
DOWNCOMER_M2 = 0.38
DRUM_METAL_KG = 20e3
METAL_KJ_PER_KG_K = 0.55
UNCONDENSED_M3 = 7.7  # Vsd0: the steam under the surface if the feedwater condensed none

_GRAVITY = 9.81


def _riser_void(quality: float, water_density: float, steam_density: float) -> tuple[float, float, float]:
    """The mean share of steam by volume, ā, and its slopes with quality and with ρw/ρs."""
    ratio = water_density / steam_density
    eta = quality * (ratio - 1)
    if eta < 1e-4:  # the closed form is 0/0 when boiling stops
        shape, shape_slope = eta * (1 / 2 - eta / 3), 1 / 2 - 2 * eta / 3
    else:
        mean = math.log1p(eta) / eta
        shape, shape_slope = 1 - mean, (mean - 1 / (1 + eta)) / eta
    scale = ratio / (ratio - 1)
    return scale * shape, ratio * shape_slope, scale * shape_slope * quality - shape / (ratio - 1) ** 2


def _circulation(void: float, water_density: float, steam_density: float) -> float:
    buoyancy = (water_density - steam_density) * _GRAVITY * void * RISER_M3
    return math.sqrt(2 * water_density * DOWNCOMER_M2 * buoyancy / FRICTION)


class Boiler(Stateful):
    def __init__(self) -> None:
        self.water = 0.0  # Vw, m³
        self.pressure = 1.0  # p, MPa
        self.quality = 0.0  # α
        self.bubbles = 0.0  # Vsd, m³
        # Running totals of what has come in and gone out. Each step aims Vw and p at them, so nothing drifts.
        self.mass = self.energy = 0.0
        self.dry_heat = 0.0  # kJ that dry metal holds above the temperature of the steam
        self.derive()

    def derive(self) -> None:
        """Work out what follows from the four states."""
        self._saturation = now = saturation(self.pressure)
        self._void = _riser_void(self.quality, now.water_density, now.steam_density)
        self.circulation = _circulation(self._void[0], now.water_density, now.steam_density)
        self.drum_water = self.water - DOWNCOMER_M3 - (1 - self._void[0]) * RISER_M3
        self.filled = self.drum_water + self.bubbles  # m³ of the drum; negative once it is empty

    @property
    def properties(self) -> Saturation:
        return self._saturation

    def contents(self) -> tuple[float, float]:
        """Mass in kg, and the energy of water, steam and metal in kJ."""
        temperature, rho_w, rho_s, h_w, h_s = self._saturation[:5]
        water_kg, steam_kg = rho_w * self.water, rho_s * (TOTAL_M3 - self.water)
        fluid_energy = water_kg * h_w + steam_kg * h_s - 1000 * self.pressure * TOTAL_M3
        return water_kg + steam_kg, fluid_energy + TOTAL_METAL_KG * METAL_KJ_PER_KG_K * temperature

    def settle(self, pressure: float, filled: float, heat: float, feed: float, feed_enthalpy: float) -> None:
        """Rest at this pressure, with so many m³ of the drum filled."""
        _, rho_w, rho_s, h_w, h_s = saturation(pressure)[:5]
        boiled = heat / (h_s - h_w)
        low, high = 0.0, 1.0
        for _ in range(60):  # α · qdc rises with α, so bisection finds it to the last digit
            quality = (low + high) / 2
            void = _riser_void(quality, rho_w, rho_s)[0]
            if quality * _circulation(void, rho_w, rho_s) < boiled:
                low = quality
            else:
                high = quality
        condensed = feed * (h_w - feed_enthalpy) / (h_s - h_w)
        self.pressure, self.quality = pressure, quality
        self.bubbles = clamp(UNCONDENSED_M3 - RESIDENCE_S * condensed / rho_s, 0.0, DRUM_M3)
        self.water = filled - self.bubbles + DOWNCOMER_M3 + (1 - void) * RISER_M3
        self.derive()
        self.mass, self.energy = self.contents()

    def step(
        self,
        step_s: float,
        heat: float,
        feed: float,
        feed_enthalpy: float,
        steam: float,
        drained: float = 0.0,
        wetted: float = 1.0,
    ) -> None:
        """`steam` and `drained` leave saturated. Only the `wetted` share of the metal follows the water."""
        temperature, rho_w, rho_s, h_w, h_s, d_t, d_rho_w, d_rho_s, d_h_w, d_h_s = self._saturation
        void, void_per_quality, void_per_ratio = self._void
        water, quality, bubbles = self.water, self.quality, self.bubbles
        vapour, h_c = TOTAL_M3 - water, h_s - h_w
        d_void = void_per_ratio * (d_rho_w * rho_s - rho_w * d_rho_s) / (rho_s * rho_s)
        d_metal = METAL_KJ_PER_KG_K * d_t

        mass, energy = self.contents()
        self.mass += (feed - steam - drained) * step_s
        self.energy += (heat + feed * feed_enthalpy - steam * h_s - drained * h_w) * step_s
        mass_gain, energy_gain = self.mass - mass, self.energy - energy
        e11 = rho_w - rho_s
        e12 = water * d_rho_w + vapour * d_rho_s
        e21 = rho_w * h_w - rho_s * h_s
        e22 = (
            water * (h_w * d_rho_w + rho_w * d_h_w)
            + vapour * (h_s * d_rho_s + rho_s * d_h_s)
            - TOTAL_M3
            + TOTAL_METAL_KG * d_metal * wetted
        )
        rise = (e11 * energy_gain - e21 * mass_gain) / (e11 * e22 - e12 * e21)
        pressure = clamp(self.pressure + rise / 1000, LOWEST_MPA, HIGHEST_MPA)
        rise = (pressure - self.pressure) * 1000
        self.pressure = pressure
        self.water += (mass_gain - e12 * rise) / e11

        e32 = (
            (rho_w * d_h_w - quality * h_c * d_rho_w) * (1 - void) * RISER_M3
            + ((1 - quality) * h_c * d_rho_s + rho_s * d_h_s) * void * RISER_M3
            + (rho_s + e11 * quality) * h_c * RISER_M3 * d_void
            - RISER_M3
            + RISER_METAL_KG * d_metal
        )
        e33 = (rho_s + e11 * quality) * h_c * RISER_M3 * void_per_quality
        carried = h_c * self.circulation
        # Trapezoidal in α, which keeps it steady at low pressure, where the risers answer fastest.
        surplus = (heat - quality * carried) * step_s - e32 * rise
        self.quality = clamp(quality + surplus / (e33 + carried * step_s / 2), 0.0, 1.0)

        drum_water = max(self.drum_water, 0.0)
        surge = quality * (1 + BETA) * RISER_M3
        flashing = (
            rho_s * bubbles * d_h_s
            + rho_w * drum_water * d_h_w
            - bubbles
            - drum_water
            + DRUM_METAL_KG * d_metal
        )
        e42 = (
            bubbles * d_rho_s
            + flashing / h_c
            + surge * (void * d_rho_s + (1 - void) * d_rho_w - e11 * d_void)
        )
        e43 = -surge * e11 * void_per_quality
        freed = feed * (feed_enthalpy - h_w) / h_c - (e42 * rise + e43 * (self.quality - quality)) / step_s
        resting = UNCONDENSED_M3 + RESIDENCE_S * freed / rho_s
        self.bubbles = clamp(bubbles + (resting - bubbles) * lag_fraction(step_s, RESIDENCE_S), 0.0, DRUM_M3)
        self.derive()
        if wetted < 1:
            fall = temperature - self._saturation.temperature
            kept = (1 - wetted) * TOTAL_METAL_KG * METAL_KJ_PER_KG_K * fall
            self.energy -= kept
            self.dry_heat += kept

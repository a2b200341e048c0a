"""Saturated water and steam from 0.1 to 14 MPa: polynomials in p^¼, fitted to IAPWS-IF97 within 0.05 %.

The slopes are the exact derivatives of the same polynomials, so balances written with them close.
"""

from __future__ import annotations

import math
from typing import NamedTuple

LOWEST_MPA = 0.1
HIGHEST_MPA = 14.0

# Highest power first, in x = p^¼ − 1.25 with p in MPa.
_TEMPERATURE = (1.3975295, -3.2492873, 1.6340679, -4.902264, 6.3075579, -6.0242682, 169.26864, 222.699)
_WATER_DENSITY = (
    -37.679738,
    -43.603653,
    -13.229093,
    -21.15551,
    -42.859953,
    -80.940806,
    -219.30096,
    836.76032,
)
_STEAM_DENSITY_PER_MPA = (
    1.552298,
    1.5724889,
    -0.000338,
    0.5104985,
    0.5396292,
    1.6582249,
    -0.1770452,
    5.0040595,
)
_WATER_ENTHALPY = (60.081488, 41.339934, 22.044837, 10.720926, 94.431101, 69.992704, 785.44398, 956.12877)
_STEAM_ENTHALPY = (
    -112.91391,
    -110.47683,
    -11.927883,
    -55.768272,
    -114.91246,
    -258.50337,
    40.410321,
    2801.7838,
)
# In x = T/100 − 2 with T in °C, at 11 MPa.
_FEEDWATER_ENTHALPY = (4.897547, 12.30322, 22.58604, 443.902, 856.3469)


class Saturation(NamedTuple):
    """In °C, kg/m³ and kJ/kg. Each slope is per kPa, which is also a kJ/m³."""

    temperature: float
    water_density: float
    steam_density: float
    water_enthalpy: float
    steam_enthalpy: float
    temperature_slope: float
    water_density_slope: float
    steam_density_slope: float
    water_enthalpy_slope: float
    steam_enthalpy_slope: float


def _value_and_slope(coefficients: tuple[float, ...], x: float) -> tuple[float, float]:
    value = slope = 0.0
    for coefficient in coefficients:
        slope = slope * x + value
        value = value * x + coefficient
    return value, slope


def saturation(pressure_mpa: float) -> Saturation:
    root = math.sqrt(math.sqrt(pressure_mpa))
    x, x_per_kpa = root - 1.25, root / (4000 * pressure_mpa)
    temperature, temperature_slope = _value_and_slope(_TEMPERATURE, x)
    water_density, water_density_slope = _value_and_slope(_WATER_DENSITY, x)
    density_per_mpa, density_per_mpa_slope = _value_and_slope(_STEAM_DENSITY_PER_MPA, x)
    water_enthalpy, water_enthalpy_slope = _value_and_slope(_WATER_ENTHALPY, x)
    steam_enthalpy, steam_enthalpy_slope = _value_and_slope(_STEAM_ENTHALPY, x)
    return Saturation(
        temperature,
        water_density,
        density_per_mpa * pressure_mpa,
        water_enthalpy,
        steam_enthalpy,
        temperature_slope * x_per_kpa,
        water_density_slope * x_per_kpa,
        density_per_mpa_slope * x_per_kpa * pressure_mpa + density_per_mpa / 1000,
        water_enthalpy_slope * x_per_kpa,
        steam_enthalpy_slope * x_per_kpa,
    )


def feedwater_enthalpy(temperature_c: float) -> float:
    """Of water at 11 MPa and 110 to 280 °C, in kJ/kg."""
    return _value_and_slope(_FEEDWATER_ENTHALPY, temperature_c / 100 - 2)[0]

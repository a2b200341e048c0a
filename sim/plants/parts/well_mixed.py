"""What the stirred tanks share: one step of a well-mixed balance, and how a reaction quickens with heat."""

from __future__ import annotations

import math

ZERO_CELSIUS_K = 273.15


def mix(value: float, source: float, loss: float, step_s: float) -> float:
    """One step of d(value)/dt = source − loss · value. Exact while both are held, and when nothing flows."""
    return value + (source - loss * value) * (-math.expm1(-loss * step_s) / loss if loss > 1e-12 else step_s)


def arrhenius(activation_k: float, temperature_c: float) -> float:
    """e^(−E/RT), given E/R in kelvin."""
    return math.exp(-activation_k / (temperature_c + ZERO_CELSIUS_K))

"""The three forms of PID, and conversion between them.

standard   gain · (1 + 1/(reset·s) + rate·s)
series     gain · (1 + 1/(reset·s)) · (1 + rate·s)
parallel   gain + 1/(reset·s) + rate·s

A reset or rate of 0 switches that term off.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from sim.engine.text.errors import InputError, shown, suggestion

FORMS = ("standard", "series", "parallel")


@dataclass(frozen=True)
class Tuning:
    """Gain in %/%, reset and rate in seconds."""

    gain: float
    reset: float = 0.0
    rate: float = 0.0
    form: str = "standard"


def convert(tuning: Tuning, form: str) -> Tuning:
    """The same controller in another form."""
    if form not in FORMS:
        raise InputError(f"{shown(form)} is not a form of PID.{suggestion(form, FORMS)}")
    if form == tuning.form:
        return tuning
    gain, reset, rate = _as_standard(tuning)
    if form == "parallel":
        return Tuning(gain, reset / gain, rate * gain, form)
    if form == "series" and reset and rate:
        discriminant = 1 - 4 * rate / reset
        if discriminant < -1e-12:
            raise InputError(
                "no series equivalent exists: in standard form the reset is less than four times the rate."
            )
        share = (1 + math.sqrt(max(discriminant, 0.0))) / 2
        return Tuning(gain * share, reset * share, rate / share, form)
    return Tuning(gain, reset, rate, form)


def _as_standard(tuning: Tuning) -> tuple[float, float, float]:
    gain, reset, rate = tuning.gain, tuning.reset, tuning.rate
    if tuning.form == "parallel":
        return gain, reset * gain, rate / gain
    if tuning.form == "series" and reset:
        interaction = 1 + rate / reset
        return gain * interaction, reset * interaction, rate / interaction
    return gain, reset, rate

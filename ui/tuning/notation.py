"""The ways that vendors write the same tuning: gain or band, time or repeats, seconds or minutes."""

from __future__ import annotations

from dataclasses import dataclass

from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_significant

GAIN_STYLES = {"gain": "Gain, %/%", "band": "Band, %"}
RESET_STYLES = {"s": "s", "min": "min", "/s": "repeats/s", "/min": "repeats/min"}
RATE_STYLES = {"s": "s", "min": "min"}


@dataclass(frozen=True)
class Notation:
    """`shown` turns a stored gain or time into this style, and `stored` turns it back."""

    style: str

    @property
    def _seconds(self) -> float:
        return 60.0 if self.style.endswith("min") else 1.0

    def shown(self, value: float) -> float:
        if self.style == "band":
            return 100 / value
        if self.style.startswith("/"):
            return self._seconds / value if value else 0.0
        return value / self._seconds

    def stored(self, value: float) -> float:
        if self.style == "band" and value <= 0:
            raise InputError("the proportional band must be above 0.")
        reciprocal = self.style == "band" or self.style.startswith("/")
        return self.shown(value) if reciprocal else value * self._seconds

    def text(self, value: float) -> str:
        return format_significant(self.shown(value), 4)

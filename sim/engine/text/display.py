"""SI or US customary units, for display alone. Stored values and the command line are always SI."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

from sim.engine.parameters import Parameter
from sim.engine.text.quantities import format_significant

if TYPE_CHECKING:  # the start page needs no numpy, and opens sooner without it
    from sim.engine.history import Array

Amount = TypeVar("Amount", float, "Array")

_POUND_KG = 0.45359237
_GALLON_L = 3.785411784
_PSI_KPA = 6.894757293168
_BTU_KJ = 1.05505585262

# SI unit: US unit, factor, offset. A difference of temperature is K, and becomes Δ°F.
_US: dict[str, tuple[str, float, float]] = {
    "°C": ("°F", 1.8, 32.0),
    "K": ("Δ°F", 1.8, 0.0),
    "kg": ("lb", 1 / _POUND_KG, 0.0),
    "t": ("klb", 1 / _POUND_KG, 0.0),
    "kg/s": ("klb/h", 3.6 / _POUND_KG, 0.0),
    "kg/h": ("lb/h", 1 / _POUND_KG, 0.0),
    "t/h": ("klb/h", 1 / _POUND_KG, 0.0),
    "m³": ("gal", 1000 / _GALLON_L, 0.0),
    "m³/h": ("gal/min", 1000 / _GALLON_L / 60, 0.0),
    "m³/min": ("gal/min", 1000 / _GALLON_L, 0.0),
    "L/min": ("gal/min", 1 / _GALLON_L, 0.0),
    "kPa": ("psi", 1 / _PSI_KPA, 0.0),
    "bar": ("psi", 100 / _PSI_KPA, 0.0),
    "MPa": ("psi", 1000 / _PSI_KPA, 0.0),
    "mm": ("in", 1 / 25.4, 0.0),
    "m": ("ft", 1 / 0.3048, 0.0),
    "m²": ("ft²", 1 / 0.3048**2, 0.0),
    "kW": ("kBtu/h", 3.6 / _BTU_KJ, 0.0),
    "MW": ("MMBtu/h", 3.6 / _BTU_KJ, 0.0),
    "MJ/kg": ("Btu/lb", 1000 * _POUND_KG / _BTU_KJ, 0.0),
    "kW/K": ("kBtu/(h·°F)", 2 / _BTU_KJ, 0.0),
    "kJ/K": ("Btu/°F", 1 / _BTU_KJ / 1.8, 0.0),
    "kJ/(kg·K)": ("Btu/(lb·°F)", _POUND_KG / _BTU_KJ / 1.8, 0.0),
    "MJ/h": ("kBtu/h", 1 / _BTU_KJ, 0.0),
}
_JOINS = re.compile(r"( per |/|·)")
_A_UNIT = "|".join(map(re.escape, sorted(_US, key=len, reverse=True)))
_A_PART = rf"(?:{_A_UNIT}|%|s|min|h)(?!\w)"
_A_NUMBER = r"[-−]?\d{1,3}(?:,\d{3})+(?:\.\d+)?|[-−]?\d+(?:\.\d+)?"
_QUANTITY = re.compile(
    rf"(?<![\w.,/-])({_A_NUMBER})\s((?:{_A_UNIT}|%(?= per |/))(?:(?: per |/|·){_A_PART})*)(?![\w/·³²-])"
)
# {320 °C}, {1.7 K per %}, {200 to 320 °C}, or a unit alone: {in kg/h}
MARKED = re.compile(rf"\{{(?:({_A_NUMBER})(?: to ({_A_NUMBER}))?|in) ([^\s{{}}\d][^{{}}\n]{{0,30}})\}}")
_ANY_UNIT = "|".join(map(re.escape, [*_US, *(entry[0] for entry in _US.values()), "%", "s", "min", "h"]))
_BEFORE_A_UNIT = re.compile(rf"(?<=\d) (?=(?:{_ANY_UNIT})(?!\w))")
_MARKED_OR_NOT = re.compile(rf"({MARKED.pattern})|{_QUANTITY.pattern}")


def unbroken(text: str) -> str:
    """With a no-break space between a number and its unit, for text that wraps."""
    return _BEFORE_A_UNIT.sub("\u00a0", text)


@lru_cache(maxsize=256)
def _us_entry(unit: str) -> tuple[str, float, float]:
    """Within a compound unit, such as K per % or °C/min, a temperature is a difference."""
    if unit in _US:
        return _US[unit]
    parts = re.split(r"( per |·)", unit)
    if len(parts) == 1:
        parts = _JOINS.split(unit)
        if len(parts) == 1 or parts[0].endswith("mol"):  # a concentration in moles is metric everywhere
            return unit, 1.0, 0.0
    label, factor = "", 1.0
    for join, part in zip(["", *parts[1::2]], parts[::2], strict=True):
        part_label, part_factor, _ = _us_entry("K" if part == "°C" else part)
        label += join + part_label
        factor *= part_factor if join in ("", "·") else 1 / part_factor
    return label, factor, 0.0


@dataclass(frozen=True)
class Units:
    us_customary: bool = False

    def _entry(self, unit: str) -> tuple[str, float, float]:
        return _us_entry(unit) if self.us_customary else (unit, 1.0, 0.0)

    def label(self, unit: str) -> str:
        return self._entry(unit)[0]

    def shown(self, value: Amount, unit: str) -> Amount:
        _, factor, offset = self._entry(unit)
        return value * factor + offset

    def shown_difference(self, value: Amount, unit: str) -> Amount:
        return value * self._entry(unit)[1]

    def stored(self, value: float, unit: str) -> float:
        _, factor, offset = self._entry(unit)
        return (value - offset) / factor

    def stored_difference(self, value: float, unit: str) -> float:
        return value / self._entry(unit)[1]

    def parameter(self, parameter: Parameter) -> Parameter:
        """The declaration as it reads in these units."""
        label, factor, _ = self._entry(parameter.unit)
        if label == parameter.unit:
            return parameter
        decimals = parameter.decimals
        return replace(
            parameter,
            unit=label,
            low=self.shown(parameter.low, parameter.unit),
            high=self.shown(parameter.high, parameter.unit),
            decimals=None if decimals is None else max(0, decimals - round(math.log10(factor))),
        )

    def text(self, parameter: Parameter, value: Any) -> str:
        """A stored value with its unit, as a person reads it."""
        shown = self.shown(value, parameter.unit) if parameter.kind == "number" else value
        return self.parameter(parameter).show(shown)

    def restated(self, text: str) -> str:
        """Text that the program wrote, with each of its quantities in these units."""
        return _MARKED_OR_NOT.sub(lambda found: self._worded(found, beside=False), text)

    def glossed(self, text: str) -> str:
        """Text that a person wrote. A quantity in braces is put in these units; any other gets them beside it."""
        return _MARKED_OR_NOT.sub(lambda found: self._worded(found, beside=True), text)

    def _worded(self, found: re.Match[str], beside: bool) -> str:
        marked, first, last, marked_unit, number, unit = found.groups()
        if marked:
            numbers = " to ".join(self._number(each, marked_unit) for each in (first, last) if each)
            return f"{numbers or 'in'} {self.label(marked_unit)}"
        if self.label(unit) == unit:
            return found[0]
        converted = f"{self._number(number, unit)} {self.label(unit)}"
        return f"{found[0]} [{converted}]" if beside else converted

    def _number(self, written: str, unit: str) -> str:
        if self.label(unit) == unit:
            return written
        shown = self.shown(float(written.replace(",", "").replace("−", "-")), unit)
        figures = len(written.replace(".", "").lstrip("-−0"))
        # A reading such as 3.94 K has no fourth figure to give. A round number is exact, and 85.4 °C needs one.
        rounded = "." in written and figures == 3 and abs(shown) < 100
        return format_significant(shown, 3 if rounded else 4)


SI = Units()


_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400)


def clock_step(rough_s: float) -> float:
    """The next span of time that is round on a clock."""
    day = _CLOCK_STEPS[-1]
    if rough_s < 1 or rough_s > day:
        return nice_step(rough_s) if rough_s < 1 else nice_step(rough_s / day) * day
    return next(step for step in _CLOCK_STEPS if step >= rough_s)


def nice_step(rough: float) -> float:
    """The next 1, 2 or 5 times a power of ten."""
    power = 10 ** math.floor(math.log10(rough))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= rough * (1 - 1e-9))

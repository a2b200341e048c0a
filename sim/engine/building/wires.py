"""Wires that expect a unit. From edition 2, what they are wired to is converted to it, or refused."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from sim.engine.block import Block, Reader, Wire
from sim.engine.text.errors import InputError

FRACTION = "0 to 1"  # as a valve's opening is counted


@dataclass(frozen=True)
class UnitWire(Wire):
    unit: str = ""


def wire_in(unit: str, help: str, default: float | None = None, mean: bool = False) -> Reader:
    """Like `wire`, or with `mean` like `mean_wire`, for an input that its block counts in this unit."""
    return cast(
        Reader, UnitWire("value", help, default is None, default=default or 0.0, mean=mean, unit=unit)
    )


def is_opening(path: str) -> bool:
    return path.endswith(".opening")


def conversion(block: Block, name: str) -> float:
    """What a wire's value must be multiplied by to be in the unit expected. The blocks must be connected."""
    wire = block.wires[name]
    if not isinstance(wire, UnitWire):
        return 1.0
    source = block.wired_to(name)
    if source is None:
        if wire.unit == FRACTION and not 0 <= (constant := getattr(block, name)()) <= 1:
            raise InputError(f"this counts from 0 to 1, so it cannot be {constant:g}.")
        return 1.0
    path = block.wiring[name]
    if wire.unit == "%":  # any other unit is taken as it comes, with a gain to suit
        return 100.0 if is_opening(path) else 1.0
    if wire.unit == FRACTION and source.unit in ("%", ""):
        return 0.01 if source.unit else 1.0
    if source.unit != wire.unit:
        wanted = "from 0 to 1 or in percent" if wire.unit == FRACTION else f"in {wire.unit}"
        found = f"is in {source.unit}" if source.unit else "has no unit"
        raise InputError(f"this needs a value {wanted}, and {path} {found}.")
    return 1.0


def convert(block: Block, name: str) -> None:
    """Have a wire give its value in the unit expected."""
    if (factor := conversion(block, name)) != 1:
        read = getattr(block, name)
        setattr(block, name, lambda: factor * read())

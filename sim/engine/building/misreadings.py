"""What a unit's file states and a run does not take as meant, and what a newer edition would make of it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from sim.engine.block import Block, Context
from sim.engine.building.assembly import BlockSpec, Blueprint, assemble
from sim.engine.building.wires import conversion
from sim.engine.commands import Origin
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError

_MENDED_IN = 2  # the edition that converts wires and keeps stated values


class Misread(Enum):
    WRONG_SCALE = "wrong-scale"  # a fraction is taken as a percentage, or the reverse
    WRONG_UNIT = "wrong-unit"
    OVERWRITTEN = "overwritten"  # a value in a [block] table does not last until the run starts


@dataclass(frozen=True)
class Misreading:
    code: Misread
    path: str
    origin: Origin
    cause: str
    upgrade: str = ""  # what format 2 would change; empty when it would change nothing

    def __str__(self) -> str:
        text = f"{self.path}: {self.cause} {self.upgrade}".strip()
        return str(self.origin.blame(InputError(text)))


def misreadings(blueprint: Blueprint) -> list[Misreading]:
    """For a blueprint that can be started. It is lined out afresh."""
    blocks = Simulation(blueprint).blocks
    old = blueprint.edition < _MENDED_IN
    upgraded = _upgraded(blueprint) if old else {}
    found: list[Misreading] = []
    for spec in blueprint.blocks:
        if old:
            found += _wires(spec, blocks[spec.tag])
        found += _overwritten(spec, blocks[spec.tag], upgraded.get(spec.tag))
    return found


def _upgraded(blueprint: Blueprint) -> dict[str, Block]:
    context = Context(edition=_MENDED_IN)
    try:
        assemble(replace(blueprint, edition=_MENDED_IN), context)
    except InputError:  # a wire's own warning says so
        return {}
    return context.blocks


def _wires(spec: BlockSpec, block: Block) -> Iterator[Misreading]:
    for name in block.wires:
        path, origin = f"{spec.tag}.{name}", spec.origin(name)
        try:
            factor = conversion(block, name)
        except InputError as error:
            yield Misreading(Misread.WRONG_UNIT, path, origin, error.cause, "Format 2 refuses it.")
            continue
        if factor > 1:
            cause = "counts from 0 to 1 and is taken as a percentage, so its effect is 100 times too small."
            upgrade = (
                "Format 2 counts it in percent, from half open unless disturbance_rest says otherwise. "
                "A gain that was multiplied by 100 to make up for this must then be divided again."
            )
        elif factor < 1:
            cause = "is in percent and is taken as 0 to 1, so its effect is 100 times too large."
            upgrade = "Format 2 divides it by 100."
        else:
            continue
        yield Misreading(Misread.WRONG_SCALE, path, origin, f"{block.wiring[name]} {cause}", upgrade)


def _overwritten(spec: BlockSpec, block: Block, upgraded: Block | None) -> Iterator[Misreading]:
    guesses = {unknown.name for unknown in block.unknowns()}
    for name, written in spec.settings.items():
        if name in block.wires or name in block.given:
            continue
        parameter = block.parameters[name]
        stated, found = parameter.read(written), getattr(block, name)
        kept_by_upgrade = upgraded is not None and name in upgraded.given
        if _same(stated, found) or (name in guesses and not kept_by_upgrade):
            continue
        yield Misreading(
            Misread.OVERWRITTEN,
            f"{spec.tag}.{name}",
            spec.origin(name),
            f"{parameter.show(stated)} has no effect: the run starts with {parameter.show(found)}.",
            "Format 2 keeps it, as [set] does in any format." if kept_by_upgrade else "",
        )


def _same(stated: Any, found: Any) -> bool:
    return math.isclose(stated, found, abs_tol=1e-6) if isinstance(stated, float) else bool(stated == found)

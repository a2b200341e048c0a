"""What a unit is made of. It never changes during a run, so any thread may read it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, TypeVar

from sim.engine.block import Block, Stage
from sim.engine.parameters import Parameter

B = TypeVar("B", bound=Block)


class Blocks(Protocol):
    """A `Structure`, or a `Simulation`."""

    @property
    def blocks(self) -> Mapping[str, Block]: ...

    @property
    def parameters(self) -> Mapping[str, Parameter]: ...

    def blocks_of(self, kind: type[B]) -> list[B]: ...


@dataclass(frozen=True)
class Structure:
    """Ask a block for its kind, description and wiring. Its values come in frames."""

    blocks: dict[str, Block]
    parameters: dict[str, Parameter]

    def blocks_of(self, kind: type[B]) -> list[B]:
        return [block for block in self.blocks.values() if isinstance(block, kind)]


def subject_of(block: Block) -> str:
    """What a block is about: its description, or else what the value that it reads is."""
    if block.stage is Stage.PLANT:
        return ""
    source = None if block.description or "input" not in block.wiring else block.wired_to("input")
    return (source.help if source else block.description).rstrip(".")

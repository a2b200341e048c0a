"""What a `mean_wire` reads: the mean of a moving value over the scan."""

from __future__ import annotations

from collections.abc import Iterable

from sim.engine.block import Block, Reader


class ScanMean:
    """It needs no place in a snapshot, since every scan notes its own start."""

    def __init__(self, source: Block, reader: Reader) -> None:
        self._source, self._reader = source, reader
        self._start: float | None = None  # while lining out, nothing moves

    def step(self) -> None:
        self._start = self._reader()

    def read(self) -> float:
        start, end = self._start, self._reader()
        return end if start is None else start + (end - start) * self._source.mean_share()


def wire_means(blocks: Iterable[Block]) -> list[ScanMean]:
    """Rewire the inputs that ask for a mean. What is returned must step before any valve moves."""
    means = []
    for block in blocks:
        for name, wire in block.wires.items():
            if wire.mean and block.context.edition >= 2 and block.reads_a_moving_value(name):
                source, _ = block.context.locate(block.wiring[name])
                means.append(ScanMean(source, getattr(block, name)))
                setattr(block, name, means[-1].read)
    return means

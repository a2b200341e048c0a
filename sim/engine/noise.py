"""Seeded noise. A stream is a pure function of seed, name and scan, so it has no state to save."""

from __future__ import annotations

import zlib

import numpy as np

_PAGE_BITS = 10


class Noise:
    """Independent standard normal numbers, one for each scan."""

    def __init__(self, seed: int, name: str) -> None:
        self._key = [seed, zlib.crc32(name.encode())]
        self._page = -1
        self._numbers: list[float] = []

    def at(self, scan: int) -> float:
        page = scan >> _PAGE_BITS
        if page != self._page:
            # RandomState, unlike Generator, promises the same numbers in every release of numpy.
            source = np.random.RandomState(np.random.PCG64([*self._key, page]))
            self._numbers = source.standard_normal(1 << _PAGE_BITS).tolist()
            self._page = page
        return self._numbers[scan - (page << _PAGE_BITS)]

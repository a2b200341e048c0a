"""Snapshots kept along a run, so that going back replays only a few scans."""

from __future__ import annotations

import sys
from bisect import bisect_right
from operator import itemgetter
from typing import Any

Snapshot = dict[str, Any]

CHECKPOINT_SCANS = 256
BUDGET_BYTES = 32 * 2**20
_WEIGH_EVERY = 32  # checkpoints; weighing one costs more than taking it
_FEWEST = 8


def _weight(value: Any) -> int:
    """Bytes, roughly. The numbers inside are mostly shared with the neighbouring checkpoints."""
    parts = value.values() if isinstance(value, dict) else ()
    return sys.getsizeof(value) + sum(_weight(part) for part in parts if isinstance(part, dict | list))


class Checkpoints:
    """Past the budget the older ones are thinned out evenly. The first is always kept."""

    def __init__(self, first: Snapshot, budget_bytes: int = BUDGET_BYTES) -> None:
        self._kept = [first]
        self._count = 1  # those after it are void; freeing them all at once would hold up a backtrack
        self._budget_bytes = budget_bytes

    def __len__(self) -> int:
        return self._count

    def add(self, snapshot: Snapshot) -> None:
        self._kept[self._count : self._count + 1] = [snapshot]
        self._count += 1
        if self._count % _WEIGH_EVERY == 0:
            most = max(self._budget_bytes // _weight(snapshot), _FEWEST)
            if self._count > most:
                self._thin(most // 4, most // 2)

    def rewind(self, scan: int) -> Snapshot:
        """The latest one at or before this scan. Those after it are forgotten."""
        self._count = bisect_right(self._kept, scan, hi=self._count, key=itemgetter("scan"))
        return self._kept[self._count - 1]

    def _thin(self, recent: int, most_older: int) -> None:
        older, spacing = self._kept[1 : self._count - recent], CHECKPOINT_SCANS
        while len(older) > most_older:
            spacing *= 2
            older = [snapshot for snapshot in older if snapshot["scan"] % spacing == 0]
        self._kept = [self._kept[0], *older, *self._kept[self._count - recent : self._count]]
        self._count = len(self._kept)

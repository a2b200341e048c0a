"""The run so far: every recorded value at every scan, with min/max summaries for drawing.

Memory is bounded. Past the budget the oldest scans go, and their summaries stand in for them.
The simulation thread writes while the window reads, so every public method takes a lock.
"""

from __future__ import annotations

import copy
import math
import threading
from bisect import bisect_right
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

BUDGET_BYTES = 64 * 2**20  # for single scans; each level of summaries has a quarter of it for min and max
_FACTOR = 16
_LEVELS = 4
_CHUNK = 1024
_MOST_CHANGES = 20_000


class _Tape:
    """Columns of numbers at absolute positions from `start` to `end`, in chunks that forks share."""

    def __init__(self, columns: int, start: int, budget_bytes: int) -> None:
        self.columns = columns
        self.start = self.end = start
        self.most_chunks = max(2, budget_bytes // (8 * max(columns, 1) * _CHUNK))
        self.chunks: dict[int, Array] = {}

    def append(self, block: Array) -> None:
        done = 0
        while done < block.shape[1]:
            index, offset = divmod(self.end, _CHUNK)
            if index not in self.chunks:
                self.chunks[index] = np.empty((self.columns, _CHUNK))
            count = min(_CHUNK - offset, block.shape[1] - done)
            self.chunks[index][:, offset : offset + count] = block[:, done : done + count]
            done += count
            self.end += count

    def trim(self) -> None:
        while len(self.chunks) > self.most_chunks:
            del self.chunks[self.start // _CHUNK]
            self.start = (self.start // _CHUNK + 1) * _CHUNK

    def read(self, column: int | slice, start: int, end: int) -> Array:
        """A copy. Positions before the tape's own start repeat its first value."""
        first = max(start, self.start)
        parts = [
            self.chunks[index][column, max(first - index * _CHUNK, 0) : end - index * _CHUNK]
            for index in range(first // _CHUNK, (end - 1) // _CHUNK + 1)
        ]
        if start < first:
            parts.insert(0, np.repeat(parts[0][..., :1], first - start, axis=-1))
        return np.concatenate(parts, axis=-1)

    def cut(self, end: int) -> None:
        if end >= self.end:
            return
        self.start, self.end = min(self.start, end), end
        last_kept = (end - 1) // _CHUNK if end > self.start else -1
        while self.chunks and next(reversed(self.chunks)) > last_kept:
            self.chunks.popitem()
        if end // _CHUNK in self.chunks:  # a fork may still be reading it
            self.chunks[end // _CHUNK] = self.chunks[end // _CHUNK].copy()

    def fork(self) -> _Tape:
        twin = copy.copy(self)
        twin.chunks = dict(self.chunks)
        return twin


class History:
    """Row n holds the values after n scans, at time n × `scan_s`."""

    def __init__(
        self, paths: Sequence[str], scan_s: float, first_scan: int = 0, budget_bytes: int = BUDGET_BYTES
    ) -> None:
        self.paths = tuple(paths)
        self.scan_s = scan_s
        self.first_scan = first_scan
        self._columns = {path: column for column, path in enumerate(paths)}
        self._changes: dict[str, list[tuple[int, float]]] = {}
        self._lock = threading.RLock()
        scans = _Tape(len(paths), first_scan, budget_bytes)
        self._levels = [(scans, scans)]  # lowest and highest values in buckets of _FACTOR ** level scans
        for level in range(1, _LEVELS):
            start = first_scan // _FACTOR**level
            lowest, highest = (_Tape(len(paths), start, budget_bytes // 8) for _ in range(2))
            self._levels.append((lowest, highest))

    def __contains__(self, path: str) -> bool:
        return path in self._columns or path in self._changes

    @property
    def last_scan(self) -> int:
        return self._levels[0][0].end - 1

    @property
    def start_time(self) -> float:
        return self.first_scan * self.scan_s

    @property
    def end_time(self) -> float:
        return self.last_scan * self.scan_s

    def append(self, rows: Array) -> None:
        """`rows` has a row a scan and a column a path."""
        with self._lock:
            self._levels[0][0].append(rows.T)
            for finer, coarser in zip(self._levels, self._levels[1:], strict=False):
                start, end = coarser[0].end, finer[0].end // _FACTOR
                if end <= start:
                    break
                for source, target, extreme in zip(finer, coarser, (np.minimum, np.maximum), strict=True):
                    block = source.read(slice(None), start * _FACTOR, end * _FACTOR)
                    while block.shape[1] > end - start:  # halving beats reducing along a short axis
                        block = extreme(block[:, 0::2], block[:, 1::2])
                    target.append(block)
            for level in self._levels:
                for tape in level:
                    tape.trim()

    def note(self, scan: int, values: Mapping[str, float]) -> None:
        """Values that are not kept every scan take these values from row `scan` on."""
        with self._lock:
            for path, value in values.items():
                changes = self._changes.setdefault(path, [])
                changes.append((scan, float(value)))
                if len(changes) > _MOST_CHANGES:
                    del changes[1 : _MOST_CHANGES // 2 : 2]

    def cut(self, last_scan: int, row: Array | None = None) -> None:
        """Forget everything after this row. `row` puts its values back, in case only a summary was left."""
        with self._lock:
            for level, tapes in enumerate(self._levels):
                for tape in tapes:
                    tape.cut((last_scan + (row is None)) // _FACTOR**level)
            if row is not None:
                self.append(row)
            for path, changes in self._changes.items():
                if len(changes) > 1:
                    self._changes[path] = changes[: max(1, bisect_right(changes, (last_scan, math.inf)))]

    def fork(self) -> History:
        """A copy for reading, which keeps what a later `cut` forgets. It shares the memory."""
        with self._lock:
            twin = copy.copy(self)
            twin._lock = threading.RLock()
            twin._levels = [(lowest.fork(), highest.fork()) for lowest, highest in self._levels]
            twin._changes = {path: list(changes) for path, changes in self._changes.items()}
            return twin

    def series(self, path: str, start: float = 0.0, end: float = math.inf) -> tuple[Array, Array]:
        """Times and values, a point a scan. Where only summaries are left, the middle of each."""
        with self._lock:
            first, last = self._rows(start, end)
            if path in self._changes:
                scans: Array = np.arange(first, last + 1, dtype=float)
                at, values = np.array(self._changes[path]).T
                return scans * self.scan_s, values[np.maximum(np.searchsorted(at, scans, "right") - 1, 0)]
            pieces = []
            for level in range(_LEVELS):  # newest first
                begin = max(first, self._levels[level][0].start * _FACTOR**level)
                if begin <= last and self._levels[level][0].start < self._levels[level][0].end:
                    scans, lowest, highest = self._buckets(self._columns[path], level, begin, last)
                    pieces.append((scans * self.scan_s, lowest if level == 0 else (lowest + highest) / 2))
                    last = int(scans[0]) - 1 if len(scans) else last
            if not pieces:
                return np.empty(0), np.empty(0)
            times, values = (np.concatenate(column[::-1]) for column in zip(*pieces, strict=True))
            return times, values

    def together(self, paths: Sequence[str], start: float, end: float) -> tuple[Array, list[Array]]:
        """Several recorded values at the same times, even while another thread is adding to them."""
        with self._lock:
            each = [self.series(path, start, end) for path in paths]
        return each[0][0], [values for _, values in each]

    def value_at(self, path: str, time: float) -> float:
        """The value at the nearest scan."""
        time = min(max(time, self.start_time), self.end_time)
        values = self.series(path, time, time)[1]
        return float(values[-1]) if len(values) else math.nan

    def envelope(self, path: str, start: float, end: float, pixels: int) -> tuple[Array, Array]:
        """A curve of at most about two points a pixel that shows every peak between two times."""
        with self._lock:
            first, last = self._rows(start - self.scan_s, end + self.scan_s)
            if last < first:
                return np.empty(0), np.empty(0)
            if path in self._changes:
                return self._staircase(path, first, last)
            scans_a_pixel = (last - first + 1) / max(pixels, 1)
            level = min(int(math.log(max(scans_a_pixel, 1), _FACTOR)), _LEVELS - 1)
            while level < _LEVELS - 1 and self._levels[level][0].start * _FACTOR**level > first:
                level += 1
            scans, lowest, highest = self._buckets(self._columns[path], level, first, last)
        if len(scans) == 0 or (level == 0 and scans_a_pixel <= 2):
            return scans * self.scan_s, lowest
        # Groups are tied to absolute scans, so that the curve does not shimmer as it scrolls.
        width = math.ceil(scans_a_pixel / _FACTOR**level) * _FACTOR**level
        starts = np.flatnonzero(np.diff(scans // width, prepend=-1))
        lowest, highest = np.minimum.reduceat(lowest, starts), np.maximum.reduceat(highest, starts)
        middle = lowest + highest
        rising = np.diff(middle, prepend=middle[0]) >= 0
        times = np.column_stack([scans[starts], (scans[starts] + np.append(scans[starts][1:], last)) / 2])
        values = np.column_stack([np.where(rising, lowest, highest), np.where(rising, highest, lowest)])
        return times.ravel() * self.scan_s, values.ravel()

    def _rows(self, start: float, end: float) -> tuple[int, int]:
        first = round(min(max(start, self.start_time), self.end_time + self.scan_s) / self.scan_s)
        return first, round(max(min(end, self.end_time), -self.scan_s) / self.scan_s)

    def _buckets(self, column: int, level: int, first: int, last: int) -> tuple[Array, Array, Array]:
        """First scan, lowest and highest of each bucket; finer ones fill in the unfinished end."""
        size = _FACTOR**level
        lowest, highest = self._levels[level]
        start, end = max(first // size, lowest.start), min(last // size + 1, lowest.end)
        parts = []
        if end > start:
            scans = np.arange(start, end, dtype=float) * size
            low = lowest.read(column, start, end)
            parts.append((scans, low, highest.read(column, start, end) if level else low))
        if level and end * size <= last:
            parts.append(self._buckets(column, level - 1, max(first, end * size), last))
        if not parts:
            return np.empty(0), np.empty(0), np.empty(0)
        scans, low, high = (np.concatenate(pieces) for pieces in zip(*parts, strict=True))
        return scans, low, high

    def _staircase(self, path: str, first: int, last: int) -> tuple[Array, Array]:
        changes = self._changes[path]
        begin = max(bisect_right(changes, (first, math.inf)) - 1, 0)
        at, values = np.array(changes[begin : max(bisect_right(changes, (last, math.inf)), begin + 1)]).T
        edges = np.append(np.maximum(at, first), last)
        return np.repeat(edges, 2)[1:-1] * self.scan_s, np.repeat(values, 2)

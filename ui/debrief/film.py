"""What the debrief plays: a record run again and kept as frames, and its stored trends under one cursor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import Signal

from sim.engine.dynamics import clamp
from sim.engine.parameters import Parameter
from sim.engine.text.names import pen_name
from sim.training.grades.report import in_pen_order
from sim.training.records.record import Record, Summary
from sim.training.records.replay import Progress, Replay
from ui.look.theme import look
from ui.trend.legend import LegendRow
from ui.trend.view import MOST_LANES, MOST_PENS_A_LANE, TrendView

_MOST_FRAMES = 1200  # about one for each pixel of the slider


def frame_scans(summary: Summary) -> list[int]:
    stride = max(1, math.ceil((summary.last_scan - summary.begin_scan) / _MOST_FRAMES))
    return [*range(summary.begin_scan, summary.last_scan, stride), summary.last_scan]


class Film(Replay):
    """A replay that keeps every value at each of `frame_scans`, so that the slider never waits for the engine."""

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        self._frames: list[tuple[Any, ...]] = []

    def seek(self, scan: int, progress: Progress | None = None) -> None:
        for stop in frame_scans(self.record.summary)[len(self._frames) :]:
            super().seek(stop, progress)
            self._frames.append(tuple(self.session.values().values()))

    def values(self, frame: int) -> dict[str, Any]:
        return dict(zip(self.session.parameters, self._frames[frame], strict=True))


@dataclass(frozen=True)
class Shot:
    film: Film
    differences: Sequence[str]


def shoot(record: Record, progress: Progress) -> Shot:
    film = Film(record)
    return Shot(film, film.verify(progress))


def _declared(record: Record) -> dict[str, Parameter]:
    """From the stored samples alone, since the unit may be gone or changed."""
    sizes = np.maximum(np.ptp(record.samples, axis=0), np.abs(record.samples).max(axis=0) / 20)
    return {
        path: Parameter(
            "number", 0.0, "", unit, decimals=int(clamp(2 - math.floor(math.log10(size or 10.0)), 0, 4))
        )
        for (path, unit), size in zip(record.summary.units.items(), sizes, strict=True)
    }


class ReplayTrend(TrendView):
    """Its two cursors stand together as one, and the legend reads at it."""

    time_wanted = Signal(float)

    def __init__(self, record: Record, lanes: Sequence[Sequence[str]]) -> None:
        stored = [[path for path in lane if path in record.summary.units] for lane in lanes[:MOST_LANES]]
        ordered = map(in_pen_order, stored)
        super().__init__(
            record.history(), _declared(record), [lane[:MOST_PENS_A_LANE] for lane in ordered], math.inf
        )
        self.cursors = [self.history.end_time] * 2
        self.setAccessibleDescription(
            "Click or drag to move the replay. The wheel zooms, and End shows it all."
        )

    def go_live(self) -> None:
        self.set_span(math.inf)

    def zoom(self, factor: float, about: float) -> None:
        start, end = self.window_times()
        if (end - start) * factor >= self.history.end_time:
            self.go_live()
        else:
            self.show_between(about + (start - about) * factor, about + (end - about) * factor)

    def move_cursor(self, index: int, time: float) -> None:
        self.time_wanted.emit(time)

    def show_time(self, time: float) -> None:
        self.cursors = [time] * 2
        for lane in self.lanes:
            for cursor in lane.cursors:
                cursor.setValue(time)
        self.show_legends()

    def show_legends(self) -> None:
        time, ghost = max(self.cursors, default=math.inf), self.ghost
        for lane, legend in zip(self.lanes, self.legends, strict=True):
            rows = [
                LegendRow(
                    pen_name(pen.path),
                    pen.colour,
                    look.units.text(pen.parameter, self.history.value_at(pen.path, time)),
                    dashed=pen.dashed,
                )
                for pen in lane.pens
            ]
            first = lane.pens[0]
            if ghost and lane is self.lanes[0] and first.path.endswith(".pv") and first.path in ghost.history:
                value = look.units.text(first.parameter, ghost.history.value_at(first.path, time))
                rows.append(LegendRow(ghost.name, look.colours.ghost, value if time <= ghost.end else ""))
            legend.show_rows(rows)

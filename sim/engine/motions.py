"""Values on the move: ramps, pulses, sines, random loads and recorded series.

A moving path has a base value, and each of its motions adds an offset to that. So motions superpose,
and a step moves the centre of a sine.
"""

from __future__ import annotations

import math
from typing import Any

from sim.engine.block import Context
from sim.engine.commands import Command
from sim.engine.dynamics import interpolate
from sim.engine.noise import Noise
from sim.engine.parameters import LONGEST_TIME_S, Points
from sim.engine.state import Stateful
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration

MOST_MOTIONS_A_PATH = 16
_LASTING = ("ramp", "series")  # these leave the value where they end; the others come back


class Motions(Stateful):
    def __init__(self, context: Context) -> None:
        self._context = context
        self._streams: dict[str, Noise] = {}
        self.tracks: dict[str, dict[str, Any]] = {}

    def check(self, command: Command) -> None:
        if not 0 <= command.lasting <= LONGEST_TIME_S:
            raise InputError(f"it may last {format_duration(LONGEST_TIME_S)} at most.")
        if command.shape != "series" and not 0 < command.time <= LONGEST_TIME_S:
            raise InputError(
                f"a {command.shape} needs a time above 0 and up to {format_duration(LONGEST_TIME_S)}."
            )
        if command.shape == "sine" and command.time < 4 * self._context.scan_s:
            raise InputError(
                f"the period must be four scans or more: {format_duration(4 * self._context.scan_s)}."
            )

    def start(self, command: Command, present: float, size: float, series: Points = ()) -> None:
        """`size` and the values of `series` are offsets from `present`."""
        if command.operation == "set":
            self.cancel(command.path)
        track = self.tracks.setdefault(command.path, {"base": present, "motions": []})
        if len(track["motions"]) >= MOST_MOTIONS_A_PATH:
            raise InputError(f"{MOST_MOTIONS_A_PATH} moving loads are at work on it already.")
        length = (
            series[-1][0]
            if series
            else command.time
            if command.shape in ("ramp", "pulse")
            else command.lasting
        )
        scans = max(1, round(length / self._context.scan_s)) if length or series else 0
        track["motions"].append(
            {
                "shape": command.shape,
                "size": size,
                "time": command.time,
                "series": series,
                "start": self._context.scan,
                "scans": scans,
                "offset": 0.0,
            }
        )

    def shift(self, path: str, amount: float) -> None:
        if path in self.tracks:
            self.tracks[path]["base"] += amount

    def cancel(self, path: str) -> None:
        self.tracks.pop(path, None)

    def resting_value(self, path: str, present: float) -> float:
        """Where a path is left when its motions stop now."""
        track = self.tracks.get(path)
        if track is None:
            return present
        return track["base"] + sum(m["offset"] for m in track["motions"] if m["shape"] in _LASTING)

    def advance(self) -> list[tuple[str, float]]:
        """The value of each moving path for the scan that has just begun."""
        values = []
        for path, track in list(self.tracks.items()):
            total = 0.0
            for motion in list(track["motions"]):
                elapsed = self._context.scan - motion["start"]
                lasting = motion["shape"] in _LASTING
                if motion["scans"] and elapsed >= motion["scans"] + (not lasting):
                    track["motions"].remove(motion)
                    if lasting:
                        track["base"] += motion["series"][-1][1] if motion["series"] else motion["size"]
                else:
                    motion["offset"] = self._offset(path, motion, elapsed)
                    total += motion["offset"]
            values.append((path, track["base"] + total))
            if not track["motions"]:
                del self.tracks[path]
        return values

    def _offset(self, path: str, motion: dict[str, Any], elapsed: int) -> float:
        context, shape, size = self._context, motion["shape"], motion["size"]
        if shape == "ramp":
            return size * elapsed / motion["scans"]
        if shape == "pulse":
            return size
        if shape == "sine":
            return size * math.sin(math.tau * elapsed * context.scan_s / motion["time"])
        if shape == "series":
            return interpolate(motion["series"], elapsed * context.scan_s)
        if path not in self._streams:
            self._streams[path] = Noise(context.seed, path)
        memory = math.exp(-context.scan_s / motion["time"])
        return memory * motion["offset"] + size * math.sqrt(1 - memory**2) * self._streams[path].at(
            context.scan
        )

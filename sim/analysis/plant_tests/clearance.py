"""How far a unit stands from its alarm and trip limits, by what the person testing it may see."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sim.analysis.identification.caution import Caution
from sim.analysis.linear.loop import Floats
from sim.analysis.upsets import downstream, feedforwards
from sim.control.alarm import Alarm
from sim.control.pid import Pid
from sim.control.trip import Trip
from sim.engine.simulation import Simulation

Visible = Callable[[str], bool]
"""Whether a path may be seen."""

# What a step does within one dead time cannot be called back. It is about the step over the ultimate gain,
# and a working controller has a quarter of that gain or so. This many times its gain uses half of the room.
_STEP_FOR_GAIN = 2.0
_SECONDARY_SHARE = 0.55  # of the room: it stops there, short of where a test must end
_FURTHEST = 0.7  # of the way to a limit
_SETPOINT_SHARE = 0.3  # of the room, which leaves some for overshoot


@dataclass(frozen=True)
class Boundary:
    """One side of an alarm or a trip."""

    name: str
    path: str
    reference: str
    """What is taken off the reading, for a deviation alarm."""
    sign: float
    """+1 for a high limit, −1 for a low one."""
    level: float
    delay_s: float

    @property
    def stopped(self) -> str:
        return f"The test stopped short of {self.name}."

    @property
    def caution(self) -> Caution:
        text = "The test ended early to keep clear of a limit, so it may have missed the slow part of the answer."
        return Caution("near limit", text)


def _boundaries(simulation: Simulation, visible: Visible) -> Iterator[Boundary]:
    for alarm in simulation.blocks_of(Alarm):
        if alarm.kind == "on" or "input" not in alarm.wiring or not visible(f"{alarm.tag}.limit"):
            continue
        name, path = f"the alarm {alarm.tag} ({alarm.description})", alarm.wiring["input"]
        if alarm.kind != "deviation":
            yield Boundary(name, path, "", -1.0 if alarm.kind == "low" else 1.0, alarm.limit, alarm.on_delay)
            continue
        reference = alarm.wiring.get("reference", "")
        middle = 0.0 if reference else alarm.reference()
        for sign in (1.0, -1.0):
            yield Boundary(name, path, reference, sign, middle + sign * alarm.limit, alarm.on_delay)
    for trip in simulation.blocks_of(Trip):
        for cause in trip.watched if visible(f"{trip.tag}.tripped") else ():
            name = f"the trip on {cause.name[:1].lower()}{cause.name[1:]}"
            yield Boundary(name, cause.path, "", cause.sign, cause.limit, 0.0)


class Clearance:
    """Measured from where the unit stood when this was made. A limit already passed is left out."""

    def __init__(self, simulation: Simulation, visible: Visible) -> None:
        self._simulation, self._visible = simulation, visible
        self._room = {
            boundary: room
            for boundary in _boundaries(simulation, visible)
            if all(
                visible(path) and path in simulation.history
                for path in (boundary.path, boundary.reference)
                if path
            )
            and (room := float(self._left(boundary, 0.0)[-1])) > 0
        }

    def _left(self, boundary: Boundary, last_s: float) -> Floats:
        """The room that there has been in the last so many seconds."""
        history, since = self._simulation.history, self._simulation.time - last_s
        values = history.series(boundary.path, since)[1]
        if boundary.reference:
            values = values - history.series(boundary.reference, since)[1]
        return boundary.sign * (boundary.level - values)

    def nearest(self, share: float = _FURTHEST) -> Boundary | None:
        """A limit to which the unit has gone this share of the way, and for long enough to count."""
        for boundary, room in self._room.items():
            if self._left(boundary, boundary.delay_s / 4).max() < (1 - share) * room:
                return boundary
        return None

    def approached(self, held_s: float) -> Boundary | None:
        """A limit that a step has taken the unit nearly half-way to, and would near if held half as long again."""
        for boundary, room in self._room.items():
            if self._left(boundary, boundary.delay_s / 4).max() < 0.55 * room:
                lately = self._left(boundary, max(held_s / 3, self._simulation.scan_s))
                earlier, later = (half.mean() for half in np.array_split(lately, 2))
                if later + 3 * (later - earlier) < (1 - _FURTHEST) * room:
                    return boundary
        return None

    def _room_of(self, controller: Pid, way: float, following: bool = False) -> tuple[float, str]:
        """How far its PV may go up (+1) or down (−1), in percent of span, and what lies there.

        One that is following its setpoint takes a limit on its deviation along.
        """
        own = (f"{controller.tag}.pv", f"{controller.measurement.tag}.pv")
        rooms = [
            (room * 100 / controller.span, boundary.name)
            for boundary, room in self._room.items()
            if boundary.path in own and boundary.sign == way
            if not (following and boundary.reference == f"{controller.tag}.sp")
        ]
        return min(rooms, default=(math.inf, ""))

    def _gain(self, controller: Pid) -> float:
        return controller.gain if self._visible(f"{controller.tag}.gain") else 1.0

    def _for_masters(self, controller: Pid, way: float) -> list[tuple[float, str]]:
        """A secondary's PV does to the process what its master's output would."""
        masters = [other for other in self._simulation.blocks_of(Pid) if controller in downstream(other)]
        return [self.largest_step(master, way) for master in masters]

    def _for_secondaries(self, controller: Pid, way: float) -> list[tuple[float, str]]:
        """A secondary's PV goes as far as its master's output, and would end the test as it began."""
        secondaries = [block for block in downstream(controller) if isinstance(block, Pid)]
        rooms = [self._room_of(secondary, way, following=True) for secondary in secondaries[:1]]
        return [(_SECONDARY_SHARE * room, name) for room, name in rooms]

    def largest_step(self, controller: Pid, way: float) -> tuple[float, str]:
        """In percent of output, up (+1) or down (−1), and the limit that sets it."""
        secondaries = self._for_secondaries(controller, way)
        way *= 1.0 if controller.action == "reverse" else -1.0
        room, name = self._room_of(controller, way)
        own = _STEP_FOR_GAIN * self._gain(controller) * room, name
        return min([own, *secondaries, *self._for_masters(controller, way)])

    def largest_load_step(self, controller: Pid, load: str, way: float) -> tuple[float, str]:
        """In the load's unit. It upsets the unit as would the opposite of the move that feedforward makes for it."""
        sizes = [(math.inf, "")]
        for block in feedforwards(controller):
            measures_it = block.measurement.parameters["pv"].unit == self._simulation.parameters[load].unit
            if measures_it and block.sensitivity and self._visible(f"{block.tag}.sensitivity"):
                most, name = self.largest_step(controller, -math.copysign(1.0, way * block.sensitivity))
                sizes.append((most / abs(block.sensitivity), name))
        return min(sizes)

    def largest_setpoint_change(self, controller: Pid, way: float) -> tuple[float, str]:
        """In percent of span. The proportional kick must fit too, there and back."""
        room, name = self._room_of(controller, way)
        sizes = [(_SETPOINT_SHARE * room, name), *self._for_masters(controller, way)]
        if self._visible(f"{controller.tag}.out"):
            travel = min(controller.out - controller.out_low, controller.out_high - controller.out)
            sizes.append((travel / 2 / self._gain(controller), "the output's limits"))
        return min(sizes)

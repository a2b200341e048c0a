"""Try a tuning on a copy of the full nonlinear unit."""

from __future__ import annotations

from dataclasses import asdict, dataclass

import numpy as np

from sim.analysis.linear.linearise import find_controller
from sim.analysis.linear.loop import Controller, Floats, Progress
from sim.engine.commands import Command
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError, ModelError

_MOST_SCANS = 60_000


@dataclass(frozen=True, eq=False)
class Attempt:
    """Seconds from the upset, and the controller's own units."""

    time: Floats
    pv: Floats
    sp: Floats
    out: Floats
    iae: float
    peak: float
    events: tuple[str, ...]
    """Alarms and trips, and why the copy stopped if it did."""


def try_on_copy(
    simulation: Simulation,
    tag: str,
    candidate: Controller | None,
    path: str,
    size: float,
    seconds: float,
    progress: Progress | None = None,
) -> Attempt:
    """Add `size` to a load, the setpoint or the output, in auto. Without a candidate the tuning stays."""
    copy = simulation.copy()
    controller = find_controller(copy, tag)
    if candidate:
        settings = {**asdict(candidate.tuning), "integral_delay": candidate.integral_delay}
        copy.apply(*(Command(f"{tag}.{name}", value) for name, value in settings.items()))
    sp = controller.sp
    if path == f"{tag}.out":
        copy.apply(Command(f"{tag}.mode", "manual"), Command(path, size, "add"))
    if controller.mode == "manual" or path == f"{tag}.sp":
        copy.apply(Command(f"{tag}.mode", "auto"), Command(f"{tag}.sp", sp))
    if path != f"{tag}.out":
        copy.apply(Command(path, size, "add"))
    began, scans, stopped = copy.time, min(max(copy.scan_at(seconds), 20), _MOST_SCANS), []
    try:
        for done in range(0, scans, 200):
            copy.advance(min(200, scans - done))
            if copy.incident:
                stopped = [copy.incident]
                break
            if progress:
                progress(done / scans)
    except ModelError as error:
        stopped = [str(error)]
    time, pv = copy.history.series(f"{tag}.pv")
    if len(time) < 2:
        raise InputError(f"the copy could not run. {' '.join(stopped)}")
    setpoint, out = (copy.history.series(f"{tag}.{name}")[1] for name in ("sp", "out"))
    events = [f"{n.tag} {n.text}" for n in copy.notices if n.kind in ("alarm", "trip") and not n.hidden]
    miss = np.abs(pv - setpoint)[1:]
    iae = float(miss.sum() * copy.scan_s)
    return Attempt(
        time - began, pv, setpoint, out, iae, float(miss.max()), (*dict.fromkeys(events), *stopped)
    )

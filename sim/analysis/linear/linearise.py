"""The linear model of a loop in a running unit, from its output to its transmitter's reading."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from sim.analysis.linear.loop import Controller, Floats, Kind, Process, Progress
from sim.analysis.linear.reduction import model_of_step
from sim.analysis.upsets import downstream
from sim.control.forms import Tuning
from sim.control.pid import Pid
from sim.control.pid_settings import STRUCTURES
from sim.engine.commands import Command
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError, ModelError, shown, suggestion
from sim.field.transmitter import Analyser, Transmitter
from sim.field.valve import Valve
from sim.plants.linear import LinearPlant

CONTROLLER_SETTINGS = (
    "gain", "reset", "rate", "form", "structure", "beta", "gamma", "rate_filter", "filter", "period",
    "integral_delay",
)  # fmt: skip

_STEP = 0.1  # percent of output: small enough for any plant to be linear
_LINEAR_RANGE = 3.0  # percent of span
_MOST_SCANS = 2**15
_ROUGH = 0.08


@dataclass(frozen=True)
class LinearModel:
    process: Process
    exact: bool
    notes: tuple[str, ...] = ()


def find_controller(simulation: Simulation, tag: str) -> Pid:
    loops = {block.tag: block for block in simulation.blocks_of(Pid)}
    if tag not in loops:
        raise InputError(f"there is no loop {shown(tag)}.{suggestion(tag, loops)}")
    return loops[tag]


def controller_of(values: Mapping[str, Any], tag: str, scan_s: float) -> Controller:
    """A PID block's settings. Its period is at least one scan, since that too delays the loop."""
    own = {name: values[f"{tag}.{name}"] for name in CONTROLLER_SETTINGS}
    _, has_reset, beta, gamma = STRUCTURES[own["structure"]]
    return Controller(
        Tuning(own["gain"], own["reset"] if has_reset else 0.0, own["rate"], own["form"]),
        integral_delay=own["integral_delay"],
        filter=own["filter"],
        period=max(1, round(own["period"] / scan_s)) * scan_s,
        alpha=own["rate_filter"],
        beta=own["beta"] if beta is None else beta,
        gamma=own["gamma"] if gamma is None else gamma,
        sp_feedforward=values.get(f"{tag}.sp_feedforward", 0.0),
    )


def beyond_the_model(values: Mapping[str, Any], tag: str, process: Process) -> list[str]:
    """How this controller differs from the one that is predicted. Paths missing from `values` are passed over."""

    def setting(name: str, default: Any = 0) -> Any:
        return values.get(f"{tag}.{name}", default)

    right = "reverse" if process.gain > 0 else "direct"
    found = {
        f"The action is wrong for this process. These figures hold once it is {right}.": (
            setting("action", right) != right
        ),
        "The structure has no proportional term, but these figures include one.": (
            not STRUCTURES[setting("structure", "PID on error")][0]
        ),
        "Scheduling is left out: these figures are for the settings as entered.": (
            setting("schedule_gain", "off") != "off" or setting("schedule_times")
        ),
        "The setpoint's ramp and lead-lag are left out.": setting("sp_ramp") or setting("sp_lag"),
        "External reset and the enhanced PID are left out.": setting("external_reset") or setting("enhanced"),
    }
    return [text for text, applies in found.items() if applies]


def linearise(simulation: Simulation, tag: str, progress: Progress | None = None) -> LinearModel:
    """At the present state, with secondaries and other loops as they are. The run is left alone."""
    controller = find_controller(simulation, tag)
    model = _exact(controller) or _identified(simulation, tag, progress or (lambda fraction: None))
    instrument = controller.measurement
    if isinstance(instrument, Transmitter) and instrument.update_period > 1.5 * simulation.scan_s:
        waiting = instrument.update_period * (1.5 if isinstance(instrument, Analyser) else 0.5)
        process = replace(model.process, dead_time=model.process.dead_time + waiting)
        note = f"The wait for each reading of {instrument.tag} is counted as dead time."
        return LinearModel(process, model.exact, (*model.notes, note))
    return model


def _exact(controller: Pid) -> LinearModel | None:
    valve, instrument = controller.drives.owner, controller.measurement
    if not (
        isinstance(valve, Valve) and isinstance(instrument, Transmitter) and "input" in instrument.wiring
    ):
        return None
    plant, _ = controller.context.locate(instrument.wiring["input"])
    if not isinstance(plant, LinearPlant) or "disturbance_input" in plant.wiring:
        return None
    if plant.wiring.get("input") != f"{valve.tag}.opening":
        return None
    low, high = max(valve.position - 0.01, 0.0) / 100, min(valve.position + 0.01, 100.0) / 100
    slope = (valve._opening(high) - valve._opening(low)) / (high - low)
    gain = plant.gain * slope * 100 / controller.span
    if plant.kind == "distributed":
        core = replace(Process.distributed(gain, sum(plant.lags), plant.dead_time), lead=plant.lead)
    else:
        core = Process(
            gain, tuple(filter(None, plant.lags)), plant.dead_time, plant.lead, cast(Kind, plant.kind)
        )
    lags = (*core.lags, valve.lag, instrument.lag, instrument.damping)
    return LinearModel(replace(core, lags=lags, dead_time=core.dead_time + instrument.dead_time), True)


def quiet_copy(simulation: Simulation) -> Simulation:
    """A copy with no noise, friction or steps in its readings, no moving load and no event to come."""
    snapshot = simulation.snapshot()
    snapshot["motions"] = {**snapshot["motions"], "tracks": {}}
    snapshot["next_event"] = len(simulation.blueprint.events)
    copy = Simulation(simulation.blueprint, simulation.seed, snapshot)
    setattr(copy.blocks["simulation"], "noise", False)  # noqa: B010
    copy.context.noise = False
    for block in copy.blocks.values():
        if isinstance(block, Transmitter):
            block.quantisation = 0.0
        elif isinstance(block, Valve):
            block.resolution = 0.0
        block.prepare()
    return copy


def rivals(simulation: Simulation, tag: str) -> list[Pid]:
    """The other controllers in automatic that hold the same variable, and so would undo this one's moves."""

    def held(block: Pid) -> str:
        return block.measurement.wiring.get("input", block.measurement.tag)

    controller = find_controller(simulation, tag)
    own = (controller, *downstream(controller))
    return [
        other
        for other in simulation.blocks_of(Pid)
        if held(other) == held(controller) and other not in own and other.mode != "manual"
    ]


def opened_copy(simulation: Simulation, tag: str) -> Simulation:
    """A quiet copy with this loop in manual, and no other controller in its way."""
    copy = quiet_copy(simulation)
    controller = find_controller(copy, tag)
    if controller.holds or controller.drives.open:
        raise InputError(f"{tag} cannot move its valve: it is tripped, or its secondary is out of cascade.")
    for block in (controller, *rivals(copy, tag)):
        copy.set(f"{block.tag}.mode", "manual")
    if controller.overridden:
        # An override is tuned for when it is selected, so its rivals are moved out of the way.
        outlet = controller.drives
        chosen, aside = outlet.accepted, 100.0 if outlet.demand > outlet.accepted else 0.0
        for rival in copy.blocks_of(Pid):
            if rival is not controller and outlet.owner in downstream(rival):
                copy.apply(Command(f"{rival.tag}.mode", "manual"), Command(f"{rival.tag}.out", aside))
        copy.set(f"{tag}.out", min(max(chosen, 0.0), 100.0))
    return copy


def _identified(simulation: Simulation, tag: str, progress: Progress) -> LinearModel:
    """Two copies run side by side, one stepped. Their difference is the answer, steady plant or not."""
    still, stepped = opened_copy(simulation, tag), opened_copy(simulation, tag)
    for copy in (still, stepped):
        if isinstance(instrument := find_controller(copy, tag).measurement, Transmitter):
            instrument.update_period = 0.0
            instrument.prepare()
    controller = find_controller(stepped, tag)
    step = _STEP if controller.out < 50 else -_STEP
    stepped.apply(Command(f"{tag}.out", step, "add"))
    path, first = f"{controller.measurement.tag}.pv", still.scan
    while True:
        try:
            for copy in (still, stepped):
                copy.advance(256)
        except ModelError as error:
            raise InputError(f"the unit cannot be tested in this state. {error}") from None
        if incident := still.incident or stepped.incident:
            raise InputError(f"the unit cannot be tested in this state. {incident}")
        scans = still.scan - first
        progress(0.8 * math.log(scans / 256) / math.log(_MOST_SCANS / 256))
        change = (stepped.history.series(path)[1] - still.history.series(path)[1]) * 100 / controller.span
        if (large := np.flatnonzero(np.abs(change) > _LINEAR_RANGE)).size:
            change = change[: max(int(large[0]), 16)]
        if large.size or scans >= _MOST_SCANS or _steady(change):
            break
    if np.abs(change).max() < 1e-7:
        raise InputError(f"the output of {tag} does not move its PV: something on the way is at a limit.")
    notes = [f"{rival.tag} holds the same PV, so it is put in manual." for rival in rivals(simulation, tag)]
    if large.size and controller.is_secondary and controller.reset:
        change = change[: max(64, simulation.scan_at(4 * controller.reset))]
        notes.append("The slow runaway that follows is left out: it is the master's to hold.")
    process, misfit = model_of_step(change / step, simulation.scan_s, early=simulation.context.edition < 2)
    if process.dead_time < simulation.scan_s:
        notes += _scan_notes(controller)
    progress(1.0)
    if misfit > _ROUGH:
        notes.append(
            f"This loop is not quite a chain of lags: the model is {misfit:.0%} out where the loop acts."
        )
    return LinearModel(process, False, tuple(notes))


def _scan_notes(controller: Pid) -> list[str]:
    """Why the scan may be too coarse for a loop with next to no dead time."""
    if controller.context.edition < 2:
        return ["In a format 1 unit each lag answers half a scan early, which flatters so fast a loop."]
    valve = controller.drives.owner
    if isinstance(valve, Valve) and valve.lag < controller.context.scan_s:
        return [f"{valve.tag} is quicker than the scan, so these figures are rough. Shorten simulation.scan."]
    return []


def _steady(change: Floats) -> bool:
    """Whether the second half is level, or a straight ramp."""
    half = change[len(change) // 2 :]
    size, rise = np.abs(change).max(), abs(half[-1] - half[0])
    bend = np.abs(half - np.linspace(half[0], half[-1], len(half))).max()
    return bool(size > 1e-7 and (np.ptp(half) < 0.01 * size or bend < 0.002 * rise))

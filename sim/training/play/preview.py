"""A copy of the run for what-if previews. It knows nothing that the trainee may not."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sim.control.pid import Pid
from sim.control.presets import Presets
from sim.engine.building.assembly import Blueprint
from sim.engine.commands import Command
from sim.engine.parameters import LOAD, Access
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError
from sim.training.scenario import Scenario, settings_of

_EXERCISE_KEYS = {"step", "question", "objective", "case", "locks", "event"}


def preview(
    scenario: Scenario, simulation: Simulation, settings: Sequence[Command], visible: frozenset[str]
) -> Simulation:
    """With nothing to hide, this very moment. Otherwise a sound unit, lined out at the visible settings."""
    known = [
        command
        for part in scenario.parts
        for command in settings_of(part)
        if not part.key and (command.path in visible or not _EXERCISE_KEYS & part.raw.keys())
    ] + [command for command in settings if command.path in visible]

    def unit_with(commands: Sequence[Command]) -> Blueprint:
        return replace(scenario.blueprint, blocks=scenario.unit_blocks, settings=tuple(commands), events=())

    unit = {spec.tag for spec in scenario.unit_blocks} | {"simulation"}
    concealed = any(
        entry.hidden or entry.command.path not in visible
        for entry in simulation.journal
        if entry.command.path.partition(".")[0] in unit
    )
    if (
        scenario.secrets is None
        and not concealed
        and len(known) == len(scenario.blueprint.settings) + len(settings)
    ):
        snapshot = simulation.snapshot()
        snapshot["next_event"] = 0
        if not scenario.free_play:  # the rest of a pulse or a series is still to come
            snapshot["motions"] = {**snapshot["motions"], "tracks": {}}
        return Simulation(unit_with(simulation.blueprint.settings), simulation.seed, snapshot)

    nominal = Simulation(unit_with(known), simulation.seed)
    changes = [
        Command(path, simulation[path])
        for path, parameter in nominal.parameters.items()
        if path in visible and parameter.access <= Access.INSTRUCTOR and parameter.kind != "button"
        if simulation[path] != nominal[path] and not _is_state(simulation, path)
    ]
    operating = [c for c in changes if nominal.parameters[c.path].group == LOAD or c.path.endswith(".sp")]
    copy = nominal
    with suppress(InputError):  # there may be no steady state at the present loads
        copy = Simulation(unit_with([*known, *operating]), simulation.seed)
    for command in changes:
        if command not in operating:
            with suppress(InputError):
                copy.apply(command)
    return copy


def _is_state(simulation: Simulation, path: str) -> bool:
    """Whether a value that can be set is, just now, moved by the run itself."""
    block, name = simulation.context.locate(path)
    if isinstance(block, Pid):
        return name in ("out", "bias") or (name == "sp" and block.is_secondary)
    return isinstance(block, Presets)

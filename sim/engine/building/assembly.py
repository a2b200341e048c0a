"""From a unit's description to wired blocks in scan order. Paths are resolved here, never in a scan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

from sim.engine.block import Block, Context, Stage, Wire
from sim.engine.building.wires import convert
from sim.engine.commands import Command, Event, Origin
from sim.engine.parameters import DESIGN, Access, number, switch, time
from sim.engine.text.errors import InputError, shown, suggestion
from sim.engine.text.quantities import parse_number


@dataclass(frozen=True)
class BlockSpec:
    tag: str
    type: type[Block]
    settings: Mapping[str, Any] = field(default_factory=dict)
    origins: Mapping[str, Origin] = field(default_factory=dict)  # by setting; "" for the block itself

    def origin(self, name: str = "") -> Origin:
        return self.origins.get(name) or self.origins.get("") or Origin()


@dataclass(frozen=True)
class Blueprint:
    """Everything that a run is made from, but its seed and its journal."""

    blocks: tuple[BlockSpec, ...]
    settings: tuple[Command, ...] = ()  # applied before lining out
    events: tuple[Event, ...] = ()
    origin: Origin = field(default_factory=Origin)
    edition: int = 1  # the format of the unit's file


class RunSettings(Block):
    """The block called ``simulation``, which every unit has."""

    scan = time(0.5, "The fixed step of the simulation.", 1e-5, 600.0, **DESIGN)
    noise = switch(True, "Noise, random drift and valve friction. Off is the textbook case.")
    time_scale = number(
        1, "", 1e-3, 1e5,
        "Multiplies the trend span and the suggested speed, for a process made slower or faster than shipped.",
        **DESIGN,
    )  # fmt: skip

    def prepare(self) -> None:
        self.context.scan_s, self.context.noise = self.scan, self.noise

    def changed(self, name: str, old: Any) -> None:
        for block in self.context.blocks.values():  # this one is the first
            block.prepare()


@contextmanager
def blaming(origin: Origin, subject: str) -> Iterator[None]:
    """Give a refusal its subject (a path or tag) and the place where that was written."""
    try:
        yield
    except InputError as error:
        if subject and not error.place and not error.cause.startswith(subject):
            error.cause = f"{subject}: {error.cause}"
        raise origin.blame(error) from None


def assemble(blueprint: Blueprint, context: Context) -> list[Block]:
    """Make, set, wire and check the blocks. They are then ready for lining out or for a snapshot."""
    settings = RunSettings("simulation", context)
    context.blocks[settings.tag] = settings
    written: dict[str, Origin] = {}
    for spec in blueprint.blocks:
        if spec.tag in context.blocks:
            raise spec.origin().blame(InputError(f"the name {shown(spec.tag)} is taken."))
        context.blocks[spec.tag] = _made(spec, context, written)
    if context.edition >= 2:
        _imply_stated(blueprint, context, written)
    as_built = {spec.tag: _values(context.blocks[spec.tag]) for spec in blueprint.blocks}
    for command in blueprint.settings:
        _preset(command, context, written)
    settings.prepare()

    for spec in blueprint.blocks:
        for name, wire in spec.type.wires.items():
            with blaming(spec.origin(name), f"{spec.tag}.{name}"):
                _wire(context.blocks[spec.tag], name, wire, spec.settings.get(name))
    specs = {spec.tag: spec for spec in blueprint.blocks}
    blocks = _in_scan_order(specs, context)
    for block in sorted(blocks, key=lambda block: _CONNECT_ORDER.index(block.stage)):
        with blaming(specs[block.tag].origin(), block.tag):
            block.connect()
    for path, origin in written.items():
        block, name = context.locate(path)
        with blaming(origin, path):
            value = block.parameters[name].parse(getattr(block, name))
            setattr(block, name, value)
            if name in block.given or not block.parameters[name].recorded:  # the rest are first guesses
                block.check(name, value)
    for block in blocks:
        with blaming(specs[block.tag].origin(), block.tag):
            if context.edition >= 2:
                _convert_wires(block, specs[block.tag])
            block.prepare()
    if context.edition >= 2:
        for block in blocks:
            _keep_stated(block, specs[block.tag], as_built[block.tag])
    return blocks


# Units and ranges flow from the plant through the instruments to the controllers.
_CONNECT_ORDER = (Stage.VALVE, Stage.PLANT, Stage.MEASUREMENT, Stage.CONTROL, Stage.WATCH, Stage.JUDGE)


def _made(spec: BlockSpec, context: Context, written: dict[str, Origin]) -> Block:
    block = spec.type(spec.tag, context)
    for name, value in spec.settings.items():
        if name in block.wires:
            continue
        with blaming(spec.origin(name), f"{spec.tag}.{name}"):
            if name not in block.parameters:
                raise InputError(
                    f"there is no such setting.{suggestion(name, [*block.parameters, *block.wires])}"
                )
            _check_settable(block, name)
            setattr(block, name, block.parameters[name].read(value))
        written[f"{spec.tag}.{name}"] = spec.origin(name)
    return block


def _imply_stated(blueprint: Blueprint, context: Context, written: dict[str, Origin]) -> None:
    """A setting in a block's own table counts as given, and brings the further settings that it stands for."""
    for spec in blueprint.blocks:
        block = context.blocks[spec.tag]
        for name in spec.settings:
            if name in block.parameters and not block.parameters[name].recorded:
                _preset(
                    Command(f"{spec.tag}.{name}", getattr(block, name), origin=spec.origin(name)),
                    context,
                    written,
                )


def _keep_stated(block: Block, spec: BlockSpec, as_built: Mapping[str, Any]) -> None:
    """Lining out keeps a value in a block's own table if it could be set during the run: a bias with reset
    off, or an output in manual. That must hold before the scenario's settings and after. Else it is a guess.
    """
    present = _values(block)
    before_settings = {name: as_built[name] for name in block.given}
    for name in spec.settings:
        if name in block.parameters and name not in block.given:
            try:
                block.check(name, present[name])
                vars(block).update(before_settings)
                block.check(name, present[name])
            except InputError:
                continue
            finally:
                vars(block).update(present)
            block.given.add(name)


def _values(block: Block) -> dict[str, Any]:
    return {name: getattr(block, name) for name in block.parameters}


def _convert_wires(block: Block, spec: BlockSpec) -> None:
    for name in block.wires:
        with blaming(spec.origin(name), f"{spec.tag}.{name}"):
            convert(block, name)


def _check_settable(block: Block, name: str) -> None:
    parameter = block.parameters[name]
    if parameter.access is Access.NOBODY:
        raise InputError("this is computed by the simulation, and cannot be set.")
    if parameter.kind == "button":
        raise InputError("this is an action, and can only be used during the run.")


def _preset(command: Command, context: Context, written: dict[str, Origin]) -> None:
    with blaming(command.origin, ""):
        block, name = context.locate(command.path)
    with blaming(command.origin, command.path):
        _check_settable(block, name)
        value = command.target(block.parameters[name], getattr(block, name))
        if block.tag == "simulation":
            block.parameters[name].parse(value)
        setattr(block, name, value)
        implied = block.implied(name, value)
    block.given.add(name)
    written[command.path] = command.origin
    for further in implied:
        _preset(Command(further.path, further.value, origin=command.origin), context, written)


def _wire(block: Block, name: str, wire: Wire, target: object) -> None:
    context = block.context
    if target is None and wire.required:
        raise InputError(f"this is not wired. {wire.help}")
    connection: object
    if wire.kind == "value" and not isinstance(target, str):
        connection = partial(float, wire.default if target is None else parse_number(target))
    elif target is None:
        connection = None
    elif wire.kind == "value":
        source, attribute = context.locate(target)
        if source.parameters[attribute].kind not in ("number", "time", "switch"):
            raise InputError(f"{target} is not a number.")
        connection = partial(getattr, source, attribute)
    elif wire.kind == "block":
        connection = context.block(target)
        assert wire.accepts is not None
        if not isinstance(connection, wire.accepts):
            raise InputError(f"{target} is not a {wire.accepts.__name__.lower()}. {wire.help}")
    else:
        tag, _, inlet = str(target).partition(".")
        connection = port = context.block(tag).port(inlet)
        port.attach(block)
    setattr(block, name, connection)
    if isinstance(target, str):
        block.wiring[name] = target


def _in_scan_order(specs: Mapping[str, BlockSpec], context: Context) -> list[Block]:
    """By stage, and within a stage each block after those that it depends on."""
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(specs, ()))
    for tag in specs:
        block = context.blocks[tag]
        for name, target in block.wiring.items():
            other = context.blocks[target.partition(".")[0]]
            if other.stage is block.stage and other.tag in specs:
                later, earlier = (other, block) if block.wires[name].kind == "outlet" else (block, other)
                sorter.add(later.tag, earlier.tag)
    try:
        order = [context.blocks[tag] for tag in sorter.static_order()]
    except CycleError as error:
        ring = error.args[1]
        cause = f"these blocks are wired in a circle: {' → '.join(ring)}."
        raise specs[ring[0]].origin().blame(InputError(cause)) from None
    return sorted(order, key=lambda block: block.stage)

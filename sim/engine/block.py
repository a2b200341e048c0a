"""The one interface that plants, instruments and control blocks share."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, ClassVar, Literal, Protocol, TypeVar, cast

from sim.engine.commands import Command, Event, Notice
from sim.engine.parameters import Access, Parameter, flag, signal, text
from sim.engine.state import Stateful
from sim.engine.text.errors import ErrorCode, InputError, shown, suggestion

B = TypeVar("B", bound="Block")


class Reader(Protocol):
    def __call__(self) -> float: ...


class Stage(IntEnum):
    """The order of a scan."""

    CONTROL = 0
    VALVE = 1
    PLANT = 2
    MEASUREMENT = 3
    WATCH = 4  # alarms and trips
    JUDGE = 5  # objectives and conditional events


@dataclass
class Context:
    """What a block may know of the run around it."""

    seed: int = 0
    scan_s: float = 1.0
    noise: bool = True
    scan: int = 0
    blocks: dict[str, Block] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    fire: Callable[[Event], None] = lambda event: None  # carries out an event now, as the scenario
    edition: int = 1  # the format of the unit's file: a block computes as it did in that edition
    incident: str = ""  # what ended the run, once a block has declared one

    @property
    def time(self) -> float:
        return self.scan * self.scan_s

    def notify(self, kind: str, tag: str, text: str, priority: int = 0, hidden: bool = False) -> None:
        self.notices.append(Notice(self.scan, kind, tag, text, priority, hidden))

    def declare_incident(self, tag: str, text: str) -> None:
        """End the run with this scan. Say what happened, why, and what should have been done."""
        if not self.incident:
            self.incident = text
            self.notify("incident", tag, text, 1)

    def block(self, tag: object) -> Block:
        if not isinstance(tag, str) or tag not in self.blocks:
            raise InputError(f"there is no block {shown(tag)}.{suggestion(str(tag), self.blocks)}")
        return self.blocks[tag]

    def locate(self, path: object) -> tuple[Block, str]:
        """The block and the name that a path stands for."""
        tag, _, name = str(path).partition(".")
        block = self.blocks.get(tag)
        if block is None or name not in block.parameters:
            near = [block] if block else self.blocks.values()
            paths = [f"{other.tag}.{name}" for other in near for name in other.parameters]
            raise InputError(
                f"there is no path {shown(path)}.{suggestion(str(path), paths)}", code=ErrorCode.UNKNOWN_PATH
            )
        return block, name


@dataclass(frozen=True)
class Wire:
    """A connection that the unit's file makes: to a value's path, to a block, or to a block's inlet."""

    kind: Literal["value", "block", "outlet"]
    help: str
    required: bool = True
    accepts: type[Block] | None = None
    default: float = 0.0
    mean: bool = False


def wire(help: str, default: float | None = None) -> Reader:
    """An input: call it for the value. With a default it may be left unwired."""
    return cast(Reader, Wire("value", help, required=default is None, default=default or 0.0))


def mean_wire(help: str, default: float | None = None) -> Reader:
    """An input that a plant holds over the scan, as into a lag or a balance. It gives the mean over the scan.

    A plain `wire` gives the value at the end of the scan, which is right for what follows it at once.
    """
    return cast(Reader, dataclasses.replace(cast(Wire, wire(help, default)), mean=True))


def link(accepts: type[B], help: str) -> B:
    return cast(B, Wire("block", help, accepts=accepts))


def outlet(help: str) -> Port:
    return cast(Port, Wire("outlet", help))


class Port(Stateful):
    """Joins a block to the one that it drives. The demand goes down, and what became of it comes back.

    All values are percent of the driver's output range. `accepted` is the demand as far as limits and
    selectors let it through, and `measured` is the valve position or secondary PV really reached.
    """

    def __init__(self, owner: Block) -> None:
        self._owner = owner
        self._driver: Block | None = None
        self.demand = self.accepted = self.measured = 0.0
        self.open = False  # nothing is listening, so the driver must track `accepted`
        self.overridden = False  # a selector has chosen another driver

    @property
    def owner(self) -> Block:
        return self._owner

    @property
    def driver(self) -> Block | None:
        return self._driver

    def attach(self, driver: Block) -> None:
        if self._driver is not None:
            raise InputError(f"{self._owner.tag} is driven by {self._driver.tag} already. Use a selector.")
        self._driver = driver

    def rebase(self, demand: float) -> None:
        """Have the driver go on from this demand, so that a change downstream makes no bump."""
        self.accepted = self.measured = demand
        if self._driver is not None:
            self._driver.rebase(self, demand)


@dataclass(frozen=True)
class Unknown:
    """An attribute whose steady value lining out must find, starting from its present value."""

    name: str
    low: float
    high: float


class Block(Stateful):
    """Declare parameters and wires in the class body, keep other state in attributes, and write `step`."""

    stage: ClassVar[Stage] = Stage.CONTROL
    declared: ClassVar[dict[str, Parameter]] = {}
    wires: ClassVar[dict[str, Wire]] = {}

    description = text("", "What this is, in a few words.")

    def __init_subclass__(cls) -> None:
        cls._collect()

    @classmethod
    def _collect(cls) -> None:
        cls.declared = {n: p for base in cls.__bases__ for n, p in getattr(base, "declared", {}).items()}
        cls.wires = {n: w for base in cls.__bases__ for n, w in getattr(base, "wires", {}).items()}
        for name, value in list(vars(cls).items()):
            if isinstance(value, Parameter):
                cls.declared[name] = value
            elif isinstance(value, Wire):
                cls.wires[name] = value
            else:
                continue
            delattr(cls, name)  # so that the scan reads plain instance attributes, Python's quickest
        tables = [name for name, parameter in cls.declared.items() if parameter.kind == "table"]
        cls.not_state = frozenset({"tag", "context", "parameters", "wiring", "given", *cls.wires, *tables})

    def __init__(self, tag: str, context: Context) -> None:
        self.tag = tag
        self.context = context
        self.parameters = dict(self.declared)
        self.wiring: dict[str, str] = {}  # each wire as the file wrote it
        self.given: set[str] = set()  # what the scenario's settings fixed before lining out
        for name, parameter in self.parameters.items():
            setattr(self, name, parameter.default)

    def redeclare(self, name: str, **changes: Any) -> None:
        """Give one parameter the unit, range or choices that it has in this unit."""
        self.parameters[name] = dataclasses.replace(self.parameters[name], **changes)

    def overrides(self, method: str) -> bool:
        """What a block leaves as it is here need not be called."""
        return getattr(type(self), method) is not getattr(Block, method)

    def wired_to(self, name: str) -> Parameter | None:
        """The declaration of the value that a wire reads, unless it is a constant or unwired."""
        if name not in self.wiring:
            return None
        block, attribute = self.context.locate(self.wiring[name])
        return block.parameters[attribute]

    def reads_a_moving_value(self, name: str) -> bool:
        """Whether a wire reads what moves during a scan, as a valve or plant does. All else moves between scans."""
        source = self.wired_to(name)
        if source is None or source.access is not Access.NOBODY or source.kind != "number":
            return False
        return self.context.locate(self.wiring[name])[0].stage in (Stage.VALVE, Stage.PLANT)

    def mean_share(self) -> float:
        """Where the mean of a moving value over a scan lies, from its start (0) to its end (1)."""
        return 0.5

    # Building

    def port(self, name: str) -> Port:
        """The inlet by which another block drives this one."""
        raise InputError(f"{self.tag} cannot be driven. Name a valve, controller, feedforward or selector.")

    def connect(self) -> None:
        """Called once, when every wire is in place and the blocks it reads are connected."""

    def prepare(self) -> None:
        """Derive coefficients from the parameters. Calling it again must change nothing."""

    # Lining out

    def unknowns(self) -> Sequence[Unknown]:
        return ()

    def settle(self) -> None:
        """Put all state where it rests, given the inputs and the unknowns."""

    def imbalances(self) -> Sequence[float]:
        """One number for each unknown, all zero at rest, and scaled like a percentage."""
        return ()

    def limit_reached(self) -> str | None:
        """When lining out fails: the limit that this block is at, if any."""
        return None

    # Running

    def step(self) -> None:
        """Advance one scan."""

    def back_calculate(self) -> None:
        """Pass back up the inlets what became of the demand. Runs after the valves, downstream first."""

    def rebase(self, outlet: Port, demand: float) -> None:
        """Go on from this demand at `outlet`."""

    def check(self, name: str, value: Any) -> None:
        """Raise InputError if a value that is in range cannot be taken just now."""

    def implied(self, name: str, value: Any) -> Sequence[Command]:
        """Further commands that setting this value stands for."""
        return ()

    def changed(self, name: str, old: Any) -> None:
        """A command has set `name`."""
        if not self.parameters[name].recorded:
            self.prepare()

    def review(self) -> None:
        """Some command has been carried out, on any block."""


Block._collect()


class Measurement(Block):
    """What a controller needs of any instrument."""

    stage = Stage.MEASUREMENT
    low: float
    high: float

    pv = signal("", "The reading.")
    bad = flag("The instrument reports its own reading as bad.")

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.updated = 0  # the scan of the latest reading


class Holdable(Block):
    """A block whose output a trip can seize."""

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.holds: dict[str, float] = {}  # percent, by the tag of the trip

    def hold(self, trip: str, percent: float) -> None:
        self.holds[trip] = percent
        self.prepare()

    def release(self, trip: str) -> None:
        self.holds.pop(trip, None)
        self.prepare()

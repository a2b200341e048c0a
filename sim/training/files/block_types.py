"""The block types that a scenario file may name."""

from __future__ import annotations

import importlib
import pkgutil
from functools import cache

import sim.plants
from sim.control.alarm import Alarm
from sim.control.burner_management import BurnerManagement
from sim.control.cross_limit import CrossLimit
from sim.control.feedforward import Feedforward
from sim.control.pid import Pid
from sim.control.presets import Presets
from sim.control.selector import Selector
from sim.control.trip import Trip
from sim.engine.block import Block, Stage
from sim.field.transmitter import Analyser, Transmitter
from sim.field.valve import Valve

_STANDARD: dict[str, type[Block]] = {
    "valve": Valve,
    "transmitter": Transmitter,
    "analyser": Analyser,
    "pid": Pid,
    "feedforward": Feedforward,
    "selector": Selector,
    "cross-limit": CrossLimit,
    "presets": Presets,
    "alarm": Alarm,
    "trip": Trip,
    "burner-management": BurnerManagement,
}


@cache
def block_types() -> dict[str, type[Block]]:
    """The standard blocks, and each plant under the name of its file: fired_heater.py is ``fired-heater``."""
    types = dict(_STANDARD)
    for found in pkgutil.iter_modules(sim.plants.__path__):
        module = importlib.import_module(f"sim.plants.{found.name}")
        for value in vars(module).values():
            own_block = (
                isinstance(value, type) and issubclass(value, Block) and value.__module__ == module.__name__
            )
            if own_block and value.stage is Stage.PLANT:
                types[found.name.replace("_", "-")] = value
    return types

"""Every tag and path that the view and the graphic name must exist."""

from __future__ import annotations

from sim.engine.building.assembly import blaming
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError
from sim.training.files.conditions import controller
from sim.training.files.graphic import Graphic
from sim.training.files.schema import Document
from sim.training.files.source import Placed


def check_view(placed: Placed[Document], simulation: Simulation) -> None:
    view, context = placed.table.view, simulation.context
    for key, tags in (("loop", [view.loop]), ("faceplates", view.faceplates)):
        for tag in filter(None, tags):
            with blaming(placed.origin("view", key), ""):
                controller(context, tag)
    numbers = {"loads": view.loads, "cost": [view.cost], "lanes": [p for lane in view.lanes for p in lane]}
    for key, paths in {**numbers, "switches": view.switches, "readouts": view.readouts}.items():
        for path in filter(None, paths):
            with blaming(placed.origin("view", key), ""):
                context.locate(path)
                if key in numbers and path not in simulation.history:
                    raise InputError(f"{path} is not a number that can be trended.")


def _paths_in(graphic: Graphic) -> dict[str, list[str]]:
    return {
        "equipment": [item.fill for item in graphic.equipment],
        "pipes": [item.dim for item in graphic.pipes],
        "signals": [item.dim for item in graphic.signals],
        "values": [item.path for item in graphic.values],
    }


def drawn_paths(graphic: Graphic | None) -> list[str]:
    return [path for paths in _paths_in(graphic or Graphic()).values() for path in paths if path]


def check_graphic(placed: Placed[Document], simulation: Simulation) -> None:
    graphic, context = placed.table.graphic, simulation.context
    if graphic is None:
        return
    with blaming(placed.origin("graphic", "tags"), ""):
        for item in graphic.tags:
            context.block(item.tag)
    for key, paths in _paths_in(graphic).items():
        with blaming(placed.origin("graphic", key), ""):
            for path in filter(None, paths):
                context.locate(path)
                if key == "equipment" and not simulation.parameters[path].numeric:
                    raise InputError(f"{path} is not a number.")

"""Writes the fixtures of a release. Run it from a checkout of that release, with the folder to fill.

The files in format-1/ came from commit 9de65b4. They are never made again with a later one.
"""

import importlib
import inspect
import json
import os
import pkgutil
import sys
import tempfile
from pathlib import Path

UPSETS = {
    "fired-heater": "plant.feed_flow*=0.2",  # it trips
    "heat-exchanger": "plant.liquid_flow*=1.2",
    "octane-blender": "plant.pump_tripped=true",
    "drum-level": "plant.tube_leak=10",
}
LESSONS = ("faceplate", "reset-windup", "flow-loops", "turndown", "runaway", "heater-trip")
EXERCISE = """title = "Hold the outlet"
extends = "fired-heater"
duration = "10 min"

[[event]]
at = "1 min"
scale = { "plant.feed_flow" = 0.85 }

[[objective]]
text = "Keep the outlet close to its setpoint."
kind = "peak"
max = 5

[[solution]]
at = "0 s"
set = { "FF-101.scheme" = "ratio" }
"""


def arguments_of(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": ":"}
    return " ".join(
        marks.get(each.kind.name, "") + each.name + "=" * (each.default is not each.empty)
        for each in parameters
    )


def public_names():
    """By module: each name with its arguments. One that may be left out ends in =, a keyword begins with :."""
    import ast

    names = {}
    for package in ("sim", "ui"):
        found = pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}.")
        for module in map(importlib.import_module, (package, *(each.name for each in found))):
            own = names[module.__name__] = {}
            for node in ast.parse(inspect.getsource(module)).body:
                targets = getattr(node, "targets", None) or [getattr(node, "target", node)]
                leaves = [leaf for target in targets for leaf in getattr(target, "elts", [target])]
                for name in (getattr(leaf, "id", None) or getattr(leaf, "name", "_") for leaf in leaves):
                    if name.startswith("_"):
                        continue
                    value = getattr(module, name)
                    own[name] = arguments_of(value) if hasattr(node, "name") else None
                    for inner in node.body if isinstance(node, ast.ClassDef) else ():
                        if isinstance(inner, ast.FunctionDef) and not inner.name.startswith("_"):
                            member = getattr(value, inner.name)
                            own[f"{name}.{inner.name}"] = arguments_of(member) if callable(member) else None
    return names


def main(folder):
    os.environ["BUMPLESS_HOME"] = tempfile.mkdtemp()
    from sim.engine.commands import parse_change
    from sim.training.handout import export_copy
    from sim.training.library import built_in
    from sim.training.records import writer
    from sim.training.records.folders import home
    from sim.training.records.recorder import Recorder
    from sim.training.scenario import load_scenario
    from sim.training.session import Session
    from ui.instruct.pin import store_pin
    from ui.widgets.preferences import preferences, remember

    writer.Samples.__init__.__defaults__ = (40_000,)  # small files: few of the scans are kept

    def record(scenario, name):
        session = Session(scenario, 7, trainee="Trainee A")
        recorder = Recorder(session)
        if scenario.scored:
            source = scenario if scenario.has_solution else load_scenario(folder / "exercise.toml")
            player = Session(source, 7)
            player.play()
            for entry in (entry for entry in player.simulation.journal if entry.source == "trainee"):
                session.run(entry.scan, recorder)
                session.simulation.apply(entry.command, source="trainee")
            session.run(None, recorder)
        else:
            session.run(session.simulation.scan_at(60), recorder)
            session.simulation.apply(parse_change(UPSETS[name]), source="instructor")
            session.run(session.simulation.scan_at(900), recorder)
        recorder.save_as(folder / "records" / f"{name}.bumpless")
        recorder.close()

    (folder / "exercise.toml").write_text(EXERCISE)
    export_copy(load_scenario(folder / "exercise.toml"), folder / "trainees-copy.toml")
    for name in (*UPSETS, *LESSONS):
        record(load_scenario(name), name)
    record(load_scenario(folder / "trainees-copy.toml"), "trainees-copy")

    store_pin("2468")
    for key, value in {"theme": "dark", "us_customary": True, "horn": False, "trainee": "Trainee A"}.items():
        remember(key, value)
    preferences().sync()
    for name in ("progress.sqlite", "settings.ini"):
        (folder / "home" / name).write_bytes((home() / name).read_bytes())

    results, paths = {}, {}
    for entry in built_in():
        session = Session(load_scenario(entry.name), 7)
        simulation, score = session.simulation, None
        if entry.kind == "lesson":
            score = session.play().score
        else:
            paths[entry.name] = " ".join(session.parameters)
            load = session.full_view.loads[0]
            simulation.set(load, simulation[load] * 0.9 or 1)
            simulation.advance(1500)
        shown = dict.fromkeys(path for lane in session.full_view.lanes for path in lane)
        values = {path: float(f"{simulation[path]:.10g}") for path in shown}
        results[entry.name] = {"score": score, "scan": simulation.scan, "values": values}
    for name, data in (("results", results), ("paths", paths), ("names", public_names())):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    sys.path.insert(0, os.getcwd())
    main(Path(sys.argv[1]).resolve())

"""Scenario files that Bumpless writes: the trainee's copy, and a moment saved as a starting point."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any

from sim.engine.commands import Command, JournalEntry
from sim.engine.text.errors import InputError
from sim.engine.text.files import write_text
from sim.training.files.bundle import LARGEST_FILE_BYTES, Bundle, seal
from sim.training.files.library import built_in_paths
from sim.training.files.source import SourceFile
from sim.training.lesson.exercise import table_of
from sim.training.play.session import Session, is_lesson_path, validate
from sim.training.scenario import Scenario, settings_of

_SEEDS_FOR_SERIES = 100  # the name of a CSV file may itself be drawn


def _dumps(data: dict[str, Any]) -> str:
    import tomlkit

    return tomlkit.dumps(data)


def _without_solution(table: dict[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in table.items() if key not in ("solution", "mistake")}
    if isinstance(kept.get("case"), dict):
        kept["case"] = {name: _without_solution(case) for name, case in kept["case"].items()}
    return kept


def fingerprint(bundle: Bundle) -> str:
    """The same for an instructor's file and the trainee's copy, whatever their layout and comments."""
    data = [_without_solution(file.raw) for file in bundle.files]
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()


def trainees_copy(scenario: Scenario) -> str:
    """One file, without solution, mistakes or comments. It is packed, which deters reading and does not prevent it."""
    validate(scenario)
    if scenario.varies and any(".csv" in file.text.lower() for file in scenario.files):
        for seed in range(_SEEDS_FOR_SERIES):
            scenario.drawn(seed)
    files = tuple(SourceFile(file.name, _dumps(_without_solution(file.raw))) for file in scenario.files)
    sealed = seal(Bundle(files, None, scenario.bundle.tables))
    head = _dumps({"format": scenario.bundle.format, "title": scenario.title})
    text = f'# A Bumpless exercise. Open this file in Bumpless.\n{head}sealed = """\n{sealed}"""\n'
    if len(text.encode()) > LARGEST_FILE_BYTES:
        raise InputError("the trainee's copy would be over 1 MiB. Shorten its recorded series.")
    return text


def export_copy(scenario: Scenario, path: Path) -> None:
    if any(source.resolve() == path.resolve() for source in scenario.bundle.sources):
        raise InputError("the copy would overwrite the scenario itself. Choose another name.", file=path)
    text = trainees_copy(scenario)
    write_text(path, text)


def _as_event(entry: JournalEntry, scan_s: float) -> dict[str, Any]:
    hidden = {"hidden": True} if entry.hidden else {}
    return {"at": round(entry.scan * scan_s, 9), **hidden, **table_of(entry.command)}


def start_table(session: Session) -> dict[str, Any]:
    """The ``[start]`` table that leads to this moment. For the thread that owns the run."""
    simulation = session.simulation
    entries = [entry for entry in simulation.journal if not is_lesson_path(entry.command.path)]
    scan = simulation.scan + bool(entries and entries[-1].scan == simulation.scan)  # so the last one shows
    events = [_as_event(entry, simulation.scan_s) for entry in entries]
    return {"time": round(scan * simulation.scan_s, 9), **({"event": events} if events else {})}


def moment_as_scenario(session: Session) -> str:
    """A new file that begins at this moment, on the same unit, with no exercise yet."""
    scenario = session.scenario
    root = scenario.documents[0]
    unit = built_in_paths(scenario.bundle.edition).get(Path(root.file.name).stem)
    on_unit = unit is not None and unit.read_text(encoding="utf-8") == root.file.text
    data: dict[str, Any] = {"format": scenario.bundle.edition, "title": scenario.title, "seed": session.seed}
    data |= {"extends": unit.stem} if unit and on_unit else {}
    for document in scenario.documents[on_unit:]:
        for tag, table in document.table.block.items():
            data.setdefault("block", {}).setdefault(tag, {}).update(table)
        if "view" in document.raw:
            data.setdefault("view", {}).update(document.table.view.model_dump(exclude_unset=True))
        if document.table.graphic is not None:
            data["graphic"] = document.table.graphic.model_dump(exclude_unset=True)
    settings: list[Command] = [
        command for part in scenario.parts if not (on_unit and part is root) for command in settings_of(part)
    ]
    changes = {command.path: command.value for command in settings}
    if session.settings:  # these may add or scale, so their outcome is what is written
        started = Session(scenario, session.seed, session.settings).simulation
        started.backtrack(0)
        changes |= {command.path: started[command.path] for command in session.settings}
    return _dumps(data | ({"set": changes} if changes else {}) | {"start": start_table(session)})

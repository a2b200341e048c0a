"""The built-in units and lessons. Listing them is quick: it builds nothing."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import sim

ROOT = Path(sim.__file__).parent.parent  # holds scenarios/, resources/ and docs/, installed or not


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    kind: Literal["unit", "lesson"]
    summary: str
    module: str  # a lesson's folder
    order: int
    path: Path


@cache
def built_in_paths() -> dict[str, Path]:
    folder = ROOT / "scenarios"
    return {path.stem: path for path in [*folder.glob("units/*.toml"), *folder.glob("lessons/*/*.toml")]}


@cache
def built_in() -> tuple[Entry, ...]:
    """Units first, then lessons, each in their own order."""
    entries = []
    for name, path in built_in_paths().items():
        text = path.read_text(encoding="utf-8")
        head = tomllib.loads(text.partition("\nbriefing")[0])  # what is listed comes before the briefing
        unit = path.parent.name == "units"
        entries.append(
            Entry(
                name,
                head["title"],
                "unit" if unit else "lesson",
                head.get("summary", ""),
                "" if unit else path.parent.name,
                head.get("order", 0),
                path,
            )
        )
    return tuple(sorted(entries, key=lambda entry: (entry.kind == "lesson", entry.order, entry.name)))

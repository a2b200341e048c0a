"""The built-in units and lessons. Listing them is quick: it builds nothing."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import sim

_PACKAGE = Path(sim.__file__).parent
# It holds scenarios/, resources/ and docs/. A wheel keeps them inside the package.
ROOT = _PACKAGE / "data" if (_PACKAGE / "data" / "scenarios").is_dir() else _PACKAGE.parent


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    kind: Literal["unit", "lesson"]
    summary: str
    module: str  # a lesson's folder
    order: int
    path: Path


def built_in_paths(edition: int | None = None) -> dict[str, Path]:
    """Those of the present edition, or as they were for the files of an older format."""
    folder = ROOT / "scenarios"
    older = folder / f"format-{edition}"
    return _paths_in(older if edition and older.is_dir() else folder)


@cache
def _paths_in(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in [*folder.glob("units/*.toml"), *folder.glob("lessons/*/*.toml")]}


def is_built_in(path: Path) -> bool:
    """In any edition."""
    return path.is_relative_to(ROOT / "scenarios") and path.stem in built_in_paths()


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

"""Options that several subcommands share."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from sim.engine.building.assembly import blaming
from sim.engine.commands import Command, Origin, parse_change
from sim.engine.text.errors import InputError, shown
from sim.engine.text.files import require_writable
from sim.engine.text.quantities import format_duration, parse_number, parse_time
from sim.training.files.schema import LARGEST_SEED, LONGEST_RUN_S

PICTURES = (".png", ".jpg", ".jpeg", ".bmp")


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a built-in name, or a file")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="write JSON, for a script to read")


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="CHANGE",
        help="PATH=VALUE, PATH+=NUMBER or PATH*=NUMBER, applied before lining out",
    )


def settings(changes: Iterable[str]) -> list[Command]:
    return [parse_change(text, Origin(place=f"--set {text[:80]}")) for text in changes]


def duration(text: str, option: str) -> float:
    with blaming(Origin(place=option), ""):
        seconds = parse_time(text)
        if not 0 <= seconds <= LONGEST_RUN_S:
            raise InputError(f"{shown(text)} is not between 0 and {format_duration(LONGEST_RUN_S)}.")
    return seconds


def seed(text: str | None) -> int | None:
    if text is not None and not (text.isdecimal() and len(text) < 20 and int(text) <= LARGEST_SEED):
        raise InputError(f"{shown(text)} is not a whole number from 0 to {LARGEST_SEED}.", place="--seed")
    return None if text is None else int(text)


def number(text: str, option: str) -> float:
    with blaming(Origin(place=option), ""):
        return parse_number(text)


def output_file(name: str, suffixes: Sequence[str] = (), inputs: Iterable[str | Path] = ()) -> Path:
    """Refuse before the work what could not be written after it, or would replace one of the `inputs`."""
    if name in ("", "-"):
        raise InputError(f"the output needs the name of a file, not {shown(name)}.")
    path = Path(name)
    require_writable(path)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"the name must end in {' or '.join(suffixes)}.", file=path)
    if any(_place(path) == _place(other) for other in inputs):
        raise InputError("this file is already in use by the same command. Choose another name.", file=path)
    return path


def _place(path: str | Path) -> str:
    return os.path.normcase(os.path.realpath(path))

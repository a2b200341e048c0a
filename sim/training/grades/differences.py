"""How the scenario in a record differs from the instructor's, leaving aside layout, prose and the solution."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from sim.engine.text.errors import shown
from sim.training.files.bundle import Bundle
from sim.training.files.source import SourceFile

_MOST_NAMED = 4
_BLOCK_HELP = "(description|cause|consequence|action|recovery)"
# By dotted key, with the tables of a list counted from 1. Choices, answers and limits are not here.
_IGNORED = re.compile(
    rf"""format | title | summary | order | briefing
    | (case\.[^.]+\.)? (
        debrief | hints | solution | mistake
        | (step|question)\.\d+\.(text|title|hint|explain|otherwise|waiting)
        | objective\.\d+\.text
        | (start\.)?event\.\d+\.message
        | (block|set)\.[^.]+\.{_BLOCK_HELP}
    )
    | graphic\.\w+\.\d+\.(label|text)""",
    re.VERBOSE,
)
_BUTTON = re.compile(
    r"(case\.[^.]+\.)?(step|event)\.\d+\.button"
)  # its words are prose, but not that it is there


def differences(theirs: Bundle, yours: Bundle) -> list[str]:
    """A phrase for each key or table that differs. Across formats, only the files that were opened compare."""
    if theirs.edition != yours.edition:
        return list(_between(theirs.files[-1], yours.files[-1]))
    found = []
    for place, (their, your) in enumerate(zip(theirs.files[::-1], yours.files[::-1], strict=False)):
        name = re.split(r"[\\/]", your.name)[-1]
        found += [phrase + f" (in {name})" * bool(place) for phrase in _between(their, your)]
        if their.head.extends != your.head.extends:  # all that lies beneath would differ too
            return found
    if len(theirs.files) != len(yours.files):
        found.append(f"it stands on {len(theirs.files)} files, not {len(yours.files)}")
    return found


def in_brief(phrases: list[str]) -> str:
    more = len(phrases) - _MOST_NAMED
    return "; ".join(phrases[:_MOST_NAMED]) + f"; and {more} more" * (more > 0)


def _between(their: SourceFile, your: SourceFile) -> Iterator[str]:
    (their_values, their_counts), (your_values, your_counts) = _flat(their.raw), _flat(your.raw)
    uneven = [key for key in your_counts | their_counts if their_counts.get(key) != your_counts.get(key)]
    for key in uneven:
        yield f"it has {their_counts.get(key, 0)} of [[{key}]], not {your_counts.get(key, 0)}"
    within = tuple(f"{key}." for key in uneven)  # their numbers would not match
    for key in your_values | their_values:
        if key.startswith(within):
            continue
        if key not in their_values:
            yield f"{key} is missing"
        elif key not in your_values:
            yield f"{key} = {shown(their_values[key], 30)} is added"
        elif their_values[key] != your_values[key]:
            yield f"{key} is {shown(their_values[key], 30)}, not {shown(your_values[key], 30)}"


def _flat(raw: dict[str, Any]) -> tuple[dict[str, Any], dict[str, int]]:
    """Each value by its dotted key, and the length of each list of tables."""
    values: dict[str, Any] = {}
    counts: dict[str, int] = {}
    waiting = list(raw.items())[::-1]
    while waiting:
        key, value = waiting.pop()
        if _IGNORED.fullmatch(key):
            continue
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            counts[key], value = len(value), dict(enumerate(value, 1))
        if isinstance(value, dict):
            if re.fullmatch(r"case\.[^.]+", key):  # one that is all prose still takes its share of the draws
                values[key] = {}
            waiting += [(f"{key}.{name}", item) for name, item in value.items()][::-1]
        else:
            values[key] = bool(value) if _BUTTON.fullmatch(key) else value
    return values, counts

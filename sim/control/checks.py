"""Conditions on values, as a unit's file writes them for a permissive or a step of a recovery."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from sim.engine.block import Context, Reader
from sim.engine.text.errors import InputError, shown, suggestion
from sim.engine.text.quantities import parse_number

_TESTS = ("above", "below", "is", "near")
_KEYS = ("input", *_TESTS, "within", "offset")


@dataclass(frozen=True)
class Criterion:
    name: str
    path: str  # of the first value that it reads
    holds: Callable[[], bool]


def read_check(context: Context, name: str, spec: object, other_keys: tuple[str, ...] = ()) -> Criterion:
    """From ``{ input = PATH }`` with one test, or ``{ all = [...] }`` of those. The caller reads `other_keys`."""
    table = spec if isinstance(spec, dict) else {}
    known = (*(("all",) if "all" in table else (*_KEYS, "all")), *other_keys)
    for key in table.keys() - set(known):
        if key in _KEYS:
            raise InputError(f"{shown(name)} has all, so {key} belongs in that list.")
        raise InputError(f"{shown(name)} has no setting {shown(key)}.{suggestion(key, known)}")
    if "all" in table:
        if not isinstance(table["all"], list) or not table["all"]:
            raise InputError(f"in {shown(name)}, all must be a list of conditions.")
        parts = [read_check(context, name, part) for part in table["all"]]
        return Criterion(name, parts[0].path, lambda: all(part.holds() for part in parts))
    if "input" not in table or sum(test in table for test in _TESTS) != 1:
        raise InputError(f"{shown(name)} needs an input, and one of above, below and is, or else near.")
    if ("near" in table) != ("within" in table) or parse_number(table.get("within", 1)) <= 0:
        raise InputError(f"in {shown(name)}, near and within go together, and within must be above 0.")
    return Criterion(name, table["input"], _test(context, table))


def _test(context: Context, spec: Mapping[str, Any]) -> Callable[[], bool]:
    if "is" in spec:
        block, attribute = context.locate(spec["input"])
        wanted = spec["is"] if isinstance(spec["is"], list) else [spec["is"]]
        values = [block.parameters[attribute].read(value) for value in wanted]
        return lambda: getattr(block, attribute) in values
    (test,) = spec.keys() & set(_TESTS)
    read, limit = _reader(context, spec["input"]), _limit(context, spec[test])
    offset = parse_number(spec.get("offset", 0))
    if test == "near":
        within = parse_number(spec["within"])
        return lambda: abs(read() - limit() - offset) <= within
    sign = 1 if test == "above" else -1
    return lambda: sign * (read() - limit() - offset) > 0


def _reader(context: Context, path: str) -> Reader:
    block, attribute = context.locate(path)
    if not block.parameters[attribute].numeric:
        raise InputError(f"{path} is not a number.")
    return partial(getattr, block, attribute)


def _limit(context: Context, written: Any) -> Reader:
    """A number, or the path of one."""
    if isinstance(written, str) and written[:1].isalpha():
        return _reader(context, written)
    number = parse_number(written)
    return lambda: number

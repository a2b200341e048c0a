"""A condition on one value, as a unit's file writes it for a permissive or a step of a recovery."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from sim.engine.block import Context
from sim.engine.errors import InputError, shown, suggestion
from sim.engine.quantities import parse_number

_TESTS = ("above", "below", "is", "near")
_KEYS = ("input", *_TESTS, "within")


@dataclass(frozen=True)
class Check:
    name: str
    path: str
    holds: Callable[[], bool]


def read_check(context: Context, name: str, spec: object) -> Check:
    """From ``{ input = PATH }`` with one of above, below, is (a word or a list), and near with within."""
    if isinstance(spec, dict):
        for key in spec.keys() - set(_KEYS):
            raise InputError(f"{shown(name)} has no setting {shown(key)}.{suggestion(key, _KEYS)}")
    if not isinstance(spec, dict) or "input" not in spec or sum(test in spec for test in _TESTS) != 1:
        raise InputError(f"{shown(name)} needs an input, and one of above, below, is and near.")
    if ("near" in spec) != ("within" in spec):
        raise InputError(f"{shown(name)} needs near and within together.")
    return Check(name, spec["input"], _test(context, spec))


def _test(context: Context, spec: Mapping[str, Any]) -> Callable[[], bool]:
    if "is" in spec:
        block, attribute = context.locate(spec["input"])
        parameter, wanted = block.parameters[attribute], spec["is"]
        words = [parameter.read(word) for word in (wanted if isinstance(wanted, list) else [wanted])]
        return lambda: getattr(block, attribute) in words
    read = _number(context, spec["input"])
    if "near" in spec:
        other, within = _number(context, spec["near"]), parse_number(spec["within"])
        return lambda: abs(read() - other()) <= within
    sign, limit = (1, parse_number(spec["above"])) if "above" in spec else (-1, parse_number(spec["below"]))
    return lambda: sign * (read() - limit) > 0


def _number(context: Context, path: object) -> Callable[[], float]:
    block, attribute = context.locate(path)
    if not block.parameters[attribute].numeric:
        raise InputError(f"{path} is not a number.")
    return partial(getattr, block, attribute)

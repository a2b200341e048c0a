"""A condition on one value, as a unit's file writes it for a permissive or a step of a recovery."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sim.engine.block import Context
from sim.engine.errors import InputError, shown, suggestion
from sim.engine.quantities import parse_number

_TESTS = ("above", "below", "is")
_KEYS = ("input", *_TESTS)


@dataclass(frozen=True)
class Check:
    name: str
    path: str
    holds: Callable[[], bool]


def read_check(context: Context, name: str, spec: object) -> Check:
    """From ``{ input = PATH }`` with one of above, below and is, which takes a value or a list of them."""
    if isinstance(spec, dict):
        for key in spec.keys() - set(_KEYS):
            raise InputError(f"{shown(name)} has no setting {shown(key)}.{suggestion(key, _KEYS)}")
    if not isinstance(spec, dict) or "input" not in spec or sum(test in spec for test in _TESTS) != 1:
        raise InputError(f"{shown(name)} needs an input, and one of above, below and is.")
    return Check(name, spec["input"], _test(context, spec))


def _test(context: Context, spec: Mapping[str, Any]) -> Callable[[], bool]:
    block, attribute = context.locate(spec["input"])
    parameter = block.parameters[attribute]
    if "is" in spec:
        wanted = spec["is"]
        values = [parameter.read(value) for value in (wanted if isinstance(wanted, list) else [wanted])]
        return lambda: getattr(block, attribute) in values
    if not parameter.numeric:
        raise InputError(f"{spec['input']} is not a number.")
    sign, limit = (1, parse_number(spec["above"])) if "above" in spec else (-1, parse_number(spec["below"]))
    return lambda: sign * (getattr(block, attribute) - limit) > 0

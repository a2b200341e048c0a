"""Times, sizes and cases drawn from the seed. Each draw has a stream of its own, named after it."""

from __future__ import annotations

import random
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from sim.engine.commands import Origin
from sim.engine.text.errors import InputError, shown, suggestion
from sim.engine.text.quantities import parse_number, parse_time

T = TypeVar("T")
Key = tuple[str | int, ...]

_REFERENCE = re.compile(r"\$([A-Za-z_][A-Za-z0-9_]*)")
_KEYS = ("between", "step", "one_of")
_LONGEST_QUOTED = 500


def _share(seed: int, name: str) -> float:
    # Of all that the module offers, only random() is promised to be the same in every release of Python.
    return random.Random(f"{seed}/{name}").random()


def pick(seed: int, name: str, options: Sequence[T]) -> T:
    return options[int(_share(seed, name) * len(options))]


def is_draw(value: object) -> bool:
    return isinstance(value, dict) and ("between" in value or "one_of" in value)


def has_draws(value: object) -> bool:
    if isinstance(value, dict):
        return is_draw(value) or any(map(has_draws, value.values()))
    return isinstance(value, list) and any(map(has_draws, value))


def drawn(seed: int, name: str, table: Any) -> Any:
    """The outcome of ``{ between = [a, b] }`` or ``{ one_of = [...] }``. Anything else is its own outcome."""
    outcome = _outcome(seed, name, table) if is_draw(table) else table
    if isinstance(outcome, dict) or len(repr(outcome)) > _LONGEST_QUOTED:
        raise InputError("a draw is { between = [low, high] }, { one_of = [...] } or a short value.")
    return outcome


def _outcome(seed: int, name: str, table: Mapping[str, Any]) -> Any:
    for key in table.keys() - set(_KEYS):
        raise InputError(f"a draw has no key {shown(key)}.{suggestion(key, _KEYS)}")
    if "one_of" in table:
        if len(table) > 1 or not isinstance(table["one_of"], list) or not table["one_of"]:
            raise InputError("one_of stands alone, and needs a list of values.")
        return pick(seed, name, table["one_of"])
    ends = table["between"]
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError("between needs two values, such as [2, 5].")
    timed = any(isinstance(end, str) for end in ends)
    read = parse_time if timed else parse_number
    low, high = sorted(map(read, ends))
    step = read(table["step"]) if "step" in table else _round_step(high - low, timed)
    if not step > 0 or not (high - low) / step < 1e12:
        raise InputError("the step of a draw must be above 0, and not tiny.")
    value = float(f"{low + step * int(_share(seed, name) * (int((high - low) / step + 1e-9) + 1)):.12g}")
    return f"{value:.12g} s" if timed else value


def _round_step(width: float, timed: bool) -> float:
    """A power of ten that gives between 10 and 100 steps, so that what is drawn reads well."""
    step = 10.0 ** (int(f"{width:e}".partition("e")[2]) - 1)
    return min(step, 1.0) if timed else step


def resolved(
    value: Any, seed: int, values: Mapping[str, Any], origin: Callable[..., Origin], key: Key = ()
) -> Any:
    """A file's data with each draw made and each ``$name`` replaced."""
    if isinstance(value, list):
        return [resolved(item, seed, values, origin, (*key, index)) for index, item in enumerate(value)]
    if isinstance(value, dict) and not is_draw(value):
        return {name: resolved(item, seed, values, origin, (*key, name)) for name, item in value.items()}
    try:
        if isinstance(value, dict):
            return drawn(seed, "/".join(map(str, key)), value)
        return _substituted(value, values) if isinstance(value, str) and "$" in value else value
    except InputError as error:
        raise origin(*key).blame(error) from None


def _substituted(text: str, values: Mapping[str, Any]) -> Any:
    if whole := _REFERENCE.fullmatch(text):
        if whole[1] not in values:
            raise InputError(f"nothing called {whole[1]} is drawn.{suggestion(whole[1], values)}")
        return values[whole[1]]

    def quoted(match: re.Match[str]) -> str:
        value = values.get(match[1], match[0])
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    return _REFERENCE.sub(quoted, text, count=1000)

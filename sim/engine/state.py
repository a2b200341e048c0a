"""State as plain data.

An attribute of a `Stateful` object is state unless its name starts with an underscore. Underscored ones
hold wiring, or what can be derived again from the state.
"""

from __future__ import annotations

import copy
from collections import deque
from typing import Any, ClassVar, Self

_PLAIN = (float, int, str, type(None), tuple)


class Stateful:
    not_state: ClassVar[frozenset[str]] = frozenset()

    def __new__(cls, *args: Any, **keywords: Any) -> Self:
        self = super().__new__(cls)
        # Once `vars` has looked at an object whose class shares the keys of its dictionary, Python 3.11 reads
        # its attributes the slow way for good. With a dictionary of its own the scan stays quick.
        self.__dict__ = {}
        return self

    def capture(self) -> dict[str, Any]:
        """All state, as numbers, text, lists and dictionaries that share nothing mutable with it."""
        return {
            name: value if isinstance(value, _PLAIN) else _captured(value)
            for name, value in vars(self).items()
            if name[0] != "_" and name not in self.not_state
        }

    def restore(self, state: dict[str, Any]) -> None:
        for name, saved in state.items():
            setattr(self, name, _restored(getattr(self, name, None), saved))


def _captured(value: Any) -> Any:
    if isinstance(value, Stateful):
        return value.capture()
    if isinstance(value, deque):
        return list(value)
    if isinstance(value, list):
        return [item if isinstance(item, _PLAIN) else _captured(item) for item in value]
    if isinstance(value, dict):
        return {key: item if isinstance(item, _PLAIN) else _captured(item) for key, item in value.items()}
    raise TypeError(f"{type(value).__name__} cannot be state: underscore its name, or make it Stateful")


def _restored(present: Any, saved: Any) -> Any:
    # Stateful parts are filled in place, since other blocks may be wired to them.
    if isinstance(present, Stateful):
        present.restore(saved)
        return present
    if isinstance(present, list) and present and isinstance(present[0], Stateful):
        return [_restored(part, item) for part, item in zip(present, saved, strict=True)]
    if isinstance(present, deque):
        return deque(saved)
    if isinstance(present, tuple):
        return tuple(tuple(item) if isinstance(item, list) else item for item in saved)
    return copy.deepcopy(saved) if isinstance(saved, list | dict) else saved

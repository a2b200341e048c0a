"""The language of conditions. It is parsed here and never evaluated as Python.

either     = both { "or" both }
both       = held { "and" held }
held       = single [ "for" TIME ]
single     = "not" single | "(" either ")" | value [ COMPARISON value ]
value      = NUMBER [ TIME UNIT ] | PATH | WORD | FUNCTION "(" ... ")" | "time"
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from sim.control.pid import Pid
from sim.engine.block import Block, Context, Measurement
from sim.engine.parameters import Parameter
from sim.engine.state import Stateful
from sim.engine.text.errors import InputError, shown, suggestion
from sim.engine.text.quantities import SECONDS_PER, parse_number

Test = Callable[[], bool]

_DEEPEST = 20
_TOKEN = re.compile(
    r"""\s*([<>=!]=|[<>=()≤≥≠]|"[^"]*"|'[^']*'|[+−-]?[0-9.]+(?:[eE][+-]?[0-9]+)?|[A-Za-z][\w.-]*)"""
)
_COMPARISONS = {
    "<": operator.lt, "<=": operator.le, "≤": operator.le, ">": operator.gt, ">=": operator.ge, "≥": operator.ge,
    "=": operator.eq, "==": operator.eq, "!=": operator.ne, "≠": operator.ne,
}  # fmt: skip
_FUNCTIONS = ("abs", "change", "error", "deviation", "value", "count", "done", "met")
_NUMBER = Parameter("number", 0.0, "")
_FLAG = Parameter("switch", False, "")


class Scope(Protocol):
    """What the names in a condition stand for."""

    context: Context

    @property
    def begin_scan(self) -> int: ...
    def mark(self, name: str) -> Any: ...
    def objective(self, name: str) -> Any: ...


@dataclass(frozen=True)
class Value:
    text: str
    read: Callable[[], Any]
    parameter: Parameter | None  # None for a word


def true_source(block: Block, name: str) -> tuple[Block, str]:
    """For a controller's or an instrument's reading, the value that it is trying to measure."""
    instrument = block.measurement if isinstance(block, Pid) else block
    if name == "pv" and isinstance(instrument, Measurement) and "true" in instrument.parameters:
        return instrument, "true"
    return block, name


def controller(context: Context, tag: str) -> Pid:
    block = context.block(tag)
    if not isinstance(block, Pid):
        others = [other.tag for other in context.blocks.values() if isinstance(other, Pid)]
        raise InputError(f"{tag} is not a PID controller.{suggestion(tag, others)}")
    return block


def target_tag(loop: str) -> str:
    """The block that holds the scenario's own setpoint for a loop."""
    return f"target:{loop}"


class Expression(Stateful):
    """With `truthful`, every reading stands for its true value."""

    def __init__(self, text: str, scope: Scope, truthful: bool = False) -> None:
        self._scope, self._context, self._truthful = scope, scope.context, truthful
        self._tokens = _tokens(text)[::-1]
        self._depth = 0
        self._paths: set[str] = set()
        self.memory: list[
            float | None
        ] = []  # where each change is counted from, and since when each hold has held

    @property
    def paths(self) -> frozenset[str]:
        """All that it reads. A mark is read by its count, and an error by the true value."""
        return frozenset(self._paths)

    def restart(self) -> None:
        self.memory = [None] * len(self.memory)

    def _slot(self) -> int:
        self.memory.append(None)
        return len(self.memory) - 1

    def _accept(self, token: str) -> bool:
        found = bool(self._tokens) and self._tokens[-1].lower() == token
        if found:
            self._tokens.pop()
        return found

    def _take(self, wanted: str) -> str:
        if not self._tokens:
            raise InputError(f"the condition ends where {wanted} should follow.")
        return self._tokens.pop()

    def _close(self) -> None:
        if not self._accept(")"):
            raise InputError("a closing bracket is missing.")

    def _finish(self) -> None:
        if self._tokens:
            raise InputError(
                f"{shown(self._tokens[-1])} is not expected here. Join comparisons with and or or."
            )

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InputError("the condition is nested too deeply.")

    def _value(self) -> Value:
        token = self._take("a value")
        if token[0] in "+-−.0123456789":
            number = parse_number(token)
            if self._tokens and self._tokens[-1].lower() in SECONDS_PER:
                number *= SECONDS_PER[self._tokens.pop().lower()]
            return Value(token, lambda: number, _NUMBER)
        if token[0] in "\"'":
            return Value(token[1:-1], lambda: token[1:-1], None)
        if not token[0].isalpha():
            raise InputError(f"{shown(token)} stands where a value should.")
        if self._accept("("):
            self._descend()
            value = self._function(token)
            self._close()
            self._depth -= 1
            return value
        if token == "time":
            context, scope = self._context, self._scope
            return Value(token, lambda: (context.scan - scope.begin_scan) * context.scan_s, _NUMBER)
        if "." not in token:
            return Value(token, lambda: token, None)
        block, name = self._context.locate(token)
        if self._truthful:
            block, name = true_source(block, name)
        self._paths.add(f"{block.tag}.{name}")
        return Value(token, partial(getattr, block, name), block.parameters[name])

    def _number(self) -> Callable[[], float]:
        value = self._value()
        if value.parameter is None or not value.parameter.numeric:
            raise InputError(f"{shown(value.text)} is not a number.")
        return value.read

    def _function(self, name: str) -> Value:
        if name not in _FUNCTIONS:
            raise InputError(f"there is no function {shown(name)}.{suggestion(name, _FUNCTIONS)}")
        if name in ("abs", "change"):
            read = self._number()
            if name == "abs":
                return Value(name, lambda: abs(read()), _NUMBER)
            return Value(name, partial(self._change, read, self._slot()), _NUMBER)
        subject = self._take("a name")
        if name in ("error", "deviation"):
            loop = controller(self._context, subject)
            if name == "deviation" and not self._truthful:  # the trainee can move both PV and SP
                self._paths.add(f"{loop.tag}.pv")
                return Value(name, lambda: loop.pv - loop.sp, _NUMBER)
            block, attribute = true_source(loop, "pv")
            self._paths.add(f"{block.tag}.{attribute}")
            true = partial(getattr, block, attribute)
            target = partial(getattr, self._context.block(target_tag(subject)), "sp")
            return Value(name, lambda: true() - target(), _NUMBER)
        if name in ("done", "count"):
            mark = self._scope.mark(subject)
            self._paths.add(f"{mark.tag}.count")
            if name == "done":
                return Value(name, lambda: mark.count > 0, _FLAG)
            return Value(name, lambda: mark.count, _NUMBER)
        objective = self._scope.objective(subject)
        self._paths.add(f"{objective.tag}.count")
        if name == "met":
            return Value(name, lambda: objective.met, _FLAG)
        return Value(name, lambda: objective.value if objective.count else float("nan"), _NUMBER)

    def _change(self, read: Callable[[], float], slot: int) -> float:
        first = self.memory[slot]
        if first is None:
            first = self.memory[slot] = read()
        return read() - first


class Figure(Expression):
    """One number of the run."""

    def __init__(self, text: str, scope: Scope, truthful: bool = False) -> None:
        super().__init__(text, scope, truthful)
        self._read = self._number()
        self._finish()

    def read(self) -> float:
        return self._read()


class Condition(Expression):
    def __init__(self, text: str, scope: Scope, truthful: bool = False) -> None:
        super().__init__(text, scope, truthful)
        self._holds: dict[Test, tuple[int, float]] = {}  # each ``for``, with its slot and its time
        self._test = self._either()
        self._finish()

    def holds(self) -> bool:
        return self._test()

    @property
    def holding(self) -> tuple[int, int] | None:
        """If all of it must hold for a time, and has begun to: the scans at which that began and will end."""
        slot, seconds = self._holds.get(self._test, (-1, 0.0))
        if slot < 0 or (since := self.memory[slot]) is None:
            return None
        return int(since), int(since) + round(seconds / self._context.scan_s)

    def _either(self) -> Test:
        return self._joined("or", any, partial(self._joined, "and", all, self._held))

    def _joined(self, word: str, join: Callable[[list[bool]], bool], part: Callable[[], Test]) -> Test:
        parts = [part()]
        while self._accept(word):
            parts.append(part())
        if len(parts) == 1:
            return parts[0]
        return lambda: join([test() for test in parts])  # every part is tested, so that its clock keeps time

    def _held(self) -> Test:
        test = self._single()
        if not self._accept("for"):
            return test
        if not self._tokens or self._tokens[-1][0] not in ".0123456789":
            raise InputError("for needs a time, such as for 30 s.")
        seconds, slot, context = self._number()(), self._slot(), self._context

        def held() -> bool:
            if not test():
                self.memory[slot] = None
                return False
            since = self.memory[slot]
            if since is None:
                since = self.memory[slot] = context.scan
            return (context.scan - since + 1e-6) * context.scan_s >= seconds

        self._holds[held] = slot, seconds
        return held

    def _single(self) -> Test:
        self._descend()
        if self._accept("not"):
            inner = self._single()
            test: Test = lambda: not inner()  # noqa: E731
        elif self._accept("("):
            test = self._either()
            self._close()
        else:
            test = self._comparison()
        self._depth -= 1
        return test

    def _comparison(self) -> Test:
        left = self._value()
        if left.parameter is None:
            self._context.locate(left.text)  # it refuses, and offers the nearest path
        assert left.parameter is not None
        if not self._tokens or self._tokens[-1] not in _COMPARISONS:
            if left.parameter.kind != "switch":
                raise InputError(f"{left.text} must be compared with something, as in {left.text} > 5.")
            return left.read
        compare, right = _COMPARISONS[self._tokens.pop()], self._value()
        first, second = left.read, right.read
        if left.parameter.numeric:
            if right.parameter is None or not right.parameter.numeric:
                raise InputError(f"{left.text} is a number, and {shown(right.text)} is not.")
        elif compare not in (operator.eq, operator.ne):
            raise InputError(f"{left.text} is not a number: compare it with = or !=.")
        elif right.parameter is None or right.parameter.numeric:
            words = {"true": True, "on": True, "false": False, "off": False}
            flag = left.parameter.kind == "switch"
            word = left.parameter.read(words.get(right.text, right.text) if flag else right.text)
            return lambda: compare(first(), word)
        return lambda: compare(first(), second())


def _tokens(text: str) -> list[str]:
    tokens, position, text = [], 0, text.strip()
    while position < len(text):
        match = _TOKEN.match(text, position)
        if not match:
            raise InputError(f"the condition cannot be read from {shown(text[position:].strip())} on.")
        tokens.append(match[1])
        position = match.end()
    return tokens

"""One scenario file: its text parsed and checked, and the line on which each key stands."""

from __future__ import annotations

import re
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from sim.engine.commands import Origin
from sim.engine.text.errors import ErrorCode, InputError, shown, suggestion
from sim.engine.text.quantities import with_decimal_point
from sim.training.files.draws import Key, resolved
from sim.training.files.schema import FIRST_FORMAT, FORMAT, Document, Head

M = TypeVar("M", bound=BaseModel)
N = TypeVar("N", bound=BaseModel)

DEEPEST_NESTING = 12

_PART = r"""(?:[A-Za-z0-9_-]+|"[^"\n]*"|'[^'\n]*')"""
_DOTTED = rf"{_PART}(?:[ \t]*\.[ \t]*{_PART})*"
_HEADER = re.compile(rf"\s*(\[\[?)\s*({_DOTTED})\s*\]\]?\s*(?:#.*)?$")
_ASSIGNMENT = re.compile(rf"\s*({_DOTTED})\s*=")
_POSITION = re.compile(r"\s*\(at (line \d+, column \d+|end of document)\)")

# tomllib takes time with the square of the length of a dotted key.
_ENDLESS_KEY = re.compile(
    r"""\.(?:[ \t]*+(?:[A-Za-z0-9_-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]{0,200}+')[ \t]*+\.){40}"""
)
_SLIPS = (
    ("[\u00a0“”‘’]", "The line has curly quotes or a no-break space, as from a word processor."),
    (r"= ?[0-9.]{1,20} ?(ms|s|min|h)\b", 'A time with a unit needs quotes: "2.5 min".'),
    (r"= ?-?[0-9]{1,20},[0-9]", "A number needs a decimal point, not a comma."),
    (r"= ?(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"^[^=]*= ?(?!true|false)[A-Za-z]", 'Text needs quotes: "manual".'),
)
_WORDS = ("choices", "text", "title", "label", "message", "button", "description")
_TOO_DEEP = "lists or tables are nested too deeply."


class SourceFile:
    def __init__(self, name: str, text: str, notes: Sequence[str] = ()) -> None:
        self.name = name
        self.notes = notes  # what was guessed in reading it
        self.text = text
        self.raw = self._parsed()
        version = self.raw.get("format", FORMAT)
        if isinstance(version, int) and not FIRST_FORMAT <= version <= FORMAT:
            made_by = "a newer Bumpless, so please upgrade" if version > FORMAT else "no release of Bumpless"
            raise self.origin("format").blame(InputError(f"format {version} comes from {made_by}."))
        if self.raw.get("format", FIRST_FORMAT) == FIRST_FORMAT:
            self.raw = _as_first_read(self.raw)
        self.head = self._validated(Head, self.raw)

    def read(self, seed: int, values: Mapping[str, Any], case: str) -> Document:
        """The file with its draws made, and with no case but the one named."""
        cases = {name: table for name, table in self.head.case.items() if name == case}
        data = {
            **self.raw,
            "draw": {},
            "case": {name: {**table, "draw": {}} for name, table in cases.items()},
        }
        return self._validated(Document, resolved(data, seed, values, self.origin))

    def _validated(self, model: type[M], data: dict[str, Any]) -> M:
        try:
            return model.model_validate(data)
        except ValidationError as invalid:
            raise self._explained(invalid) from None

    def origin(self, *key: str | int) -> Origin:
        """Where a key stands, or failing that the nearest table around it."""
        parts = tuple(
            piece for part in key for piece in (part.split(".") if isinstance(part, str) else [part])
        )
        for length in range(len(parts), 0, -1):
            if parts[:length] in self._lines:
                return Origin(self.name, f"line {self._lines[parts[:length]]}")
        return Origin(self.name)

    def _parsed(self) -> dict[str, Any]:
        if _ENDLESS_KEY.search(self.text):
            raise InputError(_TOO_DEEP, file=self.name, code=ErrorCode.UNREADABLE)
        try:
            raw = tomllib.loads(self.text)
        except RecursionError:
            raise InputError(_TOO_DEEP, file=self.name, code=ErrorCode.UNREADABLE) from None
        except ValueError as error:
            position = _POSITION.search(str(error))
            cause = f"this is not valid TOML: {_POSITION.sub('', str(error))[:200]}."
            number = re.search(r"\d+", position[1]) if position else None
            line = self.text.split("\n")[int(number[0]) - 1] if number else ""
            cause += next((f" {hint}" for pattern, hint in _SLIPS if re.search(pattern, line)), "")
            place = position[1] if position else ""
            raise InputError(cause, file=self.name, place=place, code=ErrorCode.UNREADABLE) from None
        level: list[Any] = [raw]
        for _ in range(DEEPEST_NESTING):
            inner = (
                item for outer in level for item in (outer.values() if isinstance(outer, dict) else outer)
            )
            level = [item for item in inner if isinstance(item, dict | list)]
        if level:
            raise InputError(_TOO_DEEP, file=self.name, code=ErrorCode.UNREADABLE)
        return raw

    def _explained(self, invalid: ValidationError) -> InputError:
        errors = invalid.errors()
        # A misspelt key also makes the right one missing; the misspelling is the better message.
        error = next((error for error in errors if error["type"] == "extra_forbidden"), errors[0])
        key = tuple(part for part in error["loc"] if part not in ("str", "float"))  # the arms of a union
        name = next((part for part in reversed(key) if isinstance(part, str)), "")
        if error["type"] == "extra_forbidden":
            cause = f"there is no key {shown(name)} here.{suggestion(name, _keys_at(key[:-1]))}"
        elif error["type"] == "missing":
            cause = f"{name} is missing."
        elif error["type"] == "literal_error":
            options = re.findall(r"'([^']*)'", error["msg"])
            cause = f"{name}: {shown(error['input'])} is not one of {', '.join(options)}."
            cause += suggestion(str(error["input"]), options)
        elif error["type"] == "list_type" and isinstance(error["input"], dict):
            cause = f"{name} is a list, so each one needs double brackets: [[{name}]]."
        elif error["type"] == "too_long":
            cause = f"{name}: the limit is {error['ctx']['max_length']:,}, and there are more."
        elif error["type"] == "value_error":
            cause = f"{name}: {error['msg'].removeprefix('Value error, ')}"
        else:
            cause = f"{name}: {error['msg'][0].lower()}{error['msg'][1:]}, not {shown(error['input'])}."
        return self.origin(*key).blame(InputError(cause))

    @cached_property
    def _lines(self) -> dict[Key, int]:
        lines: dict[Key, int] = {}
        table: Key = ()
        seen: Counter[Key] = Counter()
        quote = ""
        for number, line in enumerate(self.text.split("\n"), 1):
            key: Key = ()
            if not quote and (header := _HEADER.match(line)):
                table = ()
                *parents, last = _split(header[2])
                for part in parents:
                    table += (part,)
                    table += (seen[table] - 1,) * (table in seen)
                table += (last,)
                if header[1] == "[[":
                    seen[table] += 1
                    table += (seen[table] - 1,)
                key = table
            elif not quote and (assignment := _ASSIGNMENT.match(line)):
                key = table + _split(assignment[1])
            for length in range(1, len(key) + 1):
                lines.setdefault(key[:length], number)
            for mark in re.findall(r"\"\"\"|'''", line):
                quote = mark if not quote else "" if mark == quote else quote
        return lines


@dataclass(frozen=True)
class Placed(Generic[M]):
    """A table, and where it was written."""

    table: M
    file: SourceFile
    key: Key = ()

    def origin(self, *key: str | int) -> Origin:
        return self.file.origin(*self.key, *key)

    def refusal(self, cause: str, *key: str | int) -> InputError:
        return self.origin(*key).blame(InputError(cause))

    def each(self, tables: Sequence[N], *key: str) -> list[Placed[N]]:
        """The tables of a list that stands in this one."""
        return [Placed(table, self.file, (*self.key, *key, index)) for index, table in enumerate(tables)]

    @property
    def raw(self) -> dict[str, Any]:
        data: Any = self.file.raw
        for part in self.key:
            data = data[part]
        return data if isinstance(data, dict) else {}


def _as_first_read(data: Any, words: bool = False) -> Any:
    """Format 1 took every comma in a number for a decimal mark."""
    if isinstance(data, dict):
        worded = {*_WORDS, *(["answer"] if "choices" in data or isinstance(data.get("answer"), dict) else [])}
        return {key: _as_first_read(inner, words or key in worded) for key, inner in data.items()}
    if isinstance(data, list):
        return [_as_first_read(inner, words) for inner in data]
    return with_decimal_point(data) if isinstance(data, str) and "," in data and not words else data


def _split(dotted: str) -> tuple[str, ...]:
    return tuple(piece for part in re.findall(_PART, dotted) for piece in part.strip("\"'").split("."))


def _keys_at(key: Sequence[str | int]) -> list[str]:
    model: type[BaseModel] = Document
    for part in key:
        if isinstance(part, str) and part in model.model_fields:
            model = _model_in(model.model_fields[part].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)

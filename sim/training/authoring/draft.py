"""A scenario's text, changed one key at a time. Comments, and all that is not touched, stay as written."""

from __future__ import annotations

import copy
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from sim.engine.commands import JournalEntry, read_value
from sim.engine.text.errors import ErrorCode, InputError
from sim.engine.text.quantities import parse_number
from sim.training.files.bundle import LARGEST_FILE_BYTES
from sim.training.files.draws import Key, is_draw
from sim.training.files.source import SourceFile
from sim.training.lesson.exercise import table_of
from sim.training.play.session import is_lesson_path

OPERATIONS = ("set", "add", "scale")
_RANGE = re.compile(r"([-+.\d].*?)\s+to\s+(\S.*?)(?:\s+by\s+(\S.*))?")
_COMMA_NUMBER = re.compile(r"[-+]?\d*[.,]\d+")
_HEADED = ("set", "draw", "locks", "start", "view")  # at the top of a file, these are written as [tables]


# tomlkit counts a comment above a table as the end of the table before. While it edits, each is put under its header.
_HEADER = r"\[\[?[\w.\"' -]+\]\]?[ \t]*(?:#.*)?\n"
_ABOVE = re.compile(rf"(?m)^((?:#.*\n){{1,50}})({_HEADER})")
_UNDER = re.compile(rf"(?m)^({_HEADER})((?:#\ue000.*\n)+)")


def parsed(text: str) -> dict[str, Any] | None:
    """None unless it is TOML within the loader's limits. A bad value is for the forms to mend."""
    if len(text) > LARGEST_FILE_BYTES:
        return None
    try:
        return SourceFile("", text).raw
    except InputError as error:
        return None if error.code is ErrorCode.UNREADABLE else tomllib.loads(text)


def get(data: Any, key: Key) -> Any:
    for part in key:
        if isinstance(data, list) and isinstance(part, int) and part < len(data):
            data = data[part]
        else:
            data = data.get(part) if isinstance(data, dict) else None
    return data


def keys_in(data: Any, key: Key = ()) -> Iterator[Key]:
    pairs = data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ()
    for part, inner in pairs:
        yield (*key, part)
        yield from keys_in(inner, (*key, part))


def changes_in(data: Any, key: Key) -> dict[str, Key]:
    """The paths in a table of changes, each with its key, whether it was written quoted or dotted."""
    found: dict[str, Key] = {}
    table = get(data, key)
    for name, value in table.items() if isinstance(table, dict) else ():
        if isinstance(value, dict) and "." not in name and not is_draw(value):
            found |= {f"{name}.{inner}": (*key, name, inner) for inner in value}
        else:
            found[name] = (*key, name)
    return found


# Values as a person types them


def typed(value: Any) -> str:
    """A draw reads as ``2 min to 5 min`` or ``-10 or 10``."""
    if isinstance(value, dict) and isinstance(ends := value.get("between"), list) and len(ends) == 2:
        return f"{typed(ends[0])} to {typed(ends[1])}" + (
            f" by {typed(value['step'])}" if "step" in value else ""
        )
    if isinstance(value, dict) and isinstance(options := value.get("one_of"), list) and len(options) > 1:
        return " or ".join(map(typed, options))
    if isinstance(value, str) or value is None:
        return value or ""
    return f"{value:.12g}" if isinstance(value, float) else _inline(value).as_string()


def untyped(text: str) -> Any:
    text = text.strip().replace("−", "-")
    if not text.startswith(("[", "{", '"')):
        if found := _RANGE.fullmatch(text):
            step = {"step": untyped(found[3])} if found[3] else {}
            return {"between": [untyped(found[1]), untyped(found[2])], **step}
        if " or " in text:
            return {"one_of": [untyped(option) for option in text.split(" or ") if option.strip()]}
    if _COMMA_NUMBER.fullmatch(text):
        with suppress(InputError):  # 1,400 stays as typed, for the check to refuse
            return parse_number(text)
    value = read_value(text) if text else None
    return (
        value if isinstance(value, bool | int | float | str | list | dict | None) and value == value else text
    )


# Changing the text


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        pairs = (
            f"{tomlkit.key(name).as_string()} = {_inline(inner).as_string()}" for name, inner in value.items()
        )
        return tomlkit.value("{ " + ", ".join(pairs) + " }" if value else "{}")
    if isinstance(value, list | tuple):
        return tomlkit.value("[" + ", ".join(_inline(inner).as_string() for inner in value) + "]")
    return tomlkit.item(value)


def _table(values: dict[str, Any]) -> Any:
    table = tomlkit.table()
    for name, value in values.items():
        table[name] = _item(value, (0, name))
    return table


def _item(value: Any, key: Key) -> Any:
    """In the form that a person would write at this place."""
    if isinstance(value, str) and "\n" in value and not value.startswith("\n"):
        return tomlkit.string(value, multiline=True)
    if len(key) == 1 or key == ("start", "event"):
        if isinstance(value, list) and value and all(isinstance(inner, dict) for inner in value):
            return AoT([_table(inner) for inner in value])
        if isinstance(value, dict) and key[0] in _HEADED:
            return _table(value)
    return _inline(value)


def _reach(tree: Any, key: Key) -> Any:
    for part in key:
        tree = tree[part]
    return tree


def _verified(text: str, key: Key, wanted: dict[str, Any], edit: Callable[[Any], object]) -> str:
    """Make the edit in place. Where tomlkit cannot, write afresh the smallest table round it that it can."""

    def rewrite(place: Key, document: Any) -> None:
        parent = _reach(document, place[:-1])
        if isinstance(place[-1], str):
            del parent[place[-1]]
        if (value := get(wanted, place)) is not None:
            parent[place[-1]] = _table(value) if isinstance(parent, AoT) else _item(value, place)

    tucked = _ABOVE.sub(lambda found: found[2] + re.sub("(?m)^#", "#\ue000", found[1]), text)
    for length in range(len(key) + 1, 0, -1):
        with suppress(TOMLKitError, ValueError, LookupError, TypeError, AttributeError):
            document = tomlkit.parse(tucked)
            edit(document) if length > len(key) else rewrite(key[:length], document)
            changed = _spaced(_UNDER.sub(_lifted, tomlkit.dumps(document)), text)
            if repr(_sorted(tomllib.loads(changed))) == repr(_sorted(wanted)):
                return changed
    raise InputError("the form cannot make this change. Make it on the Text tab.")


def _lifted(found: re.Match[str]) -> str:
    return found[2].replace("#\ue000", "#") + found[1]


def _sorted(data: Any) -> Any:
    if isinstance(data, dict):
        return sorted((name, _sorted(inner)) for name, inner in data.items())
    return [_sorted(inner) for inner in data] if isinstance(data, list | tuple) else data


def _spaced(text: str, before: str) -> str:
    """With a blank line before each table, if that is how the file was."""
    cramped = re.compile(r"(?m)^([^#\n].*\n)(?=(?:#.*\n){0,50}\[\[?[\w.-]+\]\]?$)")
    return text if cramped.search(before) else cramped.sub(r"\1\n", text)


def put(text: str, key: Key, value: Any) -> str:
    """None removes the key, and any table that it leaves empty. An index one past the end appends."""
    wanted = tomllib.loads(text)
    if value is None:
        if get(wanted, key) is None:
            return text
        outermost = 3 if key[0] == "case" else 1  # a case with nothing in it is still a case
        while len(key) > outermost and isinstance(key[-2], str) and len(get(wanted, key[:-1])) == 1:
            key = key[:-1]
    else:
        while len(key) > 1 and not isinstance(get(wanted, key[:-1]), dict | list):
            key, value = key[:-1], [value] if isinstance(key[-1], int) else {key[-1]: value}
        if key[-1] == 0 and not get(wanted, key[:-1]):
            key, value = key[:-1], [value]

    def edit(tree: Any, plain: bool = False) -> None:
        parent, last = _reach(tree, key[:-1]), key[-1]
        if value is None:
            del parent[last]
            return
        if plain:
            item = copy.deepcopy(value)
        elif isinstance(parent, AoT):
            item = _table(value)
        else:
            item = _inline(value) if isinstance(parent, Array | InlineTable) else _item(value, key)
        if last == len(parent):
            parent.append(item)
        else:
            parent[last] = item

    try:
        edit(wanted, plain=True)
    except (LookupError, TypeError):
        raise InputError("the form cannot make this change. Make it on the Text tab.") from None
    return _verified(text, key, wanted, edit)


def swap(text: str, key: Key, first: int, second: int) -> str:
    """Exchange two tables of a list, with their comments."""

    def edit(tree: Any) -> None:
        items = _reach(tree, key)
        if isinstance(items, AoT):
            items = items.body
        items[first], items[second] = items[second], items[first]

    wanted = tomllib.loads(text)
    edit(wanted)
    return _verified(text, key, wanted, edit)


def actions_of(entries: Iterable[JournalEntry], begin_scan: int, scan_s: float) -> list[dict[str, Any]]:
    """A trainee's commands as a solution. Questions are left out, since a solution answers them rightly."""
    actions = []
    for entry in entries:
        command = entry.command
        if entry.source != "trainee" or entry.scan < begin_scan:
            continue
        action: dict[str, Any] = {"at": f"{(entry.scan - begin_scan) * scan_s:.12g} s"}
        if is_lesson_path(command.path):
            if command.path.endswith(".press"):
                actions.append(action | {"press": command.path.partition(":")[2].removesuffix(".press")})
            continue
        actions.append(action | table_of(command))
    return actions

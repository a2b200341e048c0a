"""What the program remembers between runs, in one INI file in the user's folder."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from PySide6.QtCore import QSettings

from sim.training.records import losses
from sim.training.records.folders import home

T = TypeVar("T")

FORMAT = 1
_MOST_RECENT = 8
_checked: set[Path] = set()


def preferences() -> QSettings:
    path = home() / "settings.ini"
    if path not in _checked and os.path.isfile(path):
        _checked.add(path)
        with suppress(OSError):
            _mend(path)
    return _settings(path)


def _settings(path: Path) -> QSettings:
    return QSettings(str(path), QSettings.Format.IniFormat)


def _mend(path: Path) -> None:
    """Qt would write over a damaged file. It is set aside, and what can be read of it is carried over."""
    old = _settings(path)
    keys = old.allKeys()  # Qt reads a section, and finds fault with it, only when asked for its keys
    if old.status() != QSettings.Status.FormatError and b"\0" not in path.read_bytes():
        return
    legible = {key: old.value(key) for key in keys if re.fullmatch(r"[\w/-]+", key, re.ASCII)}
    aside = losses.set_aside(path)
    new = _settings(path)
    for key, value in legible.items():
        if "\0" not in (value if isinstance(value, str) else ""):
            new.setValue(key, value)
    new.sync()
    losses.report(
        "The settings file was damaged, so some settings may be back at their defaults. "
        f"The damaged file is kept as {aside}."
    )


def preference(key: str, default: T) -> T:
    """The saved value, or the default when there is none of that type."""
    value = preferences().value(key, default)
    if isinstance(default, bool) and value in ("true", "false"):
        return cast(T, value == "true")
    if isinstance(default, list) and isinstance(value, str):  # an INI list of one reads as text
        return cast(T, [value])
    return value if isinstance(value, type(default)) else default


def remember(key: str, value: object) -> None:
    saved = preferences()
    saved.setValue("format", FORMAT)
    saved.setValue(key, value)


def recent_files() -> list[str]:
    return [name for name in preference("recent", cast(list[str], [])) if isinstance(name, str) and name]


def remember_file(name: str) -> None:
    remember("recent", [name, *(other for other in recent_files() if other != name)][:_MOST_RECENT])

"""What the program remembers between runs, in one INI file in the user's folder."""

from __future__ import annotations

from typing import TypeVar, cast

from PySide6.QtCore import QSettings

from sim.training.records.folders import home

T = TypeVar("T")

FORMAT = 1
_MOST_RECENT = 8


def preferences() -> QSettings:
    return QSettings(str(home() / "settings.ini"), QSettings.Format.IniFormat)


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

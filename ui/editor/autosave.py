"""Unsaved work, kept on disk as it is typed so that it outlives a crash."""

from __future__ import annotations

import json
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile

from sim.engine.text.errors import InputError
from sim.engine.text.files import read_bytes, write_text
from sim.training.records.folders import home

_LARGEST_BYTES = 16 * 2**20


def _folder() -> Path:
    return home() / "drafts"


class Autosave:
    """One editor's copy. The lock says that its editor is alive, and goes stale when that process dies."""

    def __init__(self, file: Path | None = None) -> None:
        self.file = file or _folder() / f"{uuid.uuid4().hex}.json"
        self._lock = QLockFile(str(self.file.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)  # however long it has been held
        self._kept: tuple[str, Path | None] | None = None

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def keep(self, text: str, path: Path | None) -> str:
        """Returns why it cannot be kept, or ""."""
        if (text, path) == self._kept:
            return ""
        try:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            self.claim()
            write_text(
                self.file,
                json.dumps({"format": 1, "path": str(path.absolute()) if path else "", "text": text}),
            )
        except (OSError, InputError) as error:
            return str(getattr(error, "strerror", None) or error)
        self._kept = text, path
        return ""

    def drop(self) -> None:
        with suppress(OSError):
            self.file.unlink()
        self._kept = None
        self.release()


@dataclass(frozen=True)
class Leftover:
    """Work whose editor did not close."""

    file: Path
    text: str
    path: Path | None  # where it was last saved
    changed: datetime


def leftovers() -> list[Leftover]:
    """Newest first. One that cannot be read stays where it is."""
    found = []
    for file in _folder().glob("*.json"):
        autosave = Autosave(file)
        if autosave.claim():
            with suppress(OSError, InputError, ValueError, KeyError, TypeError):
                data = json.loads(read_bytes(file, _LARGEST_BYTES))
                path = Path(data["path"]) if data["path"] else None
                found.append(
                    Leftover(file, str(data["text"]), path, datetime.fromtimestamp(file.stat().st_mtime))
                )
            autosave.release()
    return sorted(found, key=lambda each: each.changed, reverse=True)

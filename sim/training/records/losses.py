"""What has been set aside or lost. Each report waits in the user's folder until the window has shown it."""

from __future__ import annotations

import threading
from contextlib import suppress
from itertools import count
from pathlib import Path

from sim.training.records.folders import home

_UNTOLD = "untold.txt"
_MOST_TOLD = 6
_lock = threading.Lock()
_unwritten: dict[Path, list[str]] = {}  # by folder, when that takes no file


def set_aside(path: Path) -> Path:
    """Give a damaged file a name that no earlier one has. Raises OSError."""
    names = (path.with_suffix(".damaged" + f"-{number}" * (number > 1)) for number in count(1))
    aside = next(name for name in names if not name.exists())
    path.rename(aside)
    return aside


def report(text: str, folder: Path | None = None) -> None:
    """For any thread. `folder` is the user's, if not `home()`."""
    folder, line = folder or home(), " ".join(text.split())
    with _lock:
        try:
            with (folder / _UNTOLD).open("a", encoding="utf-8", errors="replace") as file:
                file.write(f"{line}\n")
        except OSError:
            _unwritten.setdefault(folder, []).append(line)


def take() -> list[str]:
    """The reports that nobody has seen. They are given once."""
    path = home() / _UNTOLD
    with _lock:
        lines = _unwritten.pop(path.parent, [])
        with suppress(OSError):
            written = path.read_text(encoding="utf-8", errors="replace").splitlines()
            path.unlink()
            lines = written + lines
    lines = [line[:600] for line in dict.fromkeys(lines) if line.strip("\0 ")]
    return lines[:_MOST_TOLD] + [f"And {len(lines) - _MOST_TOLD} more like these."] * (
        len(lines) > _MOST_TOLD
    )

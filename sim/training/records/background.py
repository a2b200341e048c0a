"""Work that waits for the disk, done in order on a thread of its own so that no scan waits with it."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

_worker = ThreadPoolExecutor(1, "disk")  # Python lets it finish before the program ends


def later(work: Callable[[], object]) -> None:
    """`work` deals with its own failures."""
    try:
        _worker.submit(work)
    except RuntimeError:  # the program is ending
        work()


def settle() -> None:
    """Wait for all that has been put off."""
    try:
        done = _worker.submit(lambda: None)
    except RuntimeError:
        return
    done.result()

"""Slow work on a thread of its own, so that the window stays alive."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from sim.engine.text.errors import InputError, ModelError
from sim.engine.text.names import sentence

Report = Callable[..., None]  # takes the fraction done, or how much is done and the total

_POLL_MS = 25
_THREAD_NAME = "job"


class _CancelledError(Exception):
    pass


@dataclass
class _Work:
    """All that the thread touches. It holds no Qt object, so its window may go at any time."""

    function: Callable[[Report], Any]
    cancelled: bool = False
    progress: tuple[float, float] = (0, 0)
    result: Any = None
    error: Exception | None = None
    over: threading.Event = field(default_factory=threading.Event)

    def run(self) -> None:
        try:
            self.result = self.function(self._report)
        except Exception as error:  # raised again on the window's thread
            self.error = error
        finally:
            self.over.set()

    def _report(self, done: float, total: float = 1) -> None:
        if self.cancelled:
            raise _CancelledError
        self.progress = done, total


def wait_for_jobs(timeout_s: float) -> None:
    """Before leaving: cancelled work goes on until its next report of progress."""
    for thread in threading.enumerate():
        if thread.name == _THREAD_NAME:
            thread.join(timeout_s)


class Job(QObject):
    """One piece of work at a time. Starting another cancels the last, whose outcome is never heard of."""

    progressed = Signal(object, object)  # done and total
    done = Signal(object)
    failed = Signal(str)  # bad input, or a model that failed

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._work: _Work | None = None
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        return self._work is not None

    def start(self, function: Callable[[Report], Any]) -> None:
        """The function stops at its next report of progress after a cancel."""
        self.cancel()
        self._work = _Work(function)
        threading.Thread(target=self._work.run, name=_THREAD_NAME, daemon=True).start()
        self._timer.start()

    def cancel(self) -> None:
        self._timer.stop()
        if self._work is not None:
            self._work.cancelled, self._work = True, None

    def join(self, timeout_s: float) -> None:
        """Wait for the work, and announce its outcome if it has one by then."""
        if self._work is not None:
            self._work.over.wait(timeout_s)
            self._poll()

    def _poll(self) -> None:
        if (work := self._work) is None:
            return
        if not work.over.is_set():
            self.progressed.emit(*work.progress)
            return
        self.cancel()
        if isinstance(work.error, InputError | ModelError):
            self.failed.emit(
                str(work.error) if getattr(work.error, "file", "") else sentence(str(work.error))
            )
        elif work.error is not None:
            self.failed.emit("It could not be done.")
            raise work.error
        else:
            self.done.emit(work.result)

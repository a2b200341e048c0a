"""Long jobs, off the window's thread, with one progress bar and Cancel."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from sim.analysis.loop import Progress
from sim.engine.errors import InputError
from ui.widgets.controls import button, label, row, sentence

T = TypeVar("T")

_POLL_MS = 30
_POLLS_BEFORE_SHOWING = 6  # a quick job should not make the bar flicker
_LONGEST_JOIN_S = 2.0  # a step with no progress report cannot be interrupted, and is left to end alone


class _CancelledError(Exception):
    pass


class _Job(threading.Thread):
    def __init__(self, work: Callable[[Progress], Any]) -> None:
        super().__init__(name="workbench", daemon=True)
        self.work = work
        self.fraction = 0.0
        self.cancelled = False
        self.result: Any = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            self.result = self.work(self._progress)
        except _CancelledError:
            pass
        except Exception as error:
            self.error = error

    def _progress(self, fraction: float) -> None:
        if self.cancelled:
            raise _CancelledError
        self.fraction = fraction


class Jobs(QWidget):
    """A job's work must touch no widget. Its outcome is handed over on the window's thread."""

    def __init__(self) -> None:
        super().__init__()
        self._running: dict[str, tuple[_Job, Callable[[Any], object], Callable[[str], object]]] = {}
        self._dropped: list[_Job] = []
        self._polls = 0
        self._title = label(role="muted")
        self._bar = QProgressBar()
        self._bar.setFixedWidth(140)
        self._bar.setAccessibleName("Progress")
        self.cancel_button = button("Cancel", self.cancel, "Stop what is being worked out.")
        row(self._title, self._bar, self.cancel_button, parent=self, spacing=8)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        self.hide()

    @property
    def busy(self) -> bool:
        return bool(self._running)

    def start(
        self,
        title: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[str], object],
    ) -> None:
        """It takes the place of a job with the same title. `failed` is told of a refusal or a cancel."""
        self.drop(title)
        job = _Job(work)
        self._running[title] = (job, done, failed)
        job.start()
        self._timer.start()

    def drop(self, title: str) -> None:
        if title in self._running:
            job = self._running.pop(title)[0]
            job.cancelled = True
            self._dropped.append(job)

    def cancel(self) -> None:
        for title, (_, _, failed) in list(self._running.items()):
            self.drop(title)
            failed("Cancelled.")
        self.hide()

    def shut_down(self) -> None:
        self.cancel()
        self._timer.stop()
        for job in self._dropped:
            job.join(_LONGEST_JOIN_S)
        self._dropped.clear()

    def _poll(self) -> None:
        self._dropped = [job for job in self._dropped if job.is_alive()]
        for title, (job, done, failed) in list(self._running.items()):
            if job.is_alive() or job.cancelled:
                self._title.setText(f"{title}…")
                self._bar.setRange(0, 100 if job.fraction else 0)
                self._bar.setValue(round(100 * job.fraction))
                continue
            del self._running[title]
            if job.error is None:
                done(job.result)
            elif isinstance(job.error, InputError):
                failed(str(job.error) if job.error.file else sentence(str(job.error)))
            else:
                failed("This could not be worked out.")
                raise job.error
        self._polls = self._polls + 1 if self.busy else 0
        self.setVisible(self._polls > _POLLS_BEFORE_SHOWING)
        if not self.busy:
            self._timer.stop()

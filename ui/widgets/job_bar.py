"""The workbench's long jobs, with one progress bar and Cancel for them all."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtWidgets import QProgressBar, QWidget

from sim.analysis.linear.loop import Progress
from ui.widgets.controls import button, label, row
from ui.widgets.job import Job

T = TypeVar("T")

_REPORTS_BEFORE_SHOWING = 7  # a quick job should not make the bar flicker


class Jobs(QWidget):
    """A job's work must touch no widget. Its outcome is handed over on the window's thread."""

    def __init__(self) -> None:
        super().__init__()
        self._jobs: dict[str, Job] = {}
        self._handlers: dict[object, tuple[str, Callable[[Any], object], Callable[[str], object]]] = {}
        self._reports = 0
        self._title = label(role="muted")
        self._bar = QProgressBar()
        self._bar.setFixedWidth(140)
        self._bar.setAccessibleName("Progress")
        self.cancel_button = button("Cancel", self.cancel, "Stop what is being worked out.")
        row(self._title, self._bar, self.cancel_button, parent=self, spacing=8)
        self.hide()

    @property
    def busy(self) -> bool:
        return any(job.busy for job in self._jobs.values())

    def start(
        self,
        title: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[str], object],
    ) -> None:
        """It takes the place of a job with the same title. `failed` is told of a refusal or a cancel."""
        if title not in self._jobs:
            self._jobs[title] = job = Job(self)
            job.progressed.connect(self._progressed)
            job.done.connect(self._done)
            job.failed.connect(self._failed)
        self._handlers[self._jobs[title]] = title, done, failed
        self._jobs[title].start(work)

    def drop(self, title: str) -> None:
        if title in self._jobs:
            self._jobs[title].cancel()
        self._hide_when_idle()

    def cancel(self) -> None:
        for title, job in list(self._jobs.items()):
            if job.busy:
                self.drop(title)
                self._handlers[job][2]("Cancelled.")

    def _progressed(self, done: float, total: float) -> None:
        self._title.setText(f"{self._handlers[self.sender()][0]}…")
        self._bar.setRange(0, 100 if done else 0)
        self._bar.setValue(round(100 * done / (total or 1)))
        self._reports += 1
        self.setVisible(self._reports > _REPORTS_BEFORE_SHOWING)

    def _done(self, result: object) -> None:
        self._handlers[self.sender()][1](result)
        self._hide_when_idle()

    def _failed(self, why: str) -> None:
        self._handlers[self.sender()][2](why)
        self._hide_when_idle()

    def _hide_when_idle(self) -> None:
        if not self.busy:
            self._reports = 0
            self.hide()

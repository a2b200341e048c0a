"""Choose a column of a logged file, to replay as a load."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QWidget

from sim.engine.parameters import Points
from ui.importing.preview import ImportPreview
from ui.widgets.controls import button, column, label, row
from ui.widgets.dialogs import size_to_fit
from ui.widgets.job_bar import Jobs

MOST_POINTS = 100_000


class SeriesDialog(QDialog):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Replay a logged series")
        self.setProperty("help", "importing")
        self.jobs = Jobs()
        self._thinning = label(role="muted", wrap=True)
        self.preview = ImportPreview(self.jobs, column(self._thinning), one_column=True)
        self.preview.changed.connect(self._refresh)
        self.use = button("Use this column", self.accept, role="primary")
        buttons = row(self.jobs, None, button("Close", self.reject), self.use)
        column(self.preview, buttons, parent=self, spacing=10, margin=12)
        size_to_fit(self, 960, 520)
        self._refresh()

    def _refresh(self) -> None:
        trend = self.preview.trend
        self.use.setEnabled(trend is not None)
        long = trend is not None and len(trend.time_s) > MOST_POINTS
        self._thinning.setText(
            "Its changes from the first value are added to the load, in the unit on display."
            + (f" They will be thinned evenly to {MOST_POINTS:,} points." if long else "")
        )

    def points(self) -> Points | None:
        trend = self.preview.trend
        if trend is None:
            return None
        count = len(trend.time_s)
        rows = np.linspace(0, count - 1, min(count, MOST_POINTS)).round().astype(int)
        return tuple(zip(trend.time_s[rows].tolist(), trend.output[rows].tolist(), strict=True))

    def done(self, result: int) -> None:
        self.jobs.cancel()
        super().done(result)


def choose_series(parent: QWidget, then: Callable[[Points], object]) -> None:
    """`then` is given pairs of seconds from 0 and value, unless the user cancels."""
    dialog = SeriesDialog(parent.window())
    dialog.accepted.connect(lambda: (points := dialog.points()) and then(points))
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()
    QTimer.singleShot(0, dialog, dialog.preview.choose_file)

"""An unexpected error: pause, write a log, and tell the user. The run's record is on disk already."""

from __future__ import annotations

import sys
import threading
import traceback
from contextlib import suppress
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal

from ui.widgets.dialogs import tell
from ui.window.failure import write_log
from ui.window.main_window import MainWindow


class ErrorReporter(QObject):
    _raised = Signal(str)

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._seen: set[str] = set()
        # Queued, since the error may come from another thread, or from the middle of a paint.
        self._raised.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def report(
        self, kind: type[BaseException], error: BaseException | None, trace: TracebackType | None
    ) -> None:
        text = "".join(traceback.format_exception(kind, error, trace))
        if text not in self._seen:  # a fault in a timer would otherwise report itself many times a second
            self._seen.add(text)
            self._raised.emit(text)

    def _show(self, text: str) -> None:
        where = write_log(text)
        with suppress(Exception):  # whatever broke may break this too
            self._window.secure_run()
        words = f"Something unexpected went wrong. The run is paused, and its record is kept.\n\n{where}"
        tell(self._window, "Bumpless met an error", words, text)


def report_unexpected_errors(window: MainWindow) -> ErrorReporter:
    reporter = ErrorReporter(window)
    sys.excepthook = reporter.report
    threading.excepthook = lambda raised: reporter.report(
        raised.exc_type, raised.exc_value, raised.exc_traceback
    )
    return reporter

"""Starting and stopping the program's window."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from PySide6.QtCore import QEvent, QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QWidget

import sim
from sim.engine.text.errors import InputError
from sim.training.files.library import ROOT
from ui.widgets.job import wait_for_jobs
from ui.window.crash import report_unexpected_errors
from ui.window.failure import tell_failure
from ui.window.main_window import MainWindow

_COLLECT_MS = 1000
_SCREENS = {"wayland": "WAYLAND_DISPLAY", "xcb": "DISPLAY"}  # Qt's platform, and the variable that offers it


def collect_from_window_thread(window: QWidget) -> QTimer:
    """Python's own collector may run on the simulation thread and destroy Qt objects there, so it is off."""

    def collect() -> None:
        young, middle, old = gc.get_count()
        if young > 700:
            gc.collect(2 if old > 10 else 1 if middle > 10 else 0)

    gc.disable()
    timer = QTimer(window, interval=_COLLECT_MS)  # it also lets Python see a signal
    timer.timeout.connect(collect)
    timer.start()
    return timer


def platforms_to_try(environment: Mapping[str, str]) -> list[str]:
    """People set QT_QPA_PLATFORM once for every program and session, so what it names may not be there."""
    asked = [name for name in environment.get("QT_QPA_PLATFORM", "").split(";") if name]
    if not any(name.startswith(tuple(_SCREENS)) for name in asked):
        return asked
    return asked + [name for name, offer in _SCREENS.items() if environment.get(offer) and name not in asked]


@contextmanager
def _telling_why_qt_gives_up() -> Iterator[None]:
    """With no platform that works, Qt aborts the process, and raises nothing."""
    said: list[str] = []

    def hear(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        said.append(message)
        if sys.stderr:
            print(message, file=sys.stderr, flush=True)
        if kind == QtMsgType.QtFatalMsg:
            tell_failure("\n".join(["Qt could not open a window.", *said]), "\n".join(said))
            os._exit(1)

    before = qInstallMessageHandler(hear)
    try:
        yield
    finally:
        qInstallMessageHandler(before)


def make_application() -> QApplication:
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise InputError(
            "there is no screen to open a window on. See bumpless --help for what runs without one."
        )
    if (
        sys.platform == "win32"
    ):  # the look is all our own, and under wine Qt aborts while reading the desktop's
        QApplication.setDesktopSettingsAware(False)
    arguments = sys.argv[:1]
    if sys.platform == "linux" and (platforms := platforms_to_try(os.environ)):
        arguments += ["-platform", ";".join(platforms)]
    if (app := QApplication.instance()) is None:
        with _telling_why_qt_gives_up():
            app = QApplication(arguments)
    assert isinstance(app, QApplication)
    app.setApplicationName("Bumpless")
    app.setApplicationVersion(sim.__version__)
    app.setDesktopFileName("bumpless")
    app.setWindowIcon(QIcon(str(ROOT / "resources" / "icons" / "bumpless.svg")))
    return app


def run_window(path_or_name: str | None = None) -> int:
    app = make_application()
    window = MainWindow()
    report_unexpected_errors(window)
    collector = collect_from_window_thread(window)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window.close))
    try:
        if path_or_name:
            window.open(path_or_name)
        else:
            QTimer.singleShot(0, window.offer_to_resume)
        QTimer.singleShot(0, window.tools.offer_to_recover)
        window.show_as_remembered()
        return app.exec()
    finally:
        collector.stop()
        window.close_run()
        window.deleteLater()
        app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        wait_for_jobs(2.0)

"""The alarm horn, played by whatever the system has."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Sequence
from functools import cache

from PySide6.QtCore import QObject, QProcess, QTimer
from PySide6.QtWidgets import QApplication

from sim.training.files.library import ROOT

_SOUND = str(ROOT / "resources" / "horn.wav")
_PLAYERS = ("pw-play", "paplay", "aplay")
_LONGEST_BLAST_MS = 4000  # a player whose sound server does not answer may wait for ever


class Horn(QObject):
    """Tries each player in turn, and at last the system's beep. The next blast starts with the one that worked."""

    def __init__(self, players: Sequence[str], parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._players = deque(players)
        self._untried = 0
        self.sounding = False
        self._process = QProcess(self)
        self._process.setStandardInputFile(QProcess.nullDevice())
        self._process.setStandardOutputFile(QProcess.nullDevice())
        self._process.setStandardErrorFile(QProcess.nullDevice())
        self._process.finished.connect(self._finished)
        self._process.errorOccurred.connect(self._not_started)
        self.patience = QTimer(self, singleShot=True, interval=_LONGEST_BLAST_MS)
        self.patience.timeout.connect(self._process.kill)

    def sound(self) -> None:
        if not self.sounding:
            self.sounding, self._untried = True, len(self._players)
            self._play()

    def stop(self) -> None:
        self.sounding = False
        self._process.close()

    def _play(self) -> None:
        if self.sounding and self._untried:
            self._untried -= 1
            self.patience.start()
            self._process.start(self._players[0], [_SOUND])
        elif self.sounding:
            self.sounding = False
            QApplication.beep()

    def _finished(self, code: int, status: QProcess.ExitStatus) -> None:
        if code == 0 and status == QProcess.ExitStatus.NormalExit:
            self.patience.stop()
            self.sounding = False
        else:
            self._pass_on()

    def _not_started(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:  # every other error ends in `finished`
            self._pass_on()

    def _pass_on(self) -> None:
        self.patience.stop()
        self._players.rotate(-1)
        QTimer.singleShot(0, self, self._play)  # a QProcess cannot be started from within its own signal


@cache
def _horn() -> Horn:
    app = QApplication.instance()
    assert app is not None
    horn = Horn(_PLAYERS, app)
    app.aboutToQuit.connect(horn.stop)
    return horn


def sound_horn() -> None:
    """One blast. It does not wait for the sound to end."""
    if sys.platform == "win32":
        import winsound

        try:
            winsound.PlaySound(_SOUND, winsound.SND_FILENAME | winsound.SND_ASYNC)
        except RuntimeError:  # no sound device
            QApplication.beep()
    else:
        _horn().sound()

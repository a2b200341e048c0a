"""The alarm horn, played by whatever the system has."""

from __future__ import annotations

import shutil
import sys
from functools import cache

from PySide6.QtCore import QProcess
from PySide6.QtWidgets import QApplication

from sim.training.files.library import ROOT

_SOUND = str(ROOT / "resources" / "horn.wav")


@cache
def _player() -> str | None:
    return next(filter(None, map(shutil.which, ("pw-play", "paplay", "aplay"))), None)


def sound_horn() -> None:
    """One blast. It does not wait for the sound to end."""
    if sys.platform == "win32":
        import winsound

        try:
            winsound.PlaySound(_SOUND, winsound.SND_FILENAME | winsound.SND_ASYNC)
        except RuntimeError:  # no sound device
            QApplication.beep()
    elif player := _player():
        process = QProcess()
        process.setProgram(player)
        process.setArguments([_SOUND])
        process.setStandardErrorFile(QProcess.nullDevice())
        process.setStandardOutputFile(QProcess.nullDevice())
        process.startDetached()
    else:
        QApplication.beep()

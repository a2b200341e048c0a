"""A failure that there is no window to tell of: it goes to the log, and to a dialog of the system's own.

Qt or any other package may be what has failed, so this needs the standard library alone.
"""

from __future__ import annotations

import logging
import os
import platform
import stat
import subprocess
import sys
import tempfile
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

import sim
from sim.training.records.folders import home

_TITLE = "Bumpless"
_LARGEST_LOG_BYTES = 2**20
_LONGEST_CAUSE = 600  # more would push the dialog's button off a small screen
_ERROR_ICON_IN_FRONT = 0x10 | 0x10000  # MB_ICONERROR | MB_SETFOREGROUND
_GIVES_UP_WITHIN_S = 2.0


def log_path() -> Path:
    return home() / "errors.log"


def _append(path: Path, text: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    handler = RotatingFileHandler(
        path, maxBytes=_LARGEST_LOG_BYTES, backupCount=1, encoding="utf-8", errors="backslashreplace"
    )
    heading = f"Bumpless {sim.__version__} on {platform.platform()}"
    handler.setFormatter(logging.Formatter(f"%(asctime)s {heading}\n%(message)s"))
    handler.emit(logging.makeLogRecord({"msg": text}))
    handler.close()
    return path


def write_log(text: str) -> str:
    """Returns a sentence that says where it went."""
    with suppress(OSError, ImportError):
        return f"The details are in {_append(log_path(), text)}."
    with suppress(OSError):  # the user's folder may be the very trouble
        return (
            f"The details are in {_append(Path(tempfile.mkdtemp(prefix='bumpless-'), 'errors.log'), text)}."
        )
    return "The log file could not be written."


def _is_error_output_read() -> bool:
    """A terminal or a script's pipe is. A desktop's menu sends it to a journal, a file or nowhere."""
    if sys.__stderr__ is None:
        return False
    with suppress(OSError):
        return sys.platform == "win32" or os.isatty(2) or stat.S_ISFIFO(os.fstat(2).st_mode)
    return False


def _show(words: str) -> None:
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, words, _TITLE, _ERROR_ICON_IN_FRONT)
        return
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return
    quiet = subprocess.DEVNULL
    for command in (
        ["zenity", "--error", "--no-markup", "--width=480", f"--title={_TITLE}", f"--text={words}"],
        ["kdialog", "--title", _TITLE, "--error", words],
        ["xmessage", "-center", "-title", _TITLE, words],
        ["notify-send", "--urgency=critical", _TITLE, words],
    ):
        try:
            dialog = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
            if dialog.wait(_GIVES_UP_WITHIN_S) == 0:
                return
        except OSError:
            continue
        except subprocess.TimeoutExpired:  # it is on the screen, and stays there: no script waits for a click
            return


def tell_failure(cause: str, details: str) -> None:
    """The caller prints the cause. This is for whoever cannot see that."""
    where = write_log(details)
    if _is_error_output_read():
        return
    cause = cause.strip()
    if len(cause) > _LONGEST_CAUSE:
        cause = cause[:_LONGEST_CAUSE] + "…"
    _show(f"Bumpless had to stop.\n\n{cause}\n\n{where}")


def tell_exception(error: BaseException) -> None:
    tell_failure(str(error) or type(error).__name__, "".join(traceback.format_exception(error)))

"""The entry point of the installed programs."""

import multiprocessing
import os
import sys
from collections.abc import MutableMapping
from contextlib import suppress


def _under_wine() -> bool:
    if sys.platform != "win32":
        return False
    import ctypes

    return hasattr(ctypes.windll.ntdll, "wine_get_version")


def restore_environment(environment: MutableMapping[str, str]) -> None:
    """Whatever we or Qt start (a sound player, a dialog, xdg-open) must load the system's libraries, not ours.

    The loader has read its path by now, and Qt finds its plugins through its built-in qt.conf.
    """
    for name in ("LD_LIBRARY_PATH", "QT_PLUGIN_PATH", "QML2_IMPORT_PATH"):
        environment.pop(name, None)
    if users_own := environment.pop("LD_LIBRARY_PATH_ORIG", ""):
        environment["LD_LIBRARY_PATH"] = users_own
    environment["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # so that our own workers set the path for themselves


if __name__ == "__main__":
    # The windowed program has no console, and libraries expect to be able to write to one.
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:
            setattr(sys, stream, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    if sys.platform == "linux":
        restore_environment(os.environ)
    multiprocessing.freeze_support()
    if _under_wine():
        with suppress(ImportError):  # main tells of that
            from PySide6.QtGui import QGuiApplication

            # Qt aborts when it asks wine 8 for the desktop's colours.
            QGuiApplication.setDesktopSettingsAware(False)

    from main import main

    sys.exit(main())

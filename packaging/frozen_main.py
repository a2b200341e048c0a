"""The entry point of the installed programs."""

import multiprocessing
import os
import sys


def _under_wine() -> bool:
    if sys.platform != "win32":
        return False
    import ctypes

    return hasattr(ctypes.windll.ntdll, "wine_get_version")


if __name__ == "__main__":
    # The windowed program has no console, and libraries expect to be able to write to one.
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:
            setattr(sys, stream, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    multiprocessing.freeze_support()
    if _under_wine():
        from PySide6.QtGui import QGuiApplication

        # Qt aborts when it asks wine 8 for the desktop's colours.
        QGuiApplication.setDesktopSettingsAware(False)

    from main import main

    sys.exit(main())

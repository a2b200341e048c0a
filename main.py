"""Bumpless. With no subcommand it opens the window."""

import multiprocessing
import sys


def _tell(error: Exception) -> None:
    from ui.window.failure import tell_exception

    tell_exception(error)


def main() -> int:
    multiprocessing.freeze_support()
    try:
        from ui.cli import dispatch
    except Exception as error:
        _tell(error)
        raise
    return dispatch(sys.argv[1:], window_failed=_tell)


if __name__ == "__main__":
    sys.exit(main())

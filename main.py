"""Bumpless. With no subcommand it opens the window."""

import multiprocessing
import sys


def main() -> int:
    multiprocessing.freeze_support()
    from ui.cli import dispatch

    return dispatch(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())

"""The subcommands. They start without importing Qt.

Each is a module with ``configure(parser)`` and ``run(arguments) -> int``, and a line in `COMMANDS`.
"""

from __future__ import annotations

import argparse
import errno
import importlib
import os
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import sim
from sim.engine.text.errors import InputError, ModelError, shown, suggestion
from sim.training.files.library import built_in_paths
from ui.cli.shared.terminal import complain, prepare_streams, say, silence_output

# name: (module in this package, what it does)
COMMANDS = {
    "list": ("listing", "List the built-in units and lessons."),
    "describe": ("describe", "List a scenario's paths, with value, unit, range and help."),
    "run": ("run", "Run a scenario without the window."),
    "validate": ("validate", "Check scenario files."),
    "fit": ("fit", "Fit a process model to a logged plant test."),
    "tune": ("tune", "Compare tuning rules for a model, or for a loop of a scenario."),
    "analyse": ("analyse", "Give a loop's margins, robustness and predicted responses."),
    "export": ("export", "Write the trainee's copy of a scenario: one file, without the solution."),
    "replay": ("replay", "Run a record again from its journal."),
    "report": ("report", "Write a record's report as HTML or PDF."),
    "grade": ("grade", "Replay a class's records and write a gradebook."),
    "self-test": ("self_test", "Check that this installation works."),
}

FAILED, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str) -> None:
        super().__init__(prog, description=description, allow_abbrev=False)
        self._negative_number_matcher = re.compile(r"-[.,]?[0-9]")  # -2e-3 and -5s are values, not options

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            cause = f"{shown(value)} is not one of {', '.join(action.choices)}."
            raise InputError(cause + suggestion(value, action.choices), place=action.option_strings[-1])

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def dispatch(arguments: Sequence[str], window_failed: Callable[[Exception], None] | None = None) -> int:
    """Whatever goes wrong ends in one message. Set BUMPLESS_DEBUG to see a fault's traceback.

    Whoever asks for the window may have no terminal to read it on, so `window_failed` hears of it as well.
    """
    prepare_streams()
    try:
        status = _carry_out(list(arguments), window_failed)
        sys.stdout.flush()
        return status
    except InputError as error:
        complain(str(error))
        return BAD_INPUT
    except ModelError as error:
        complain(str(error))
        return FAILED
    except KeyboardInterrupt:
        complain("interrupted.")
        return INTERRUPTED
    except Exception as error:
        if isinstance(error, OSError) and error.filename is None:
            silence_output()
            if error.errno in (errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as the second
                return BROKEN_PIPE
        if os.environ.get("BUMPLESS_DEBUG"):
            raise
        complain(f"stopped by an unexpected error: {type(error).__name__}: {error}")
        return FAILED


def _carry_out(arguments: list[str], window_failed: Callable[[Exception], None] | None) -> int:
    first = arguments[0] if arguments else None
    if first in COMMANDS:
        return _subcommand(first, arguments[1:])
    if first == "help" and arguments[1:2] and arguments[1] in COMMANDS:
        return _subcommand(arguments[1], ["--help"])
    if first in ("-h", "--help", "help", "--version"):
        say(f"Bumpless {sim.__version__}" if first == "--version" else _overview())
        return 0
    try:
        return _open_window(arguments)
    except Exception as error:
        if window_failed:
            window_failed(error)
        raise


def _open_window(arguments: list[str]) -> int:
    first = arguments[0] if arguments else None
    if first is not None and first not in built_in_paths() and not os.path.exists(first):
        if os.path.splitext(first)[1]:
            raise InputError("there is no such file.", file=first)
        near = ["--help", "--version"] if first.startswith("-") else [*COMMANDS, *built_in_paths()]
        raise InputError(f"{shown(first)} is not a command, a scenario or a file.{suggestion(first, near)}")
    if len(arguments) > 1:
        raise InputError(f"the window opens one scenario or record. Did you mean bumpless run {first}?")
    from ui.app import run_window

    return run_window(first)


def _subcommand(name: str, arguments: list[str]) -> int:
    module_name, summary = COMMANDS[name]
    module = importlib.import_module(f"ui.cli.{module_name}")
    parser = _Parser(f"bumpless {name}", summary)
    module.configure(parser)
    options = list(parser._option_string_actions)
    for word in arguments[: arguments.index("--") if "--" in arguments else None]:
        if word.startswith("--") and (option := word.partition("=")[0]) not in options:
            raise InputError(f"bumpless {name} has no option {shown(option)}.{suggestion(option, options)}")
    try:
        parsed = parser.parse_args(arguments)
    except SystemExit:  # after --help
        return 0
    return module.run(parsed)


def _overview() -> str:
    commands = "\n".join(f"  {name:<11}{summary}" for name, (_, summary) in COMMANDS.items())
    return (
        "Bumpless, an operator-training simulator for process control.\n\n"
        "usage: bumpless [SCENARIO | RECORD]    open the window\n"
        f"       bumpless COMMAND ...\n\n{commands}\n\n"
        "bumpless COMMAND --help tells more."
    )

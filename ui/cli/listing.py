"""``bumpless list``"""

from __future__ import annotations

import argparse
from itertools import groupby

from sim.training.files.library import built_in
from ui.cli.shared import options
from ui.cli.shared.terminal import say, say_json, say_table


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.json:
        keys = ("name", "title", "kind", "summary", "module")
        say_json([{key: getattr(entry, key) for key in keys} for entry in built_in()])
        return 0
    width = max(len(entry.name) for entry in built_in())
    for number, (module, entries) in enumerate(groupby(built_in(), lambda entry: entry.module)):
        say("\n" * bool(number) + (f"Lessons: {module}" if module else "Units"))
        say_table([(entry.name.ljust(width), entry.title) for entry in entries], "  ")
    return 0

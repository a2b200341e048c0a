"""``bumpless export``"""

from __future__ import annotations

import argparse

from sim.training.authoring.handout import export_copy
from sim.training.scenario import load_scenario
from ui.cli.shared import options
from ui.cli.shared.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="the copy to write: FILE.toml")


def run(arguments: argparse.Namespace) -> int:
    path = options.output_file(arguments.output, [".toml"], [arguments.scenario])
    export_copy(load_scenario(arguments.scenario), path)
    say(f"Wrote {path}")
    return 0

"""``bumpless validate``"""

from __future__ import annotations

import argparse

from sim.engine.text.errors import InputError
from sim.training.authoring.findings import findings
from sim.training.play.session import validate
from sim.training.scenario import load_scenario
from ui.cli import BAD_INPUT
from ui.cli.shared.terminal import complain, say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a scenario file, or a built-in name")


def run(arguments: argparse.Namespace) -> int:
    status = 0
    for name in arguments.files:
        try:
            validate(scenario := load_scenario(name))
            found = findings(scenario, play=True)
        except InputError as error:
            complain(str(error.at(file=name)))
            status = BAD_INPUT
        else:
            for file in scenario.files:
                for note in file.notes:
                    complain(f"warning: {file.name}: {note} Save it as UTF-8 to be sure.")
            for finding in found:
                complain(f"warning: {finding}")
            say(f"{name}: valid")
    return status

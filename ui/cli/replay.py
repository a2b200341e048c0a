"""``bumpless replay``"""

from __future__ import annotations

import argparse
from pathlib import Path

from sim.training.records.record import read_record
from sim.training.records.replay import Replay
from ui.cli.shared import options
from ui.cli.shared.outcome import RunFigures
from ui.cli.shared.terminal import complain, progress_bar, say, say_json
from ui.cli.shared.trend_files import writing_csv


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", metavar="RECORD", help="a *.bumpless file")
    parser.add_argument("--csv", metavar="FILE", help="write a row for each scan")
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    table = None if arguments.csv is None else options.output_file(arguments.csv, (), [arguments.record])
    replay = Replay(read_record(Path(arguments.record)))
    outcome = RunFigures(replay.session)
    with writing_csv(replay.session, table), progress_bar("Replaying") as show:
        differences = replay.verify(show)
    if arguments.json:
        say_json(outcome.as_data() | {"matches": not differences, "differences": differences})
    else:
        outcome.say()
        if not differences:
            say("\nThe replay matches the record.")
    for difference in differences:
        complain(f"warning: {arguments.record}: {difference}")
    return 0

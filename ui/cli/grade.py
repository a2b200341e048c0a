"""``bumpless grade``"""

from __future__ import annotations

import argparse
from pathlib import Path

from sim.training.grades.gradebook import SUFFIXES, write_gradebook
from sim.training.grades.grading import find_records, grade_all
from sim.training.grades.totals import file_names, totals
from sim.training.scenario import load_scenario
from ui.cli.shared import options
from ui.cli.shared.terminal import progress_bar, say, say_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "records", nargs="+", metavar="RECORD_OR_FOLDER", help="folders are searched to any depth"
    )
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="FILE.csv or FILE.xlsx")
    parser.add_argument(
        "--scenario",
        action="append",
        default=[],
        metavar="SCENARIO",
        help="the instructor's file, to check the records against; give it again for each exercise",
    )


def run(arguments: argparse.Namespace) -> int:
    scenarios = [load_scenario(name) for name in arguments.scenario]
    sources = [source for scenario in scenarios for source in scenario.bundle.sources]
    path = options.output_file(arguments.output, SUFFIXES, [*arguments.records, *sources])
    with progress_bar("Grading") as show:
        grades = grade_all(find_records(map(Path, arguments.records)), scenarios, show)
    write_gradebook(grades, path)
    rows = [
        (
            grade.trainee or grade.path.name,
            name,
            grade.exercise[:40],
            "" if grade.score is None else f"{grade.score:g}",
            grade.result,
            " ".join(grade.flags),
        )
        for grade, name in zip(grades, file_names(grades), strict=True)
    ]
    say_table([("Trainee", "File", "Exercise", "Score", "Result", "Flags"), *rows])
    graded, flagged = (
        sum(grade.score is not None for grade in grades),
        sum(bool(grade.flags) for grade in grades),
    )
    say(f"\n{totals(grades)}")
    say(f"Wrote {path}: of {len(grades)}, {graded} graded, {flagged} flagged.")
    return 0

"""``bumpless report``"""

from __future__ import annotations

import argparse
from pathlib import Path

from sim.engine.text.files import write_text
from sim.training.grades.report import report_html
from sim.training.records.record import read_record
from sim.training.scenario import load_scenario
from ui.cli.shared import options
from ui.cli.shared.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", metavar="RECORD", help="a *.bumpless file")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="FILE.html or FILE.pdf")
    parser.add_argument(
        "--scenario", metavar="SCENARIO", help="the instructor's file, to compare with its solution"
    )


def run(arguments: argparse.Namespace) -> int:
    path = options.output_file(arguments.output, [".html", ".htm", ".pdf"], [arguments.record])
    scenario = load_scenario(arguments.scenario) if arguments.scenario else None
    html = report_html(read_record(Path(arguments.record)), scenario)
    if path.suffix.lower() == ".pdf":
        from ui.widgets.pdf import write_pdf

        write_pdf(html, path)
    else:
        write_text(path, html)
    say(f"Wrote {path}")
    return 0

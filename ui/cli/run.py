"""``bumpless run``"""

from __future__ import annotations

import argparse
from collections import deque
from contextlib import ExitStack
from pathlib import Path

from sim.engine.commands import Command, Origin, parse_change
from sim.engine.runner import Supervisor
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError, ModelError
from sim.engine.text.quantities import format_duration
from sim.training.play.session import Session
from sim.training.records.recorder import Recorder
from sim.training.scenario import MOST_SCANS, load_scenario
from ui.cli.shared import options
from ui.cli.shared.outcome import RunFigures
from ui.cli.shared.terminal import complain, progress_bar, say_json
from ui.cli.shared.trend_files import save_plot, writing_csv

_SLICE_SCANS = 2048


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_settings(parser)
    add = parser.add_argument
    add(
        "--at",
        nargs=2,
        action="append",
        default=[],
        metavar=("TIME", "CHANGE"),
        help="a change during the run",
    )
    add("--for", dest="length", metavar="TIME", help="how long to run, if not the scenario's duration")
    drawn = parser.add_mutually_exclusive_group()
    drawn.add_argument("--seed", metavar="N", help="for the noise and the draws, if not the scenario's own")
    drawn.add_argument("--case", metavar="NAME", help="use the lowest seed that draws this case")
    add("--no-noise", action="store_true", help="no noise, random drift or valve friction: the textbook case")
    played = parser.add_mutually_exclusive_group()
    played.add_argument("--solution", action="store_true", help="play the scenario's solution")
    played.add_argument("--mistake", metavar="NAME", help="play one of the scenario's mistakes")
    add("--csv", metavar="FILE", help="write a row for each scan")
    add("--plot", metavar="FILE", help="draw the trends, as FILE.png")
    add("--record", metavar="FILE", help="write the run's record, as FILE.bumpless")
    add("--trainee", default="", metavar="NAME", help="the name to put in the record")
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    session = _session(arguments)
    inputs = [arguments.scenario, *session.scenario.bundle.sources]
    files: dict[str, Path] = {}
    for key, suffixes in (("csv", ()), ("plot", options.PICTURES), ("record", ())):
        if (name := getattr(arguments, key)) is not None:
            files[key] = options.output_file(name, suffixes, [*inputs, *files.values()])
    simulation = session.simulation
    length = (
        session.scenario.duration if arguments.length is None else options.duration(arguments.length, "--for")
    )
    if simulation.scan_at(length) > MOST_SCANS:
        longest = format_duration(MOST_SCANS * simulation.scan_s)
        raise InputError(f"a run may have {MOST_SCANS:,} scans at most, which is {longest}.", place="--for")
    end_scan = session.begin_scan + simulation.scan_at(length)
    supervisors = [_timed_changes(session, arguments.at, end_scan)]
    played = arguments.solution or arguments.mistake is not None
    if played:
        supervisors.append(session.player(arguments.mistake))
    outcome, failure, recorder = RunFigures(session), None, None

    with ExitStack() as stack:
        stack.enter_context(writing_csv(session, files.get("csv")))
        if "record" in files:
            recorder = Recorder(session, files["record"])
            recorder.played = "" if not played else "solution" if arguments.solution else "mistake"
            stack.callback(recorder.close)
            supervisors.append(recorder)
        show = stack.enter_context(progress_bar("Running"))

        def watch(simulation: Simulation) -> int:
            show(simulation.scan - session.begin_scan, end_scan - session.begin_scan)
            return (simulation.scan // _SLICE_SCANS + 1) * _SLICE_SCANS

        try:
            session.run(end_scan, *supervisors, watch)
        except ModelError as error:  # the files still get what led up to it
            failure = error
    unrecorded = _rescued(recorder) if recorder and recorder.warning else None
    if "plot" in files:
        save_plot(session, files["plot"])
    if failure:
        raise failure
    if arguments.json:
        say_json(outcome.as_data())
    else:
        outcome.say()
    if unrecorded:
        raise unrecorded
    return 0


def _session(arguments: argparse.Namespace) -> Session:
    scenario = load_scenario(arguments.scenario)
    seed = options.seed(arguments.seed) if arguments.case is None else scenario.seed_for(arguments.case)
    settings = options.settings(arguments.set) + [Command("simulation.noise", False)] * arguments.no_noise
    return Session(scenario, scenario.seed if seed is None else seed, settings, arguments.trainee)


def _timed_changes(session: Session, pairs: list[list[str]], end_scan: int) -> Supervisor:
    changes = []
    for time, text in pairs:
        scan = session.begin_scan + session.simulation.scan_at(options.duration(time, "--at"))
        command = parse_change(text, Origin(place=f"--at {time} {text[:80]}"))
        session.simulation.check(command)
        changes.append((scan, command))
    for scan, command in changes:
        if scan > end_scan:
            complain(
                f"warning: {command.origin.place} comes after the end of the run. Lengthen it with --for."
            )
    waiting = deque(sorted(changes, key=lambda change: change[0]))

    def supervise(simulation: Simulation) -> int | None:
        while waiting and waiting[0][0] <= simulation.scan:
            command = waiting.popleft()[1]
            simulation.apply(command, source="trainee" if session.may_change(command.path) else "instructor")
        return waiting[0][0] if waiting else None

    return supervise


def _rescued(recorder: Recorder) -> InputError:
    """Keep elsewhere a record whose own file failed during the run, and say so."""
    path = recorder.rescue()
    return InputError(
        f"cannot be written: {recorder.fault}.{f' The record was saved as {path} instead.' if path else ''}",
        file=recorder.path,
    )

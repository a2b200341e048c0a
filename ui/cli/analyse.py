"""``bumpless analyse``"""

from __future__ import annotations

import argparse
import math
from dataclasses import asdict
from typing import Any

from sim.analysis.linear.frequency import margins
from sim.analysis.linear.linearise import beyond_the_model, controller_of, find_controller, linearise
from sim.analysis.linear.loop import Loop, Process
from sim.analysis.linear.sampling import sampled_ultimate, sampling_notes
from sim.analysis.prediction.linear_steps import predict
from sim.analysis.wording import describe_process, loop_figures
from sim.engine.building.assembly import blaming
from sim.engine.commands import Origin
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration, format_significant
from sim.training.play.session import Session
from sim.training.scenario import load_scenario
from ui.cli.shared import options
from ui.cli.shared.terminal import say, say_json, say_table


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    parser.add_argument("--loop", metavar="TAG", required=True, help="the controller, such as TIC-101")
    options.add_settings(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw the Bode and closed-loop plots")
    options.add_json(parser)


def scenario_loop(arguments: argparse.Namespace) -> tuple[Loop, list[str]]:
    """The loop that SCENARIO, --loop and --set name, and what to know about its model."""
    scenario, tag = load_scenario(arguments.scenario), arguments.loop
    if scenario.bundle.sealed:
        raise InputError(
            "a trainee's copy keeps its model to itself. Test the loop in the window.",
            file=arguments.scenario,
        )
    simulation = Session(scenario, scenario.seed, options.settings(arguments.set)).simulation
    with blaming(Origin(arguments.scenario, "--loop"), ""):
        find_controller(simulation, tag)
        model, values = linearise(simulation, tag), simulation.values()
        loop = Loop(model.process, controller_of(values, tag, simulation.scan_s))
    source = (
        []
        if model.exact
        else ["The model comes from a small step on a copy of the unit, other loops closed."]
    )
    return loop, [*beyond_the_model(values, tag, model.process), *source, *model.notes, *sampling_notes(loop)]


def process_data(process: Process) -> dict[str, Any]:
    times = {"lags_s": process.lags, "dead_time_s": process.dead_time, "lead_s": process.lead}
    zeros = {"zeros": {"time_s": process.zeros[0], "damping": process.zeros[1]}} if process.zeros else {}
    return {"kind": process.kind, "gain": process.gain, **times, **zeros}


def run(arguments: argparse.Namespace) -> int:
    plot = options.output_file(arguments.plot, options.PICTURES) if arguments.plot else None
    loop, notes = scenario_loop(arguments)
    if plot:
        from ui.workbench.views.frequency import save_frequency_charts

        save_frequency_charts(plot, f"{arguments.loop}: frequency response", loop)
    if arguments.json:
        say_json({**_as_data(loop), "notes": notes})
        return 0
    tuning = loop.controller.tuning
    reset, rate = (format_duration(time) if time else "off" for time in (tuning.reset, tuning.rate))
    say(
        f"{arguments.loop}: gain {format_significant(tuning.gain)}, reset {reset}, rate {rate}, {tuning.form} form"
    )
    say(f"Process: {describe_process(loop.process)}")
    if limit := sampled_ultimate(loop):
        say(f"Ultimate gain {format_significant(limit.gain)}, period {format_duration(limit.period)}")
    say(
        "\n".join(
            [*notes, "Steps are 1 %, the load enters at the output, and errors are in percent of span."]
        )
    )
    for heading, rows in loop_figures(loop).items():
        say(f"\n{heading}")
        say_table([(name.ljust(30), text) for name, text in rows], "  ")
    return 0


def _as_data(loop: Loop) -> dict[str, Any]:
    found, limit, prediction = margins(loop), sampled_ultimate(loop), predict(loop)
    names = ("gain_margin", "lower_gain_margin", "phase_margin_deg", "ms")
    responses = {"load": prediction.load.figures, "setpoint": prediction.setpoint.figures}
    return {
        **{name: value if math.isfinite(value := getattr(found, name)) else None for name in names},
        "stable": bool(found.stable),
        "ultimate_gain": limit.gain if limit else None,
        "ultimate_period_s": limit.period if limit else None,
        "process": process_data(loop.process),
        **{name: asdict(figures) if figures else None for name, figures in responses.items()},
    }

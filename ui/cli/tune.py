"""``bumpless tune``"""

from __future__ import annotations

import argparse
from typing import Any, get_args

from sim.analysis.linear.linearise import find_controller
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.tuning.advice import USUAL_MS, Advice, JudgedSetting, advise, optimised, service_of
from sim.analysis.tuning.equipment import LoopNoise, noise_of
from sim.analysis.tuning.optimise import Modes
from sim.analysis.tuning.rules import Facts, Service
from sim.analysis.wording import NONE, describe_process, ms_text, swing_text
from sim.control.forms import FORMS, Tuning
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration, format_significant
from sim.training.play.session import Session
from sim.training.scenario import load_scenario
from ui.cli.analyse import process_data, scenario_loop
from ui.cli.shared import options
from ui.cli.shared.terminal import say, say_json, say_table

_OPTIMISER = "Minimum IAE, load"
_NO_PACE = (
    "The model has no dead time to set the pace, so the closed-loop time is a guess. Set it with --lambda."
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", nargs="?", help="a built-in name or a file, in place of a model")
    add("--loop", metavar="TAG", help="the scenario's controller")
    options.add_settings(parser)
    add("--gain", metavar="K", help="the process gain, in percent of span for a percent of output")
    add("--lag", metavar="TIME", help="the process's time constant")
    add("--dead-time", metavar="TIME", help="the process's dead time")
    add("--integrating", action="store_true", help="the process ramps, and the gain is per second")
    add("--form", choices=FORMS, help="convert to this form; else the loop's own, or each author's")
    add("--lambda", dest="pace", metavar="TIME", help="the closed-loop time for synthesis and SIMC")
    add("--service", choices=get_args(Service), help="the kind of loop; else by its tag, or by the model")
    add("--max-ms", metavar="NUMBER", help=f"the optimiser's limit on Ms: {USUAL_MS:g} unless given, or none")
    add("--no-optimiser", action="store_true", help="give the published rules alone, which is quicker")
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    pace = None if arguments.pace is None else options.duration(arguments.pace, "--lambda")
    max_ms = _max_ms(arguments.max_ms)
    loop, notes = _loop(arguments)
    noise = _noise(arguments) if arguments.scenario else None
    form = arguments.form or (loop.controller.tuning.form if arguments.scenario else None)
    loop = loop.retuned(Tuning(1.0, form=form or "standard"), 0.0)
    service = arguments.service or (service_of(arguments.loop) if arguments.scenario else "unknown")
    advice = advise(loop, form, Facts(service, closed_loop_time=pace), noise)
    if pace is None and not loop.seen_process.dead_time and advice.start:
        notes.append(_NO_PACE)
    settings = list(advice.settings)
    for modes in () if arguments.no_optimiser else get_args(Modes):
        try:
            settings.append(optimised(loop, modes, max_ms=max_ms, noise=noise))
        except InputError as error:
            settings.append(JudgedSetting(_OPTIMISER, modes, error.cause[:1].upper() + error.cause[1:]))
    if arguments.json:
        say_json(_as_data(loop.process, notes, settings, advice))
    else:
        _say(loop.process, notes, settings, advice)
    return 0


def _max_ms(text: str | None) -> float | None:
    if text is None:
        return USUAL_MS
    if text.strip().lower() == "none":
        return None
    if (limit := options.number(text, "--max-ms")) <= 1:
        raise InputError("the limit on Ms must be above 1.", place="--max-ms")
    return limit


def _noise(arguments: argparse.Namespace) -> LoopNoise:
    scenario = load_scenario(arguments.scenario)
    simulation = Session(scenario, scenario.seed, options.settings(arguments.set)).simulation
    return noise_of(find_controller(simulation, arguments.loop), simulation.values(), simulation.scan_s)


def _loop(arguments: argparse.Namespace) -> tuple[Loop, list[str]]:
    typed = {"--gain": arguments.gain, "--lag": arguments.lag, "--dead-time": arguments.dead_time}
    if arguments.scenario:
        if arguments.integrating or any(value is not None for value in typed.values()):
            raise InputError("give a scenario or a model, not both.")
        if not arguments.loop:
            raise InputError("name the scenario's controller with --loop TAG.")
        return scenario_loop(arguments)
    if arguments.loop or arguments.set:
        raise InputError("--loop and --set need a scenario.")
    if arguments.integrating and arguments.lag is None:
        typed["--lag"] = "0"
    if missing := [option for option, value in typed.items() if value is None]:
        raise InputError(f"give {' and '.join(missing)}, or a scenario and --loop TAG.")
    process = Process(
        options.number(arguments.gain, "--gain"),
        (options.duration(typed["--lag"], "--lag"),),
        options.duration(arguments.dead_time, "--dead-time"),
        kind="integrating" if arguments.integrating else "self-regulating",
    )
    return Loop(process, Controller(Tuning(1.0))), []


def _as_data(
    process: Process, notes: list[str], settings: list[JudgedSetting], advice: Advice
) -> dict[str, Any]:
    start = advice.start
    return {
        "process": process_data(process),
        "rules": [_row(each, each.loop.controller, each is start) for each in settings if each.loop],
        "start": {"rule": start and start.rule, "controller": start and start.modes, "why": advice.why},
        "modes": {"controller": advice.modes.modes, "why": advice.modes.why},
        "not_applicable": [
            {"rule": each.rule, "controller": each.modes, "reason": each.note}
            for each in settings
            if not each.loop
        ],
        "notes": notes,
    }


def _row(setting: JudgedSetting, controller: Controller, is_start: bool) -> dict[str, Any]:
    tuning = controller.tuning
    return {
        "rule": setting.rule,
        "controller": setting.modes,
        "form": tuning.form,
        "gain": tuning.gain,
        "reset_s": tuning.reset,
        "rate_s": tuning.rate,
        "integral_delay_s": controller.integral_delay,
        "stable": setting.verdict == "stable",
        "verdict": setting.verdict,
        "ms": setting.ms,
        "noise_swing": setting.swing,
        "cautions": setting.cautions,
        "start": is_start,
        "model": setting.model,
        "note": setting.remarks,
    }


def _say(process: Process, notes: list[str], settings: list[JudgedSetting], advice: Advice) -> None:
    say(f"Process: {describe_process(process)}")
    say("\n".join([*notes, f"The controller needs {'reverse' if process.gain > 0 else 'direct'} action.\n"]))
    if (start := advice.start) and start.loop:
        tuning = start.loop.controller.tuning
        rate = f", rate {format_duration(tuning.rate)}" if tuning.rate else ""
        say(
            f"Start from * {start.rule} ({start.modes}): "
            f"gain {format_significant(tuning.gain)}, reset {format_duration(tuning.reset)}{rate}."
        )
    say(advice.why)
    say(f"Modes, by Marlin: {advice.modes.modes}. {advice.modes.why}\n")
    noisy = any(each.swing for each in settings)
    table = [["", "Rule", "", "Form", "Gain", "Reset, s", "Rate, s", "Ms", *["Noise"] * noisy, ""]]
    models: dict[tuple[str, str], list[str]] = {}
    reasons: dict[tuple[str, str], list[str]] = {}
    for each in settings:
        if not each.loop:
            reasons.setdefault((each.rule, each.note), []).append(each.modes)
            continue
        models.setdefault((each.rule, each.model), []).append(each.modes)
        tuning = each.loop.controller.tuning
        figures = [format_significant(n) if n else NONE for n in (tuning.gain, tuning.reset, tuning.rate)]
        figures += [ms_text(each.ms), *[swing_text(each.swing)] * noisy]
        table.append(["*" * (each is start), each.rule, each.modes, tuning.form, *figures, each.remarks])
    if models:
        say_table(table)
    for heading, groups in (("The model that each rule used", models), ("Rules that do not apply", reasons)):
        if groups:
            say(f"\n{heading}")
            say_table(
                [(f"{rule} ({', '.join(modes)})", text) for (rule, text), modes in groups.items()], "  "
            )

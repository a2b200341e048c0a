"""``bumpless tune``"""

from __future__ import annotations

import argparse
from typing import Any, get_args

from sim.analysis.linear.frequency import margins
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.tuning.optimise import Modes, minimise_iae
from sim.analysis.tuning.rules import Facts, Service, recommend
from sim.analysis.wording import describe_process
from sim.control.forms import FORMS, Tuning
from sim.engine.errors import InputError
from sim.engine.quantities import format_significant
from ui.cli.analyse import process_data, scenario_loop
from ui.cli.shared import options
from ui.cli.shared.terminal import say, say_json, say_table

_OPTIMISER = "Minimum IAE, load"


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
    add("--service", choices=get_args(Service), default="unknown", help="for Smith's flow and level rules")
    add("--max-ms", metavar="NUMBER", help="the highest Ms that the optimiser may reach")
    add("--no-optimiser", action="store_true", help="give the published rules alone, which is quicker")
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    pace = None if arguments.pace is None else options.duration(arguments.pace, "--lambda")
    max_ms = None if arguments.max_ms is None else options.number(arguments.max_ms, "--max-ms")
    if max_ms is not None and max_ms <= 1:
        raise InputError("the limit on Ms must be above 1.", place="--max-ms")
    loop, notes = _loop(arguments)
    form = arguments.form or (loop.controller.tuning.form if arguments.scenario else None)
    loop = loop.retuned(Tuning(1.0, form=form or "standard"), 0.0)
    facts = Facts(arguments.service, loop.controller.filter, loop.controller.period, pace)
    rules, refused = [], []
    for each in recommend(loop.process, form, facts):
        if each.tuning:
            rules.append(_row(each.rule, each.modes, loop.retuned(each.tuning), each.note))
        else:
            refused.append({"rule": each.rule, "controller": each.modes, "reason": each.note})
    for modes in () if arguments.no_optimiser else get_args(Modes):
        try:
            best = minimise_iae(loop, modes, max_ms=max_ms).controller
        except InputError as error:
            reason = error.cause[:1].upper() + error.cause[1:]
            refused.append({"rule": _OPTIMISER, "controller": modes, "reason": reason})
        else:
            delay = (
                f"Integral delay {format_significant(best.integral_delay)} s." if best.integral_delay else ""
            )
            rules.append(_row(_OPTIMISER, modes, Loop(loop.process, best), delay))
    if arguments.json:
        say_json(
            {"process": process_data(loop.process), "rules": rules, "not_applicable": refused, "notes": notes}
        )
    else:
        _say(loop.process, notes, rules, refused)
    return 0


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


def _row(rule: str, modes: str, loop: Loop, note: str) -> dict[str, Any]:
    tuning, found = loop.controller.tuning, margins(loop)
    return {
        "rule": rule,
        "controller": modes,
        "form": tuning.form,
        "gain": tuning.gain,
        "reset_s": tuning.reset,
        "rate_s": tuning.rate,
        "integral_delay_s": loop.controller.integral_delay,
        "stable": bool(found.stable),
        "ms": found.ms if found.stable else None,
        "note": note,
    }


def _say(
    process: Process, notes: list[str], rules: list[dict[str, Any]], refused: list[dict[str, str]]
) -> None:
    say(f"Process: {describe_process(process)}")
    say("\n".join([*notes, f"The controller needs {'reverse' if process.gain > 0 else 'direct'} action.\n"]))
    table = [["Rule", "", "Form", "Gain", "Reset, s", "Rate, s", "Ms", ""]]
    for row in rules:
        figures = [
            format_significant(row[key]) if row[key] else "–" for key in ("gain", "reset_s", "rate_s", "ms")
        ]
        table.append([row["rule"], row["controller"], row["form"], *figures, row["note"]])
    say_table(table)
    reasons: dict[tuple[str, str], list[str]] = {}
    for row in refused:
        reasons.setdefault((row["rule"], row["reason"]), []).append(row["controller"])
    if reasons:
        say("\nRules that do not apply")
        say_table([(f"{rule} ({', '.join(modes)})", why) for (rule, why), modes in reasons.items()], "  ")

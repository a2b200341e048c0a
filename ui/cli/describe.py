"""``bumpless describe``"""

from __future__ import annotations

import argparse
from itertools import groupby
from typing import Any

from sim.engine.parameters import Access, Parameter
from sim.training.play.session import Session, is_lesson_path
from sim.training.scenario import load_scenario
from ui.cli.shared import options
from ui.cli.shared.terminal import say, say_json, say_table

_WHO = {Access.SETUP: "--set only", Access.NOBODY: "computed"}
_WIDEST_VALUE = 28


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_settings(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario = load_scenario(arguments.scenario)
    session = Session(scenario, scenario.seed, options.settings(arguments.set))
    values = session.simulation.values()
    parameters = {
        path: parameter
        for path, parameter in session.parameters.items()
        if not is_lesson_path(path) and (session.visible(path) or not scenario.bundle.sealed)
    }
    if arguments.json:
        say_json({path: _as_data(parameter, values[path]) for path, parameter in parameters.items()})
        return 0
    say(scenario.title)
    for tag, paths in groupby(parameters, lambda path: path.partition(".")[0]):
        say(f"\n{tag}  {values[f'{tag}.description']}".rstrip())
        shown = [path for path in paths if not path.endswith(".description")]
        say_table([_as_row(path, parameters[path], values[path]) for path in shown], "  ")
    return 0


def _as_data(parameter: Parameter, value: Any) -> dict[str, Any]:
    data = {"value": value, "unit": parameter.unit, "help": parameter.help, "kind": parameter.kind}
    data |= {"group": parameter.group, "access": parameter.access.name.lower()}
    if parameter.numeric and parameter.access is not Access.NOBODY:
        data |= {"low": parameter.low, "high": parameter.high}
    return data | ({"choices": parameter.choices} if parameter.choices else {})


def _as_row(path: str, parameter: Parameter, value: Any) -> tuple[str, ...]:
    text = "(a table)" if parameter.kind == "table" else " ".join(parameter.show(value).split())
    offered = ""
    if parameter.choices:
        offered = f" [{' | '.join(parameter.choices)}]"
    elif parameter.kind == "number" and max(-parameter.low, parameter.high) < 1e9:
        offered = f" [{parameter.low:g} to {parameter.high:g}]"
    who = _WHO.get(parameter.access, parameter.access.name.lower())
    return (
        path,
        text if len(text) <= _WIDEST_VALUE else text[: _WIDEST_VALUE - 1] + "…",
        who,
        parameter.help + offered,
    )

"""``bumpless fit``"""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import Any, get_args

from sim.analysis.identification.data import PlantTest
from sim.analysis.identification.fit import Fit, Model, fit
from sim.analysis.trendfile import Choices, Question, Trend, extract, read_table
from sim.analysis.wording import fit_rows
from sim.engine.building.assembly import blaming
from sim.engine.commands import Origin
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration, parse_number, parse_time
from ui.cli.shared import options
from ui.cli.shared.terminal import progress_bar, say, say_json, say_table

_FLAGS = {
    "interval_s": "--interval TIME",
    "time_unit": "--time-unit UNIT",
    "day_first": "--day-first or --month-first",
    "decimal_mark": "--decimal point or --decimal comma",
    "run": "--run N",
    "step_time_s": "--step-time TIME",
    "step_size": "--step-size NUMBER",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a CSV, TXT or XLSX file")
    clock, cause = parser.add_mutually_exclusive_group(), parser.add_mutually_exclusive_group()
    clock.add_argument("--time", metavar="COL", help="the time column: a name, or a number from 1")
    clock.add_argument("--interval", metavar="TIME", help="the time between rows, in place of a time column")
    cause.add_argument("--input", metavar="COL", help="the column that was moved")
    cause.add_argument("--step-size", metavar="NUMBER", help="when no input was logged: the step's size")
    add("--step-time", metavar="TIME", help="and the step's time from the first row")
    add("--output", metavar="COL", help="the column that answered")
    add("--time-unit", metavar="UNIT", help="the unit of the time column: ms, s, min, h or d")
    add(
        "--model",
        choices=get_args(Model),
        default="fopdt",
        help="fopdt, first order with dead time, unless told",
    )
    order = parser.add_mutually_exclusive_group()
    order.add_argument("--day-first", action="store_const", const=True, help="04/03 is 4 March")
    order.add_argument(
        "--month-first", dest="day_first", action="store_const", const=False, help="it is April 3"
    )
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where 1,234 could be either")
    add("--run", type=int, metavar="N", help="which run, where the time restarts")
    add("--sheet", metavar="NAME", help="which sheet of a workbook")
    add("--plot", metavar="FILE", help="draw the model over the data")
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    plot = options.output_file(arguments.plot, options.PICTURES, [arguments.file]) if arguments.plot else None
    trend = _read(arguments)
    with blaming(Origin(file=arguments.file), ""), progress_bar("Fitting") as show:
        test = PlantTest.of(trend.time_s, trend.input, trend.output)
        found = fit(test, arguments.model, lambda done: show(round(100 * done), 100))
    if plot:
        _draw(plot, Path(arguments.file).name, trend, found)
    if arguments.json:
        say_json(_as_data(trend, found))
        return 0
    say(
        f"{trend.input_name} → {trend.output_name}: {len(trend.time_s):,} rows over {format_duration(trend.time_s[-1])}"
    )
    say(f"\nModel {found.model}, in the file's own units, with standard errors")
    say_table(fit_rows(found), "  ")
    remarks = [*(f"Warning: {each.text}" for each in found.warnings), *map(str, trend.skipped), *trend.notes]
    if remarks:
        say("\n" + "\n".join(remarks))
    return 0


def _read(arguments: argparse.Namespace) -> Trend:
    def parsed(name: str, parse: Any) -> Any:
        text = getattr(arguments, name)
        with blaming(Origin(place=f"--{name.replace('_', '-')}"), ""):
            return None if text is None else parse(text)

    choices = Choices(
        time=arguments.time,
        input=arguments.input,
        output=arguments.output,
        interval_s=parsed("interval", parse_time),
        time_unit=arguments.time_unit,
        day_first=arguments.day_first,
        decimal_mark={"point": ".", "comma": ","}.get(arguments.decimal),
        run=arguments.run,
        step_time_s=parsed("step_time", parse_time),
        step_size=parsed("step_size", parse_number),
    )
    try:
        return extract(read_table(arguments.file, sheet=arguments.sheet), choices)
    except Question as question:
        flags = " and ".join(_FLAGS.get(name, f"--{name} COL") for name in question.fields)
        raise InputError(f"{question.cause} Use {flags}.", file=question.file, place=question.place) from None


def _as_data(trend: Trend, found: Fit) -> dict[str, Any]:
    process, doubt = found.process, found.uncertainty
    errors = {"gain": doubt.gain, "lag_s": doubt.lags[0], "dead_time_s": doubt.dead_time}
    return {
        "model": found.model,
        "gain": process.gain,
        "lag_s": process.lags[0],
        "dead_time_s": process.dead_time,
        "rmse": found.rmse,
        "second_lag_s": sum(process.lags[1:2], 0.0),
        "third_lag_s": sum(process.lags[2:], 0.0),
        "lead_s": process.lead,
        "r_squared": found.r_squared,
        "standard_errors": {name: error if math.isfinite(error) else None for name, error in errors.items()},
        "input": trend.input_name,
        "output": trend.output_name,
        "rows": len(trend.time_s),
        "skipped_rows": trend.skipped_rows,
        "warnings": [each.text for each in found.warnings],
        "warning_codes": [each.kind for each in found.warnings],
        "notes": [*map(str, trend.skipped), *trend.notes],
    }


def _draw(path: Path, title: str, trend: Trend, found: Fit) -> None:
    from ui.plots.pictures import Lane, save_lanes

    time = trend.time_s
    lanes: list[Lane] = [
        (trend.output_name, [("Data", time, trend.output), ("Model", found.time, found.fitted)]),
        (trend.input_name, [("Input", time, trend.input)]),
        ("Residual", [("Data − model", found.time, found.residuals)]),
    ]
    save_lanes(path, title, lanes)

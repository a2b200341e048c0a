"""The report of a run, as one HTML file. It is made from what the record has stored."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from sim.engine.commands import Notice
from sim.engine.history import Array
from sim.engine.text.display import SI, Units
from sim.engine.text.errors import InputError, ModelError
from sim.engine.text.names import pen_name
from sim.engine.text.quantities import format_clock, format_duration
from sim.training.files.library import ROOT
from sim.training.grades import chart
from sim.training.grades.grading import reference_for
from sim.training.grades.prose import inline, prose
from sim.training.play.session import Session, is_lesson_path
from sim.training.records.record import Action, Record
from sim.training.scenario import Scenario

MOST_LINES = 300  # of actions, and of alarms
_MOST_SOLUTION_SCANS = 2_000_000
_MOST_PENS = 8


def solution_run(record: Record, scenario: Scenario | None = None) -> Session | None:
    """The solution, played on the record's own seed: from the instructor's scenario, or else the record's."""
    summary = record.summary
    if scenario is not None and reference_for(record, [scenario]) is not scenario:
        raise InputError(f"this is not a run of {scenario.title}.", file=record.path)
    with suppress(InputError, ModelError):  # the plant may have changed since, and the report must still open
        if scenario is None or scenario.bundle.edition != record.scenario().bundle.edition:
            scenario = record.scenario()  # a solution on another edition of the unit would be no comparison
        session = Session(scenario, summary.seed, [command.restored() for command in summary.settings])
        if scenario.has_solution and session.simulation.scan_at(scenario.duration) <= _MOST_SOLUTION_SCANS:
            session.play()
            return session
    return None


def is_candid(record: Record, instructor: bool) -> bool:
    """An unfinished run keeps its secrets and its solution from all but the instructor."""
    summary = record.summary
    nothing_to_keep = summary.score is None and not any(action.secret for action in record.journal)
    return instructor or summary.ended or nothing_to_keep


def money(dollars: float) -> str:
    return f"{'−' * (dollars <= -0.005)}${abs(dollars):,.2f}"


def report_html(
    record: Record, scenario: Scenario | None = None, instructor: bool = False, units: Units = SI
) -> str:
    """`scenario` is the instructor's own, so with it nothing is held back."""
    import jinja2

    summary = record.summary
    candid = is_candid(record, instructor or scenario is not None)
    solution = solution_run(record, scenario) if candid and summary.score is not None else None
    actions, notices = lines_of(record, candid)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ROOT / "resources" / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "prose": prose,
        "inline": inline,
        "clock": format_clock,
        "duration": format_duration,
        "money": money,
        "restated": units.restated,
        "glossed": units.glossed,
        "subject": subject,
        "action_name": action_name,
        "pen_name": pen_name,
    }
    return environment.get_template("report.html").render(
        run=summary,
        candid=candid,
        solution=_solution_figures(solution) if solution else None,
        charts=_charts(record, solution, actions, candid, units),
        width=chart.WIDTH,
        height=chart.HEIGHT,
        actions=actions,
        notices=notices,
        most=MOST_LINES,
    )


def lines_of(record: Record, candid: bool) -> tuple[list[Action], list[Notice]]:
    """The actions and the notices that a debrief lists."""
    return (
        [action for action in record.journal if (candid or not action.secret) and subject(action)],
        [notice for notice in record.notices if candid or not notice.secret],
    )


def subject(action: Action) -> str:
    """What a line of the journal is about, or nothing if it is not worth a line."""
    path = action.command.path
    if not is_lesson_path(path):
        return path
    return {"hint": "Hint", "answer": "Answer"}.get(path.partition(".")[2], "")


def action_name(action: Action) -> str:
    return pen_name(name) if "." in (name := subject(action)) else name


def in_pen_order(lane: Iterable[str]) -> list[str]:
    """A PV leads its lane: it has the first colour, and the solution is drawn behind it."""
    return sorted(lane, key=lambda path: not path.endswith(".pv"))


def _solution_figures(session: Session) -> dict[str, Any]:
    simulation, results, cost = session.simulation, session.results(instructor=True), session.full_view.cost
    before = simulation.history.value_at(cost, session.begin_scan * simulation.scan_s) if cost else 0.0
    return {
        "score": results.score or 0.0,
        "measured": {item.name: item.measured for item in (*results.objectives, *results.measures)},
        "cost": simulation[cost] - before if cost else None,
        "actions": [
            (entry.scan * simulation.scan_s, path, entry.describe(simulation.parameters[path]))
            for entry in session.journal(simulation.journal)
            if entry.source == "trainee" and (path := entry.command.path)
        ],
    }


def _charts(
    record: Record, solution: Session | None, actions: list[Action], candid: bool, units: Units
) -> list[tuple[str, str]]:
    summary = record.summary
    end_s = max(summary.last_scan * summary.scan_s, solution.simulation.time if solution else 0.0)
    marks = [action.scan * summary.scan_s for action in actions if action.source == "trainee"]
    charts = []

    def shown(path: str, series: tuple[Array, Array]) -> tuple[Array, Array]:
        return series[0], units.shown(series[1], summary.units[path])

    for lane in summary.lanes if candid else summary.trainees_lanes:
        paths = in_pen_order(path for path in lane if path in summary.units)[:_MOST_PENS]
        if not paths:
            continue
        curves = [
            chart.ReportCurve(pen_name(path), *shown(path, record.series(path)), pen)
            for pen, path in enumerate(paths)
        ]
        if solution is not None and paths[0] in solution.simulation.history:
            curves.append(
                chart.ReportCurve(
                    "Solution",
                    *shown(paths[0], solution.simulation.history.series(paths[0])),
                    0,
                    reference=True,
                )
            )
        unit = ", ".join(dict.fromkeys(units.label(summary.units[path]) for path in paths))
        charts.append(
            (", ".join(path for path in lane if path in paths), chart.chart(curves, unit, end_s, marks))
        )
    return charts

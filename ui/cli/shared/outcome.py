"""The figures that ``run`` and ``replay`` print, as text or as data for JSON."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from sim.analysis.metrics import Totaliser
from sim.control.pid import Pid
from sim.control.trip import Trip
from sim.engine.parameters import difference_unit
from sim.engine.text.display import SI
from sim.engine.text.quantities import format_clock, format_duration, format_significant
from sim.training.play.session import Session
from ui.cli.shared.terminal import say, say_table


class RunFigures:
    """Make it before the run: it listens."""

    def __init__(self, session: Session) -> None:
        self._session = session
        simulation = session.simulation
        tags = [block.tag for block in simulation.blocks_of(Pid)]
        self._totaliser = Totaliser(tags, simulation.history.paths, simulation.scan_s)
        simulation.listeners.append(self._totaliser)
        self._cost_path = session.full_view.cost
        self._cost_before = simulation[self._cost_path] if self._cost_path else 0.0

    def as_data(self) -> dict[str, Any]:
        session, simulation = self._session, self._session.simulation
        data: dict[str, Any] = {
            "scenario": session.scenario.name,
            "seed": session.seed,
            "time_s": round(simulation.time, 9),
            "loops": {tag: asdict(totals) for tag, totals in self._totaliser.loops.items()},
            "tripped": [trip.tag for trip in simulation.blocks_of(Trip) if trip.count],
            "incident": simulation.incident or None,
            "notices": [
                {
                    "time_s": round(item.scan * simulation.scan_s, 9),
                    "kind": item.kind,
                    "tag": item.tag,
                    "text": SI.glossed(item.text),
                }
                for item in session.notices(simulation.notices, not session.scenario.bundle.sealed)
            ],
        }
        if self._cost_path:
            data["cost"] = simulation[self._cost_path] - self._cost_before
        if session.scenario.scored:
            results = session.results(instructor=True)
            keys = ("name", "text", "status", "value", "measured", "weight")
            data |= {"score": results.score, "passed": results.passed, "ended": results.ended}
            data["steps_done"] = sum(step.state == "done" for step in results.steps)
            data["objectives"] = [
                {key: getattr(item.shown(SI), key) for key in keys}
                for item in (*results.objectives, *results.measures)
            ]
        return data

    def say(self) -> None:
        session, simulation, data = self._session, self._session.simulation, self.as_data()
        length = format_duration((simulation.scan - session.begin_scan) * simulation.scan_s)
        say(f"{session.scenario.title}: {length}, seed {session.seed}\n")
        rows = [("Loop", "IE", "IAE", "Peak", "PV", "SP", "Output")]
        for tag, totals in self._totaliser.loops.items():
            unit = difference_unit(simulation.parameters[f"{tag}.pv"].unit)
            figures = [
                _figure(totals.ie, f"{unit}·s"),
                _figure(totals.iae, f"{unit}·s"),
                _figure(totals.peak, unit),
            ]
            paths = [f"{tag}.{name}" for name in ("pv", "sp", "out")]
            rows.append((tag, *figures, *(simulation.parameters[p].show(simulation[p]) for p in paths)))  # type: ignore[arg-type]
        say_table(rows)
        if self._cost_path:
            say(f"\nCost: {simulation.parameters[self._cost_path].show(data['cost'])}")
        notices = [item for item in data["notices"] if item["kind"] not in ("return", "incident")]
        if notices:
            say()
            say_table(
                [
                    (format_clock(n["time_s"]), n["kind"], f"{n['tag']} {n['text']}".strip())
                    for n in notices[:20]
                ]
            )
            if len(notices) > 20:
                say(f"and {len(notices) - 20} more")
        if simulation.incident:
            say(f"\nThe run ended in an incident at {format_clock(simulation.time)}. {simulation.incident}")
        if session.scenario.scored:
            self._say_score()

    def _say_score(self) -> None:
        results, sealed = self._session.results(instructor=True), self._session.scenario.bundle.sealed
        say()
        if results.steps:
            say(f"Steps done: {sum(step.state == 'done' for step in results.steps)} of {len(results.steps)}")
        rows = [
            (item.status, item.text, item.measured, "" if sealed and item.kind == "answer" else item.goal)
            for item in (each.shown(SI) for each in (*results.objectives, *results.measures))
        ]
        if rows:
            say_table([("Result", "Objective", "Measured", "Goal"), *rows])
        verdict = (
            "Not passed." if self._session.simulation.incident else results.verdict
        )  # it has been told above
        say(f"\nScore {results.score:g}. {verdict or 'Not passed: the run stopped before the end.'}")
        if results.debrief and not sealed:
            say(f"\n{SI.glossed(results.debrief).strip()}")


def _figure(value: float, unit: str) -> str:
    return f"{format_significant(0.0 if abs(value) < 1e-7 else value, 4)} {unit}".strip()

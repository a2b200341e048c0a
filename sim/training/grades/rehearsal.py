"""Plays a scenario for its author, to show that it can be passed and is not passed by doing nothing."""

from __future__ import annotations

from sim.engine.simulation import Simulation
from sim.engine.text.display import SI
from sim.training.play.results import Results
from sim.training.play.session import Session
from sim.training.records.replay import Progress
from sim.training.scenario import Scenario

_SLICE_SCANS = 2000


def rehearse(scenario: Scenario, progress: Progress) -> str:
    """The solution on every case, and what a trainee gets for doing nothing."""

    def heed_cancel(simulation: Simulation) -> int:
        progress(0, 0)
        return simulation.scan + _SLICE_SCANS

    def run(seed: int, solving: bool) -> Results:
        session = Session(scenario, seed)
        session.run(None, heed_cancel, *([session.player()] if solving else []))
        return session.results(instructor=True)

    words = []
    for case in scenario.cases or [""]:
        results = run(scenario.seed_for(case) if case else scenario.seed, True)
        missed = [
            f"{item.text} ({item.measured or 'not measured'})"
            for item in (each.shown(SI) for each in results.objectives)
            if item.status != "met"
        ]
        words.append(
            f"{f'Case {case}' if case else 'The solution'} scores {results.score or 0:g}. {results.verdict}"
            + f" Missed: {'; '.join(missed)}." * bool(missed)
        )
    if not scenario.exercise.steps:
        idle = run(scenario.seed, False)
        words.append(f"Doing nothing scores {idle.score or 0:g}{', which passes' * idle.passed}.")
    return " ".join(words)

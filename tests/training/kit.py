"""Shorthand for tests of exercises and records."""

from pathlib import Path

from sim.engine.commands import parse_change
from sim.training.play.session import Session
from sim.training.records.recorder import Recorder
from sim.training.scenario import load_scenario, scenario_from_text

DATA = Path(__file__).parent / "data"
LESSON, DRILL = DATA / "lesson.toml", DATA / "drill.toml"
HEAD = 'extends = "single-loop"\nduration = 200\n'


def session_of(text, seed=0):
    return Session(scenario_from_text(HEAD + text), seed)


def drill(case, trainee=""):
    scenario = load_scenario(DRILL)
    return Session(scenario, scenario.seed_for(case), trainee=trainee)


def do(session, *changes, source="trainee", hidden=False):
    session.simulation.apply(*map(parse_change, changes), source=source, hidden=hidden)


def objective(session, name):
    results = session.results(instructor=True)
    return next(item for item in (*results.objectives, *results.measures) if item.name == name)


def recorded(session, path, mistake=None):
    recorder = Recorder(session, path)
    session.run(None, session.player(mistake), recorder)
    recorder.close()
    return recorder.path


class Clock:
    now = 0.0

    def __call__(self):
        return self.now

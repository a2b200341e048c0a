"""Independent figures for the Tuning and Limits modules, and ways to look into a lesson's run."""

from functools import cache

import numpy as np

from sim.training.files.library import built_in_paths
from sim.training.play.session import Session
from sim.training.scenario import load_scenario, scenario_from_text
from tests.course.quoted import played


@cache
def plant_of(lesson):
    """Every value as the lesson begins."""
    return load_scenario(lesson).start().values()


def right_answer(lesson, question):
    return played(lesson).scenario.exercise.questions[question].table.answer


def moment(lesson, mark):
    """When the solution did a step or an event, such as "step:bump"."""
    return played(lesson).simulation[f"{mark}.done_at"]


def stretch(lesson, path, mark, length):
    """Times from that moment, and the values of a path."""
    start = moment(lesson, mark)
    times, values = played(lesson).simulation.history.series(path, start, start + length)
    return times - start, values


def with_other_settings(lesson, old, new, objective):
    """The run, as far as one objective, of a trainee who enters `new` where the solution has `old`."""
    text = built_in_paths()[lesson].read_text(encoding="utf-8")
    assert old in text
    session = Session(scenario_from_text(text.replace(old, new)))
    simulation, player = session.simulation, session.player()
    while not session.ended and not simulation[f"objective:{objective}.count"]:
        session.run(simulation.scan + 200, player)
    return simulation


def lags_and_delay(s, gain, lags, dead_time):
    return gain * np.exp(-dead_time * s) / np.prod([lag * s + 1 for lag in lags], axis=0)


def distributed(s, total):
    """Twenty equal interacting lags, worked back from the last."""
    stage, value, after = total / 210 * s, np.ones_like(s), np.ones_like(s)
    for _ in range(20):
        value, after = (2 + stage) * value - after, value
    return 1 / value


def phase_crossing(loop):
    """The factor on the gain that makes `loop(s)` cycle, and the period in seconds."""
    frequencies = np.geomspace(1e-2, 10, 20_000)
    response = loop(1j * frequencies)
    first = np.argmax(np.unwrap(np.angle(response)) < -np.pi)
    return 1 / abs(response[first]), 2 * np.pi / frequencies[first]


def growth(values):
    """The swing in the last third of a trace over that in the middle third."""
    _, middle, last = np.array_split(values, 3)
    return np.ptp(last) / np.ptp(middle)

"""Reads the numbers that a lesson's text quotes, and plays the lesson to check them against."""

import re
import tomllib
from functools import cache

from sim.engine.text.display import SI
from sim.training.files.library import built_in_paths
from sim.training.play.session import Session
from sim.training.scenario import load_scenario

PROSE = {"summary", "briefing", "debrief", "hints", "hint", "text", "explain", "choices", "message", "button"}
NUMBER = r"(?<![\d.])(?<![A-Za-z]-)([-−+]?\d[\d,]*(?:\.\d+)?)"  # not the digits of a tag


def _texts(value, is_prose=False):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _texts(item, key in PROSE)
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item, is_prose)
    elif is_prose and isinstance(value, str):
        yield " ".join(SI.glossed(value).replace("*", "").split())


@cache
def prose(lesson):
    """All that the trainee may read in a built-in lesson, a text to a line, in SI and without markup."""
    return "\n".join(_texts(tomllib.loads(built_in_paths()[lesson].read_text(encoding="utf-8"))))


def quoted(lesson, phrase):
    """The number where `phrase` has a #, as in quoted("reset", "an offset of # %"). Several give a tuple.

    The phrase must be in the lesson, and with the same numbers wherever it is.
    """
    pattern = NUMBER.join(map(re.escape, " ".join(phrase.split()).split("#")))
    found = {
        tuple(float(number.replace("−", "-").replace(",", "")) for number in match.groups())
        for match in re.finditer(pattern, prose(lesson))
    }
    assert len(found) == 1, f"{lesson} has {phrase!r} with {sorted(found) or 'no numbers'}"
    (numbers,) = found
    return numbers[0] if len(numbers) == 1 else numbers


@cache
def played(lesson, mistake=None):
    """The session at the end of the solution or of a mistake. Tests share it, so they only read it."""
    session = Session(load_scenario(lesson), seed=0)
    session.play(mistake)
    return session


def measure(lesson, objective, mistake=None):
    """What an objective measured in that run."""
    simulation = played(lesson, mistake).simulation
    assert simulation[f"objective:{objective}.count"], f"the window of {objective} never closed"
    return simulation[f"objective:{objective}.value"]

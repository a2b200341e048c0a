"""With its default size, a test is right or says that it may not be, and raises no alarm."""

import pytest

from sim.analysis.plant_tests.methods import PROCEDURES
from sim.control.pid import Pid
from sim.engine.errors import InputError
from tests.analysis.plant_tests.trial import UNITS, linearised_gain, trial
from tests.rig import start

CLOSE = 1.3


def is_close(result, unit, tag):
    return 1 / CLOSE < result.gain / linearised_gain(unit, tag) < CLOSE


@pytest.mark.parametrize(
    ("unit", "tag", "kind"),
    [
        ("drum-level", "PIC-403", "relay"),
        ("octane-blender", "AIC-301", "short cut"),
        ("exothermic-reactor", "TIC-801", "setpoint"),
        ("drum-level", "LIC-401", "setpoint"),
        ("heat-exchanger", "TIC-201", "setpoint"),
    ],
)
def test_a_test_that_suits_the_loop_finds_its_ultimate_gain(unit, tag, kind):
    result = trial(unit, tag, kind)
    assert result.gain == pytest.approx(linearised_gain(unit, tag), rel=0.15)
    assert not result.doubts and not result.alarms
    kinds = {"TIC-801": "runaway", "LIC-401": "integrating", "PIC-403": "integrating"}
    assert result.found.process.kind == kinds.get(tag, "self-regulating")


def test_the_step_on_drum_pressure_stops_short_of_the_alarm_and_says_so():
    result = trial("drum-level", "PIC-403", "step")
    assert "near limit" in result.doubts and "PAH-403" in result.test.message and not result.alarms


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(10))
def test_the_short_cut_reads_an_analysers_dead_time(seed):
    process = trial("octane-blender", "AIC-301", "short cut", seed=seed).found.process
    assert process.kind == "self-regulating"
    assert process.dead_time == pytest.approx(87, abs=20)  # the analyser's cycle is 20 s


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [kind for kind in PROCEDURES if kind != "measured load"])
@pytest.mark.parametrize("unit", UNITS)
def test_every_test_on_every_loop_is_close_or_doubtful(unit, kind, seed, record_property):
    for loop in start(unit).blocks_of(Pid):
        try:
            result = trial(unit, loop.tag, kind, seed=seed)
        except InputError:
            assert loop.overridden or loop.mode == "manual", loop.tag
            continue
        assert not result.alarms, loop.tag
        verdict = "no result" if result.gain is None else "doubtful" if result.doubts else "close"
        record_property(loop.tag, verdict)
        assert verdict != "close" or is_close(result, unit, loop.tag), loop.tag

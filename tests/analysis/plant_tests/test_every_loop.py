"""With its default size, a test is right or says that it may not be, and raises no alarm."""

import pytest

from sim.analysis.plant_tests.methods import PROCEDURES
from sim.control.pid import Pid
from sim.engine.text.errors import InputError
from tests.analysis.plant_tests.trial import UNITS, linearised_gain, trial
from tests.rig import start

CLOSE = 1.3
MAIN_LOOPS = [
    ("fired-heater", "TIC-101"),
    ("heat-exchanger", "TIC-201"),
    ("octane-blender", "AIC-301"),
    ("drum-level", "LIC-401"),
]


def is_close(result, unit, tag):
    return 1 / CLOSE < result.gain / linearised_gain(unit, tag) < CLOSE


@pytest.mark.parametrize(
    ("unit", "tag", "kind"),
    [
        ("drum-level", "PIC-403", "relay"),
        pytest.param("octane-blender", "AIC-301", "short cut", marks=pytest.mark.sweep),
        ("three-tank-mixer", "AIC-551", "step"),
        ("exothermic-reactor", "TIC-801", "setpoint"),
        pytest.param("drum-level", "LIC-401", "setpoint", marks=pytest.mark.sweep),
        pytest.param("heat-exchanger", "TIC-201", "setpoint", marks=pytest.mark.sweep),
    ],
)
def test_a_test_that_suits_the_loop_finds_its_ultimate_gain(unit, tag, kind):
    result = trial(unit, tag, kind)
    assert result.gain == pytest.approx(linearised_gain(unit, tag), rel=0.15)
    assert not result.doubts and not result.alarms
    kinds = {"TIC-801": "runaway", "LIC-401": "integrating", "PIC-403": "integrating"}
    assert result.found.process.kind == kinds.get(tag, "self-regulating")


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in (3, 4, 5))])
@pytest.mark.parametrize(("unit", "tag"), MAIN_LOOPS)
def test_the_ordinary_step_on_a_main_loop_is_close_and_raises_no_doubt(unit, tag, seed):
    result = trial(unit, tag, "step", seed=seed)
    assert is_close(result, unit, tag) and not result.doubts and not result.alarms


def test_the_short_cut_on_three_equal_lags_is_doubted():
    assert trial("three-tank-mixer", "AIC-551", "short cut").doubts == {"rough model"}


@pytest.mark.parametrize(("unit", "tag"), [("stirred-tank-cooler", "TIC-601"), ("reactor", "AIC-702")])
def test_a_relay_that_cycles_far_from_the_ultimate_period_gives_no_figure(unit, tag):
    result = trial(unit, tag, "relay", seed=2)
    assert "weak signal" in result.doubts and result.found.ultimate is None


def test_the_ultimate_gain_test_finds_a_flow_loops_cycle():
    assert is_close(trial("heat-exchanger", "FIC-202", "ultimate"), "heat-exchanger", "FIC-202")


def test_the_step_on_drum_pressure_stops_short_of_the_alarm_and_says_so():
    result = trial("drum-level", "PIC-403", "step")
    assert "near limit" in result.doubts and "PAH-403" in result.test.message and not result.alarms


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=() if seed == 7 else pytest.mark.sweep) for seed in range(10)]
)
def test_the_short_cut_reads_an_analysers_dead_time(seed):
    process = trial("octane-blender", "AIC-301", "short cut", seed=seed).found.process
    assert process.kind == "self-regulating"
    assert process.dead_time == pytest.approx(87, abs=20)  # the analyser's cycle is 20 s


@pytest.mark.sweep
@pytest.mark.parametrize("kind", [kind for kind in PROCEDURES if kind != "measured load"])
@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("seed", [1, 2])
def test_every_test_on_every_loop_is_close_or_doubtful(unit, kind, seed, record_property):
    for loop in start(unit).blocks_of(Pid):
        try:
            result = trial(unit, loop.tag, kind, seed=seed)
        except InputError:
            assert loop.overridden or loop.mode == "manual", loop.tag
            continue
        assert not result.alarms, loop.tag
        close = result.gain is not None and is_close(result, unit, loop.tag)
        record_property(loop.tag, (result.gain is not None, close, sorted(result.doubts)))
        assert close or result.gain is None or result.doubts, loop.tag

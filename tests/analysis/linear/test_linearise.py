"""Linear models of the units, and their predictions against the engine."""

from functools import reduce

import numpy as np
import pytest
from scipy import signal

from sim.analysis.linear.frequency import margins, ultimate
from sim.analysis.linear.linearise import beyond_the_model, controller_of, linearise
from sim.analysis.linear.loop import Loop, Process
from sim.analysis.linear.nyquist import process_curve
from sim.analysis.linear.reduction import model_of_step
from sim.analysis.prediction.linear_steps import open_loop_response, predict
from sim.analysis.prediction.nonlinear_copy import try_on_copy
from sim.control.forms import Tuning
from sim.engine.text.errors import InputError
from tests.rig import change, iae, start, trace

X = "XIC-901"


def loop_of(simulation, tag=X):
    return Loop(
        linearise(simulation, tag).process, controller_of(simulation.values(), tag, simulation.scan_s)
    )


@pytest.mark.parametrize(
    "settings",
    [
        "",
        f"{X}.rate=4",
        f"{X}.rate=4 {X}.form=series",
        f"{X}.rate=6 {X}.form=parallel {X}.reset=15",
        f"{X}.reset=0",
        f"{X}.form=series {X}.gain=2 {X}.reset=6 {X}.rate=6 {X}.integral_delay=8",
        f"{X}.filter=3",
        f"{X}.period=1",
        f"{X}.structure=two_degrees_of_freedom {X}.beta=0.4 {X}.gamma=0.5 {X}.rate=3",
        f"{X}.structure=two_degrees_of_freedom {X}.beta=0.4 {X}.reset=15 {X}.integral_delay=5",
        "XV-901.lag=2 XT-901.lag=1 XT-901.damping=1 XT-901.dead_time=1",
        "XV-901.characteristic=equal-percentage plant.input_rest=20",
        "plant.lead=-4",
        "plant.kind=distributed",
        f"plant.kind=integrating plant.gain=0.02 plant.lags=[5] {X}.reset=80",
        f"plant.kind=runaway plant.lags=[60,2] {X}.gain=4 {X}.reset=60",
        f"plant.gain=-1 {X}.action=direct",
    ],
)
def test_predictions_agree_with_the_engine(settings):
    words = [word.replace("_degrees_of_", " degrees of ") for word in settings.split()]
    for upset, path in (("load", "plant.load"), ("setpoint", f"{X}.sp")):
        simulation = start("single-loop", "simulation.scan=0.05", *words)
        loop, rest = loop_of(simulation), simulation["plant.value"]
        if upset == "load" and "V-901" in settings:  # the plant's load does not pass through the valve
            continue
        response = getattr(predict(loop, 0.1, 0.1, at_least=150), upset)
        change(simulation, f"{path}+=0.1")
        simulation.run(150)
        time, pv = simulation.history.series("XT-901.pv")
        assert (
            np.abs(np.interp(time, response.time, response.pv) - (pv - rest)).max()
            < 0.025 * np.abs(pv - rest).max()
        )


def test_the_sandbox_is_modelled_exactly():
    model = linearise(start("single-loop", "XV-901.lag=2", "XT-901.dead_time=3", "XT-901.high=200"), X)
    assert model.exact
    assert model.process.gain == pytest.approx(0.5)
    assert (model.process.lags, model.process.dead_time) == ((20, 5, 2), 8)


@pytest.mark.parametrize(
    "process",
    [
        Process(-2, (30, 8), 6),
        Process(0.01, (10,), 4, -8, "integrating"),
        Process(1, (200, 10), 5, kind="runaway"),
    ],
)
def test_a_step_response_gives_back_its_model(process):
    time, pv = open_loop_response(process, 400)
    found, misfit = model_of_step(np.interp(np.arange(0, 399, 0.25), time, pv, left=0), 0.25)
    assert found.kind == process.kind and misfit < 0.02
    assert found.gain == pytest.approx(process.gain, rel=0.02)
    assert ultimate(found).gain == pytest.approx(ultimate(process).gain, rel=0.03)


@pytest.mark.parametrize(
    ("unit", "tag"),
    [
        ("fired-heater", "TIC-101"),
        ("heat-exchanger", "TIC-201"),
        ("octane-blender", "AIC-301"),
        ("drum-level", "LIC-401"),
        ("exothermic-reactor", "TIC-801"),
    ],
)
def test_an_identified_model_predicts_the_nonlinear_unit(unit, tag):
    simulation = start(unit)
    before, loop = simulation.snapshot(), loop_of(simulation, tag)
    assert simulation.snapshot() == before
    predicted, percent = predict(loop, 0.2).load, simulation.blocks[tag].span / 100
    attempt = try_on_copy(simulation, tag, None, f"{tag}.out", 0.2, 1.5 * predicted.span)
    assert attempt.iae == pytest.approx(predicted.figures.iae * percent, rel=0.05)
    assert attempt.peak == pytest.approx(predicted.figures.peak * percent, rel=0.05)


@pytest.mark.parametrize(("share", "grows"), [(0.93, False), (1.07, True)])
def test_the_heater_turns_unstable_at_its_predicted_gain_margin(share, grows):
    simulation = start("fired-heater")
    change(
        simulation,
        f"TIC-101.gain*={share * margins(loop_of(simulation, 'TIC-101')).gain_margin}",
        "TIC-101.sp+=0.01",
    )
    simulation.run(1800)
    first, second = np.array_split(trace(simulation, "TIC-101.pv", 600), 2)
    assert (np.ptp(second) > np.ptp(first)) == grows


@pytest.mark.parametrize(
    ("unit", "tag", "sign"), [("fired-heater", "TIC-106", 1), ("exothermic-reactor", "TIC-802", -1)]
)
def test_an_idle_override_and_the_secondary_of_a_runaway_have_models(unit, tag, sign):
    loop = loop_of(start(unit), tag)
    assert np.sign(loop.process.gain) == sign and margins(loop).stable


def test_a_master_whose_secondary_is_in_manual_is_refused():
    simulation = start("heat-exchanger")
    change(simulation, "FIC-202.mode=manual")
    simulation.run(1)
    with pytest.raises(InputError, match="out of cascade"):
        linearise(simulation, "TIC-201")


def test_the_wrong_action_is_pointed_out():
    simulation = start("single-loop")
    assert not beyond_the_model(simulation.values(), X, Process(1, (1,)))
    assert "once it is direct" in beyond_the_model(simulation.values(), X, Process(-1, (1,)))[0]


def test_a_candidate_is_tried_without_touching_the_run():
    simulation = start("single-loop")
    candidate = loop_of(simulation).retuned(Tuning(0.5, 40)).controller
    attempt = try_on_copy(simulation, X, candidate, "plant.load", 2, 900)
    assert attempt.iae == pytest.approx(2 * 40 / 0.5, rel=0.01)  # load × reset ÷ gain, as it never overshoots
    assert (simulation.scan, simulation[f"{X}.gain"], iae(simulation, X)) == (0, 1.5, 0)


def test_a_step_response_gives_back_its_complex_zeros():
    process = Process(0.6, (60, 40, 25, 8), 2, zeros=(31, 0.44))
    time = np.arange(0, 700, 0.5)
    numerator = 0.6 * np.array([31**2, 2 * 0.44 * 31, 1])
    denominator = reduce(np.polymul, ([lag, 1] for lag in process.lags))
    response = np.interp(time - 2, *signal.step((numerator, denominator), T=time))
    assert np.interp(time, *open_loop_response(process, 700)) == pytest.approx(response, abs=1e-3)
    frequency = np.geomspace(0.001, 0.3, 30)
    amplitude, phase = process_curve(process, frequency)
    expected = signal.freqs(numerator, denominator, frequency)[1]
    assert amplitude == pytest.approx(np.abs(expected))
    assert phase == pytest.approx(np.unwrap(np.angle(expected)) - 2 * frequency)
    found, misfit = model_of_step(response, 0.5)
    assert misfit < 0.02 and found.zeros == pytest.approx(process.zeros, rel=0.05)
    assert process.reduced().total_time == pytest.approx(process.total_time - 2 * 0.44 * 31)


def test_a_rival_on_the_same_pv_is_put_in_manual():
    as_shipped, alone = start("reactor"), start("reactor", "AIC-701.mode=manual")
    model = linearise(as_shipped, "AIC-702")
    assert model.process.gain == pytest.approx(linearise(alone, "AIC-702").process.gain, rel=1e-3)
    assert len(model.notes) == 1 and as_shipped["AIC-701.mode"] == "auto"


def test_a_flow_loop_of_one_lag_is_modelled_as_one_lag():
    simulation = start("octane-blender", "FT-302.lag=0")
    process = linearise(simulation, "FIC-302").process
    assert process.lead == 0
    assert (*process.lags, process.dead_time) == pytest.approx((simulation["FV-302.lag"], 0), abs=0.05)


def test_a_flow_valve_quicker_than_the_scan_gets_a_warning():
    assert not linearise(start("octane-blender"), "FIC-302").notes
    assert "FV-302" in linearise(start("octane-blender", "FV-302.lag=0"), "FIC-302").notes[0]

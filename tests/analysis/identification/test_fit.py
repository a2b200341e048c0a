import control
import numpy as np
import pytest

from sim.analysis.identification.data import InputStep, PlantTest
from sim.analysis.identification.fit import fit
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.control.forms import Tuning
from sim.engine.text.errors import InputError
from tests.analysis.references import rational, simulate

TIME = np.arange(0, 600, 0.5)
LAG = Process(1.7, (40,), 12.3)
MODELS = {
    "fopdt": LAG,
    "sopdt": Process(-0.8, (45, 15), 8),
    "integrating": Process(0.01, (20,), 10, kind="integrating"),
    "inverse": Process(2, (40, 15), 6, lead=-30),
}
DOUBLET = ((50, 5), (250, -10), (430, 5))


def record(process, moves=((50, 5),), time=TIME, noise=0.0, seed=1):
    fine = np.linspace(0, time[-1], 3000)
    unit = control.step_response(rational(process), fine).outputs
    valve = 40 + sum(size * (time >= at) for at, size in moves)
    pv = 70 + sum(size * np.interp(time - at - process.dead_time, fine, unit) for at, size in moves)
    return time, valve, pv + np.random.default_rng(seed).normal(0, noise, len(time))


def numbers(process):
    return process.gain, *process.lags, process.dead_time, process.lead


def warned(result):
    return {caution.kind for caution in result.warnings}


@pytest.mark.parametrize("model", MODELS)
def test_a_known_model_is_recovered_from_noisy_data(model):
    result = fit(PlantTest.of(*record(MODELS[model], DOUBLET, noise=0.03)), model)
    assert numbers(result.process) == pytest.approx(numbers(MODELS[model]), rel=0.04)
    assert result.rmse == pytest.approx(0.03, rel=0.05)
    assert result.offset == pytest.approx(70, abs=0.02)
    assert not result.warnings


def test_two_equal_lags_are_recovered():
    result = fit(PlantTest.of(*record(Process(1, (30, 30), 5))), "sopdt")
    assert numbers(result.process) == pytest.approx((1, 30, 30, 5, 0), rel=0.02)


@pytest.mark.parametrize(
    ("origin", "pace", "valve_scale", "pv_scale"),
    [(1.7e9, 1, 1, 1), (-500, 3600, -1e4, 1e-7), (0, 1e-3, 1, -1e9)],
)
def test_origin_sign_and_scale_do_not_matter(origin, pace, valve_scale, pv_scale):
    time, valve, pv = record(LAG, noise=0.05)
    found = fit(PlantTest.of(origin + pace * time, valve_scale * valve, pv_scale * pv)).process
    assert numbers(found) == pytest.approx(
        (1.7 * pv_scale / valve_scale, 40 * pace, 12.3 * pace, 0), rel=0.02
    )


def test_uneven_repeated_and_missing_samples_are_fitted():
    time = np.sort(np.append(np.random.default_rng(3).uniform(0, 600, 300), (0, 50, 50)))
    time, valve, pv = record(LAG, time=time)
    pv[100] = np.nan
    assert numbers(fit(PlantTest.of(time, valve, pv)).process) == pytest.approx(numbers(LAG), rel=1e-3)


@pytest.mark.parametrize("first_row", [0, 110])
def test_a_step_can_be_given_in_place_of_the_input(first_row):
    time, _, pv = record(LAG)
    result = fit(PlantTest.of(time[first_row:], InputStep(50, 5), pv[first_row:]))
    assert numbers(result.process) == pytest.approx(numbers(LAG), rel=1e-3)


def test_a_level_that_was_already_drifting_is_fitted():
    time, valve, pv = record(MODELS["integrating"], ((200, 5),), noise=0.02)
    result = fit(PlantTest.of(time, valve, pv - 0.02 * time), "integrating")
    assert (result.process.gain, result.drift) == pytest.approx((0.01, -0.02), rel=0.01)


def test_a_lag_fitted_as_an_integrator_keeps_its_sign_and_is_warned_of():
    result = fit(PlantTest.of(*record(LAG, noise=0.02)), "integrating")
    assert result.process.gain > 0
    assert "wrong shape" in warned(result)


@pytest.mark.parametrize(("lag", "hold"), [(8, 30), (4000, 15_000)])
def test_a_long_record_is_fitted_whether_the_process_is_quick_or_slow(lag, hold):
    from scipy.signal import lfilter

    rng = np.random.default_rng(5)
    rows, kept = 120_000, np.exp(-1 / lag)
    valve = np.repeat(rng.choice([0.0, 1, 2], rows // hold), hold)
    valve[:hold] = 0
    valve += rng.normal(0, 0.001, rows)
    pv = 3 * lfilter([0] * (lag // 4 + 1) + [1 - kept], [1, -kept], valve) + rng.normal(0, 0.05, rows)
    result = fit(PlantTest.of(np.arange(rows), valve, pv))
    assert numbers(result.process) == pytest.approx((3, lag, lag // 4, 0), rel=0.005)
    assert not result.warnings


def test_standard_errors_match_the_scatter_of_repeated_tests():
    time, valve, pv = record(LAG, time=TIME[:600:2])
    noises = np.random.default_rng(2).normal(0, 0.2, (25, len(time)))
    fits = [fit(PlantTest.of(time, valve, pv + noise)) for noise in noises]
    scatter = np.std([numbers(one.process)[:3] for one in fits], axis=0)
    claimed = np.mean([numbers(one.uncertainty)[:3] for one in fits], axis=0)
    assert claimed == pytest.approx(scatter, rel=0.4)


@pytest.mark.parametrize("seed", range(4))
def test_noise_alone_is_called_no_movement(seed):
    assert warned(fit(PlantTest.of(*record(Process(1e-4, (40,)), noise=0.3, seed=seed)))) == {"no movement"}


def test_a_test_cut_short_is_called_not_settled():
    assert warned(fit(PlantTest.of(*record(LAG, time=TIME[:220], noise=0.02)))) == {"not settled"}


@pytest.mark.parametrize("process", [Process(1, (40, 15), 5, lead=90), MODELS["inverse"]])
def test_a_response_of_another_shape_is_called_wrong_shape(process):
    assert "wrong shape" in warned(fit(PlantTest.of(*record(process, noise=0.05))))


@pytest.mark.parametrize("noise", [0, 0.02])
def test_data_from_a_loop_in_automatic_is_called_closed_loop(noise):
    rng, pv, integral, valves, pvs = np.random.default_rng(4), 0.0, 0.0, [0.0] * 10, []
    for k in range(600):
        pv += (1.7 * valves[-10] - pv) / 40
        pvs.append(pv + rng.normal(0, noise))
        error = 5 * (k > 50) - pvs[-1]
        integral += error / 35
        valves.append(1.2 * (error + integral))
    assert "closed loop" in warned(fit(PlantTest.of(np.arange(600), valves[10:], pvs)))


def test_a_noisy_record_of_the_valve_is_not_called_closed_loop():
    time, valve, pv = record(LAG, DOUBLET, noise=0.03)
    assert not fit(
        PlantTest.of(time, valve + np.random.default_rng(9).normal(0, 0.02, len(time)), pv)
    ).warnings


def test_a_setpoint_test_in_automatic_still_finds_the_process():
    time, pv, out = simulate(Loop(Process(2, (10,), 2), Controller(Tuning(1, 8))), 0, 1, 60, 0.05)
    found = fit(PlantTest.of(np.append(-1, time), np.append(0, out), np.append(0, pv))).process
    assert numbers(found) == pytest.approx((2, 10, 2, 0), rel=0.02)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ((TIME, np.ones(1200), TIME), "input never moves"),
        ((TIME, TIME > 50, np.ones(1200)), "output never moves"),
        ((TIME % 300, TIME > 50, TIME), "sample 601: time runs backwards"),
        ((TIME[:3], TIME[:3], TIME[:3]), "at least 8"),
        (([], [], []), "at least 8"),
        ((TIME, TIME[:9], TIME), "same length"),
        ((TIME * 0, TIME, TIME), "same time"),
        ((TIME, InputStep(900, 1), TIME), "ends before"),
        ((TIME, InputStep(50, 0), TIME), "size"),
    ],
)
def test_data_that_cannot_be_fitted_is_refused_by_name(columns, cause):
    with pytest.raises(InputError, match=cause):
        fit(PlantTest.of(*columns))


def test_progress_rises_to_one():
    seen = []
    fit(PlantTest.of(*record(LAG)), progress=seen.append)
    assert seen == sorted(seen)
    assert seen[0] < 0.1
    assert seen[-1] == 1

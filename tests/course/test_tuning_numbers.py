"""The numbers that the Tuning module quotes, against closed forms and runs."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import gamma

from tests.course.closed_forms import (
    distributed,
    growth,
    lags_and_delay,
    moment,
    phase_crossing,
    plant_of,
    right_answer,
    stretch,
    with_other_settings,
)
from tests.course.quoted import measure, played, quoted
from tests.rig import change, start, trace
from ui.cli import dispatch

ZN = "ziegler-nichols-and-lambda"
LEVEL = "tight-and-averaging-level"


def two_point(times, values):
    """Smith's lag and dead time, from a whole step response."""
    early, late = np.interp([0.283, 0.632], (values - values[0]) / (values[-1] - values[0]), times)
    return 1.5 * (late - early), late - 1.5 * (late - early)


def advised(capsys, lesson, loop):
    dispatch(["tune", lesson, "--loop", loop, "--no-optimiser", "--json"])
    return {(row["rule"], row["controller"]): row for row in json.loads(capsys.readouterr().out)["rules"]}


def test_the_step_tests_readings_are_those_of_three_equal_tanks():
    lesson = "step-test"
    blend = [(6.9 + 100 * flow_a) / (6.9 + flow_a) for flow_a in (0.14, 0.168)]
    rise, tank_min = blend[1] - blend[0], 35 / (6.9 + 0.168)
    assert quoted(lesson, "the rise of #") == right_answer(lesson, "rise") == round(rise, 2)
    assert right_answer(lesson, "gain") == approx(rise / 6 * 10, rel=0.02)
    assert quoted(lesson, "Three lags of # min") == round(tank_min)
    times, pv = stretch(lesson, "AIC-551.pv", "step:bump", 3000)
    assert pv[-10:].mean() - pv[0] == approx(rise, rel=0.03)
    for question, phrase in (
        ("early", "back until Δ is #, which is # %"),
        ("late", "it until Δ is #, which is # %"),
    ):
        rise_so_far, percent = quoted(lesson, phrase)
        assert rise_so_far == round(rise * percent / 100, 2)
        assert right_answer(lesson, question) == approx(gamma.ppf(percent / 100, 3) * tank_min, rel=0.04)
        assert right_answer(lesson, question) == approx(
            times[np.argmax(pv > pv[0] + rise_so_far)] / 60, rel=0.04
        )


def test_the_hinted_model_follows_from_the_two_points():
    lesson = "step-test"
    early, late = right_answer(lesson, "early"), right_answer(lesson, "late")
    gain, lag, dead_time = quoted(lesson, "A gain of #, a lag of # min and a dead time of # min")
    assert gain == right_answer(lesson, "gain")
    assert (lag, dead_time) == approx((1.5 * (late - early), late - 1.5 * (late - early)), abs=0.06)


@pytest.mark.parametrize(
    ("model", "passes"), [((0.57, 9.5, 6.5), True), ((0.69, 11.7, 5.3), True), ((0.63, 15.5, 1), False)]
)
def test_a_model_read_a_tenth_off_passes_and_one_with_hardly_any_dead_time_does_not(model, passes):
    written = 'model.gain = {}, model.lags = ["{} min"], model.dead_time = "{} min"'.format
    run = with_other_settings("step-test", written(0.63, 10.6, 5.9), written(*model), "fit")
    assert run["objective:fit.met"] == passes


def test_the_ultimate_gain_and_period_give_the_ziegler_nichols_settings():
    gain, period = phase_crossing(lambda s: lags_and_delay(s, 1.5, [20, 5], 5.125))  # with half a scan
    assert (right_answer(ZN, "edge"), right_answer(ZN, "period")) == approx((gain, period), rel=0.015)
    assert growth(stretch(ZN, "XIC-901.pv", "event:ring", 110)[1]) == approx(1, abs=0.05)
    dying, growing = quoted(ZN, "At # the swings die away, and at # they grow")
    assert dying < gain < growing
    assert quoted(ZN, "A gain of # and a reset of # s.") == approx((0.45 * gain, period / 1.2), rel=0.015)


def test_the_lambda_settings_follow_from_the_step_response():
    times = np.linspace(0, 300, 3000)
    lag, delay = two_point(times, 1 - (20 * np.exp(-times / 20) - 5 * np.exp(-times / 5)) / 15)
    model = quoted(ZN, "process gain #, lag # s and dead time # s")
    assert model == approx((plant_of(ZN)["plant.gain"], lag, delay + 5), abs=0.25)
    assert quoted(ZN, "is a gain of #,") == round(model[1] / (model[0] * 2 * model[2]), 2)
    added = played(ZN).simulation["plant.dead_time"] - plant_of(ZN)["plant.dead_time"]
    assert quoted(ZN, "adds # s of dead time") == added == quoted(ZN, "show a dead time of # s") - model[2]


def test_the_open_loop_ziegler_nichols_settings_follow_from_the_model_and_leave_the_area_they_should():
    process_gain, lag, dead_time = quoted(ZN, "process gain #, lag # s and dead time # s")
    gain, reset = quoted(ZN, "makes the gain #, and the reset is # s")
    assert (gain, reset) == approx((0.9 * lag / (process_gain * dead_time), dead_time / 0.3), rel=0.015)
    # This tuning has a long tail, so the window holds less than the whole area of load × reset / gain.
    times = np.arange(8192) * 0.25
    load = 10.0 * ((times < 130) | ((times >= 240) & (times < 370)))
    s = 2j * np.pi * np.fft.rfftfreq(len(times), 0.25)[1:]
    process = lags_and_delay(s, 1.5, [20, 5], 5.125)
    passed = np.append(0, process / (1 + gain * (1 + 1 / (reset * s)) * process))
    error = np.fft.irfft(np.fft.rfft(load) * passed)[(times >= 240) & (times < 369)]
    assert measure(ZN, "open-area") == approx(abs(error).sum() * 0.25, rel=0.03)


def test_only_lambda_survives_the_longer_dead_time_but_it_leaves_more_error():
    def margin(gain, reset):
        return phase_crossing(lambda s: gain * (1 + 1 / (reset * s)) * lags_and_delay(s, 1.5, [20, 5], 15))[0]

    assert margin(1.75, 26) < 1 < margin(0.74, 21)
    assert growth(stretch(ZN, "XIC-901.pv", "step:lambda-holds", 200)[1]) > 1
    assert measure(ZN, "zn-area") == approx(10 * 26 / 1.75, rel=0.03)
    assert measure(ZN, "lambda-area") == approx(10 * 21 / 0.74, rel=0.03)


def test_the_short_cuts_readings_and_settings_follow_from_the_process():
    lesson, plant = "short-cut", plant_of("short-cut")
    gain, lag = quoted(lesson, "a gain of # and a lag of # min")
    assert (gain, lag * 60) == (plant["plant.gain"], plant["plant.lags"][0])
    dead_time, slope = right_answer(lesson, "wait"), right_answer(lesson, "ramp")
    times, pv = stretch(lesson, "XIC-901.pv", "step:bump", 600)
    assert times[np.argmax(pv > 50.04)] / 60 == approx(dead_time, abs=0.15)
    assert slope == approx(10 * gain / lag, rel=0.05)
    assert slope == approx(np.ptp(np.interp([180, 300], times, pv)) / 2, rel=0.05)
    assert right_answer(lesson, "gain") == approx(0.5 * 10 / (slope * dead_time), rel=0.03)
    assert quoted(lesson, "A gain of # and a reset of # min, which is # s") == (7.6, 8, 480)


def test_the_short_cut_clears_in_twenty_minutes_what_the_old_tuning_does_not_in_an_hour():
    lesson = "short-cut"
    times, value = stretch(lesson, "plant.value", "event:test", 3600)
    assert times[abs(value - 50) > 0.05 * measure(lesson, "peak")][-1] / 60 == approx(20, abs=4)
    assert stretch(lesson, "plant.value", "event:old-load", 3600)[1][-1] > 52


def test_the_integrated_error_is_output_change_times_reset_over_gain():
    lesson = "minimum-iae"
    load, gain, reset = quoted(lesson, "need # % of output. The gain is # and the reset # s")
    assert right_answer(lesson, "formula") == round(load * reset / gain)
    assert measure(lesson, "first-area") == approx(load * reset / gain, rel=0.02)
    first = measure(lesson, "first-peak")
    assert first / measure(lesson, "gain-peak") > 1.3 > 1.1 > first / measure(lesson, "reset-peak")


def test_the_least_iae_and_its_margin_are_those_of_the_distributed_lag():
    lesson = "minimum-iae"
    least = 0.0401 * 20 * 50  # for a unit load, gain and Στ: see Published figures
    assert quoted(lesson, "a floor, # %·s") == round(least)
    assert measure(lesson, "least") == approx(least, rel=0.03)
    gain, reset, rate = quoted(lesson, "A gain of #, a reset of # s and a rate of # s")

    def loop(s):
        controller = gain * (1 + 1 / (reset * s)) * (rate * s + 1) / (rate / 10 * s + 1)
        return controller * distributed(s, 50) * np.exp(-0.1 * s)

    spare = 100 * (phase_crossing(loop)[0] - 1)
    assert quoted(lesson, "may rise about # %") == approx(spare, abs=4)
    assert quoted(lesson, "its gain rises by # %") > spare
    assert growth(stretch(lesson, "XIC-901.pv", "event:stronger", 100)[1]) > 1


@pytest.mark.parametrize(
    ("name", "iae", "peak"), [("pi", 0.1166, 0.198), ("pid", 0.0401, 0.116), ("tau", 0.0171, 0.077)]
)
def test_each_controller_comes_close_to_its_least_iae(name, iae, peak):
    """The settings are rounded, and the scan is a four-hundredth of Στ."""
    assert measure("pi-pid-pidtau", f"{name}-area") == approx(10 * 100 * iae, rel=0.08)
    assert measure("pi-pid-pidtau", f"{name}-peak") == approx(10 * peak, rel=0.03)


def test_the_sum_of_lags_is_read_at_63_percent_and_pidtau_cycles_when_it_shortens():
    lesson = "pi-pid-pidtau"
    times, pv = stretch(lesson, "XIC-901.pv", "step:bump", 300)
    read = np.interp(quoted(lesson, "the PV reads # %"), pv, times)
    assert quoted(lesson, "Take Στ as # s") == right_answer(lesson, "sum") == approx(read, rel=0.02)
    assert measure(lesson, "tau-area") < measure(lesson, "pid-area") / 2
    assert np.ptp(stretch(lesson, "XIC-901.out", "event:high-rate", 300)[1][-200:]) == 100


def test_going_back_to_the_hinted_pid_also_passes():
    lesson = "pi-pid-pidtau"
    gain, reset, rate = quoted(lesson, "no delay, a gain of #, a reset of # s and a rate of # s")
    run = with_other_settings(
        lesson,
        '"13.4 s", XIC-901.reset = "4.8 s", XIC-901.rate = "13.1 s"',
        f"0, XIC-901.gain = {gain}, XIC-901.reset = {reset}, XIC-901.rate = {rate}",
        "area",
    )
    assert run["objective:area.met"]


def test_smiths_aggressive_flow_setting_is_four_times_as_quick():
    lesson = "flow-loops"
    loop_gain, reset = 2 * 0.1, 6
    closed_loop_lag = reset * (1 + loop_gain) / loop_gain
    assert measure(lesson, "gentle") == approx(closed_loop_lag * math.log(10 / (1 + loop_gain)), rel=0.1)
    assert measure(lesson, "gentle") / measure(lesson, "brisk") == approx(4, rel=0.1)
    assert quoted(lesson, "and # % of that is the move") == 10 / plant_of(lesson)["plant.gain"]
    assert measure(lesson, "travel", "more-gain") > 2 * measure(lesson, "travel")


def test_the_flow_loops_formula_and_ultimate_gain_are_as_quoted():
    lesson, times = "flow-loops", np.linspace(0, 30, 3000)
    ultimate, _ = phase_crossing(lambda s: lags_and_delay(s, 2, [2, 0.3], 0.25))  # with half a scan
    formula, cycles = quoted(lesson, "gain of # came from one, and it would cycle at about #.")
    assert cycles == round(ultimate)
    lag, delay = two_point(times, 1 - (2 * np.exp(-times / 2) - 0.3 * np.exp(-times / 0.3)) / 1.7)
    assert formula == plant_of(lesson)["XIC-901.gain"] == approx(0.9 * lag / (2 * (delay + 0.2)), rel=0.05)
    for share, grows in ((0.85, False), (1.15, True)):
        simulation = start(lesson, "XT-901.noise=0", "XIC-901.reset=0", f"XIC-901.gain={share * ultimate}")
        change(simulation, "plant.load=0.001")
        simulation.run(15)
        assert (growth(trace(simulation, "XIC-901.out")) > 1) == grows


def test_the_level_rules_follow_from_the_tank():
    plant = plant_of(LEVEL)
    emptying = 3600 * plant["plant.volume"] / plant["plant.pump_capacity"]
    lag = plant["LV-501.lag"] + plant["LT-501.lag"] + plant["LT-501.damping"] + plant["simulation.scan"] / 2
    assert quoted(LEVEL, "empty this tank in # s") == round(emptying)
    assert quoted(LEVEL, "lag by # s in all") == lag
    assert right_answer(LEVEL, "tight-gain") == approx(emptying / (4 * lag), rel=0.01)
    flow, level = quoted(LEVEL, "strays by # % of the valve's capacity, and the level may stray by # %")
    gain = right_answer(LEVEL, "loose-gain")
    assert gain == approx(0.75 * flow / level)
    assert right_answer(LEVEL, "least-reset") == approx(2 * emptying / gain / 60, rel=0.01)
    swing = np.ptp(stretch(LEVEL, "plant.inflow", "event:surges", 900)[1])
    assert quoted(LEVEL, "inflow swung # m³/h") == approx(swing, rel=0.001)
    assert swing == approx(2 * flow / 100 * plant["plant.pump_capacity"], rel=0.001)
    before, after = stretch(LEVEL, "plant.inflow", "event:test", 60)[1][[0, -1]]
    assert quoted(LEVEL, "fall from # to # m³/h") == (before, after)


@pytest.mark.parametrize(("name", "gain"), [("tight", 5.3), ("loose", 0.6)])
def test_what_the_level_does_not_absorb_goes_downstream(name, gain):
    s = 2j * math.pi / 900
    loop = gain * lags_and_delay(s, 1 / 190.6, [5, 1, 2], 1) / s
    assert measure(LEVEL, f"{name}-flow") == approx(27.2 * abs(loop / (1 + loop)), rel=0.05)
    assert measure(LEVEL, f"{name}-level") == approx(40 * abs(1 / (190.6 * s) / (1 + loop)), rel=0.05)


def test_the_night_shifts_reset_makes_the_level_roll():
    level = stretch(LEVEL, "plant.level", "event:rise", 1800)[1] - 50
    assert level.min() < -0.5 * level.max()


@pytest.mark.parametrize("lesson", [ZN, "flow-loops", "minimum-iae", "pi-pid-pidtau", "short-cut"])
def test_the_loop_is_at_rest_when_the_trainee_is_sent_to_the_workbench(lesson):
    history, end = played(lesson).simulation.history, moment(lesson, "step:rest")
    assert history.value_at("plant.value", end) == approx(50, abs=0.5)


@pytest.mark.parametrize(
    ("lesson", "rule", "phrase"),
    [
        (ZN, "Ziegler–Nichols closed loop", "A gain of # and a reset of # s."),
        (ZN, "Ziegler–Nichols open loop", "makes the gain #, and the reset is # s"),
        (ZN, "Synthesis (lambda)", "is a gain of #, with a reset of # s"),
        ("short-cut", "McMillan short cut", "A gain of # and a reset of 8 min, which is # s"),
        ("flow-loops", "Smith flow, conservative", "setting is a Gain of # and a Reset of # s"),
        ("flow-loops", "Smith flow, aggressive", "Enter a Gain of # and a Reset of # s"),
    ],
)
def test_a_setting_worked_by_hand_is_the_one_that_the_rules_give(capsys, lesson, rule, phrase):
    row = advised(capsys, lesson, "XIC-901")[rule, "PI"]
    assert row["stable"] and quoted(lesson, phrase) == approx((row["gain"], row["reset_s"]), rel=0.015)


def test_the_tight_level_gain_is_the_one_that_the_rule_gives(capsys):
    row = advised(capsys, LEVEL, "LIC-501")["Smith tight level", "P"]
    assert row["stable"] and right_answer(LEVEL, "tight-gain") == approx(row["gain"], rel=0.015)

"""The numbers that the Limits module quotes, against closed forms and runs."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.course.closed_forms import (
    growth,
    lags_and_delay,
    moment,
    plant_of,
    right_answer,
    stretch,
    with_other_settings,
)
from tests.course.quoted import measure, played, quoted
from tests.rig import change, start, trace


def test_the_floor_is_what_the_load_does_in_one_dead_time():
    lesson, plant = "dead-time-limit", plant_of("dead-time-limit")
    dead_time = quoted(lesson, "a dead time of # s")
    assert dead_time == plant["plant.dead_time"]
    assert (quoted(lesson, "a lag of # s"),) == tuple(plant["plant.lags"])
    floor = quoted(lesson, "raise the PV by # %") * -math.expm1(-dead_time / plant["plant.disturbance_lag"])
    assert quoted(lesson, "No feedback can beat # %") == approx(floor, abs=0.005)
    assert right_answer(lesson, "floor") == approx(floor, abs=0.05)
    for test in ("event:first", "event:test-load"):
        pv = stretch(lesson, "XIC-901.pv", test, dead_time)[1]
        assert pv[-1] - pv[0] == approx(floor, rel=0.04)
    assert quoted(lesson, "refuses anything beyond # %") < floor < measure(lesson, "tuned")


@pytest.mark.parametrize(
    ("choice", "enough"),
    [
        ('"a mixing tank on the load"', True),
        ('"a closer sensor", XIC-901.gain = {hinted}', True),
        ('"a closer sensor"', False),
        ('"a larger valve"', False),
    ],
)
def test_two_plant_changes_meet_the_customers_limit_and_the_sensor_needs_retuning(choice, enough):
    lesson = "dead-time-limit"
    choice = choice.format(hinted=quoted(lesson, "can take a gain of #."))
    run = with_other_settings(lesson, '"a closer sensor", XIC-901.gain = 7', choice, "sold")
    assert (run["objective:sold.value"] <= quoted(lesson, "hold the peak to # %")) == enough


def swing_ratio(period, gain=0.85, tank=60):
    """Marlin's case A. Holding the output over a scan of 3 s adds half of that to the dead time."""
    s = 2j * np.pi / period
    return abs(1 / (tank * s + 1) / (1 + gain * (1 + 1 / (90 * s)) * lags_and_delay(s, 1, [60], 61.5)))


@pytest.mark.parametrize(
    ("objective", "period", "gain", "tank"),
    [
        ("slow", 3600, 0.85, 60),
        ("fast", 30, 0.85, 60),
        ("resonant", 288, 0.85, 60),
        ("by-hand", 288, 0, 60),
        ("detuned", 288, 0.42, 60),
        ("cured", 288, 0.85, 360),
    ],
)
def test_each_swing_follows_the_frequency_response(objective, period, gain, tank):
    size = quoted("cyclic-loads", "swinging # %")
    assert measure("cyclic-loads", objective) == approx(size * swing_ratio(period, gain, tank), rel=0.04)


def test_the_replayed_log_moves_the_pv_as_the_sum_of_its_cycles_would():
    lesson = "cyclic-loads"
    _, log = stretch(lesson, "plant.disturbance", "event:log", 42 * 60)
    assert np.ptp(log) == approx(quoted(lesson, "The log ranged over # %"), abs=0.05)
    s = 2j * np.pi * np.fft.rfftfreq(4096, 3)[1:]
    loop = 0.85 * (1 + 1 / (90 * s)) * lags_and_delay(s, 1, [60], 61.5)
    passed = np.append(0, 1 / (60 * s + 1) / (1 + loop))
    pv = np.fft.irfft(np.fft.rfft(log - log[0], 4096) * passed)
    assert measure(lesson, "logged") == approx(np.ptp(pv), rel=0.04)
    assert np.ptp(pv) < np.ptp(log) / 2


def test_the_pv_follows_a_slow_setpoint_cycle_and_not_a_quick_one():
    def followed(minutes):
        s = 2j * np.pi / (60 * minutes)
        loop = 0.85 * (1 + 1 / (90 * s)) * lags_and_delay(s, 1, [60], 61.5)
        return abs(loop / (1 + loop))

    size, slow, quick = quoted("cyclic-loads", "Swing it by # %, first every # min and then every # min")
    assert measure("cyclic-loads", "followed") == approx(size * followed(slow), rel=0.04)
    assert measure("cyclic-loads", "lost") == approx(size * followed(quick), rel=0.04)
    assert followed(quick) < 0.3 < 0.9 < followed(slow)


def test_the_middle_period_is_the_worst_and_six_minutes_is_the_smallest_tank_that_will_do():
    lesson, periods = "cyclic-loads", np.linspace(30, 3600, 5000)
    period = 60 * quoted(lesson, "Now # min")
    assert period == approx(periods[np.argmax(swing_ratio(periods))], rel=0.03)
    assert swing_ratio(period) > 1 > swing_ratio(period, 0.42) > swing_ratio(period, 0)
    tank = 60 * quoted(lesson, "a tank of # min")
    assert right_answer(lesson, "tank-size") == approx(math.hypot(1, math.tau * tank / period), rel=0.01)
    low, high = quoted(lesson, "between # and # %")
    assert 10 * swing_ratio(period, tank=tank) < high - low < 10 * swing_ratio(period, tank=tank / 2)
    assert quoted(lesson, "a lag of # min") * 60 == plant_of(lesson)["plant.disturbance_lag"]


def test_the_wrong_way_time_is_that_of_the_step_response():
    lesson, times = "inverse-response", np.linspace(1, 30, 3000)
    response = 1 - np.exp(-times / 8.25) * (1 + times / 8.25 * (1 + 8 / 8.25))
    crossing = times[np.argmax(response > 0)]
    assert quoted(lesson, "wrong way for about # s") == right_answer(lesson, "wrong-way") == round(crossing)
    times, pv = stretch(lesson, "XIC-901.pv", "step:bump", 30)
    assert times[np.argmax(pv > 50.001)] == approx(crossing, abs=0.3)


def test_more_gain_and_rate_both_deepen_the_dip():
    lesson = "inverse-response"
    assert quoted(lesson, "A gain of # dipped") == plant_of(lesson)["XIC-901.gain"]
    assert 50 - measure(lesson, "dip") == approx(10 * 0.228, rel=0.05)  # Marlin's example 13.8
    assert measure(lesson, "deep") < measure(lesson, "dip") < measure(lesson, "shallow")
    rate = with_other_settings(lesson, "gain = 0.33 }", "gain = 0.33, XIC-901.rate = 3 }", "shallow")
    assert rate["objective:shallow.value"] < measure(lesson, "shallow")


def loop_dead_time(values):
    small = ("plant.dead_time", "XT-901.lag", "XV-901.lag", "XIC-901.filter")
    return sum(values[path] for path in small) + values["XIC-901.period"] / 2


def test_the_small_lags_add_up_to_the_dead_times_quoted():
    lesson, found = "sensor-and-scan", plant_of("sensor-and-scan")
    listed = quoted(lesson, "dead time # s, sensor # s, valve # s, filter # s, and a period of # s")
    paths = ("plant.dead_time", "XT-901.lag", "XV-901.lag", "XIC-901.filter", "XIC-901.period")
    assert listed == tuple(found[path] for path in paths)
    assert right_answer(lesson, "sum") == loop_dead_time(found)
    repaired = loop_dead_time(played(lesson).simulation.values())
    assert quoted(lesson, "now about # s") == round(repaired)
    assert repaired < loop_dead_time(found) / 5


def test_a_fouled_sensor_shows_a_smaller_peak_while_the_true_one_grows():
    lesson = "sensor-and-scan"
    seen = [
        stretch(lesson, "XIC-901.pv", test, 119)[1].max() - 50 for test in ("event:first", "event:second")
    ]
    assert seen[1] < 0.8 * seen[0]
    assert measure(lesson, "fouled") > 1.2 * measure(lesson, "found")
    assert measure(lesson, "tuned") < 0.6 * measure(lesson, "untuned") < 0.6 * measure(lesson, "found")


def test_the_reactant_valve_acts_first_and_halves_the_peak():
    lesson = "choosing-the-valve"

    def share_in_five_minutes(bump):
        times, value = stretch(lesson, "plant.concentration", bump, 25 * 60)
        return (np.interp(300, times, value) - value[0]) / (value[-1] - value[0])

    one_lag = math.expm1(-5 / 12.4) / math.expm1(-25 / 12.4)
    assert share_in_five_minutes("step:bump-dose") == approx(one_lag, rel=0.05)
    assert share_in_five_minutes("step:bump-coolant") < one_lag / 3
    assert measure(lesson, "worse") > 2


def test_the_large_load_shuts_the_reactant_valve_and_the_hinted_cooling_frees_it():
    lesson = "choosing-the-valve"
    assert stretch(lesson, "AIC-701.out", "event:flood", 3600)[1][-1] == 0
    assert stretch(lesson, "AIC-701.pv", "event:flood", 3600)[1][-1] > 0.482 + 0.05
    assert played(lesson).simulation["AIC-702.out"] == quoted(lesson, "An output of # % will do")


def test_the_two_coolers_are_marlins():
    """His example 13.13: lags of 11.95 and 5.93 min, load gains of 0.484 and 0.240."""
    lesson, plant = "self-regulation", plant_of("self-regulation")
    assert measure(lesson, "open-a") == approx(4.84, rel=0.04)
    assert measure(lesson, "open-b") == approx(2.40, rel=0.04)
    assert quoted(lesson, "has risen # K") == approx(0.632 * 2.40, abs=0.05)
    assert (quoted(lesson, "A's lag is # min"), right_answer(lesson, "lag")) == approx((11.95, 5.93), abs=0.1)
    times, value = stretch(lesson, "tank-B.temperature", "event:hot-feed", 1800)
    assert np.interp(value[0] + 1.5, value, times) / 60 == approx(5.93, rel=0.05)
    assert quoted(lesson, "has only # of the effect") == approx(19.7 / 34.0, abs=0.005)
    assert quoted(lesson, "# times the cooling surface") == approx(
        plant["tank-B.jacket_ua"] / plant["plant.jacket_ua"], abs=0.05
    )
    assert quoted(lesson, "across # K where A has # K") == tuple(
        round(plant["TIC-601.sp"] - plant[f"{tank}.coolant_temperature"]) for tank in ("tank-B", "plant")
    )


def test_the_self_regulating_tank_wins_on_the_feed_and_loses_on_the_coolant():
    lesson = "self-regulation"
    assert measure(lesson, "area") == approx(1.31 / 5.39, rel=0.1)  # the instruments add a little lag
    assert measure(lesson, "coolant-b") > 1.5 * measure(lesson, "coolant-a")


def test_the_reactor_accelerates_in_manual():
    length = moment("runaway", "step:catch") - moment("runaway", "event:stronger")
    thirds = np.array_split(stretch("runaway", "plant.temperature", "event:stronger", length)[1], 3)
    first, middle, last = map(np.ptp, thirds)
    assert last > 2 * middle > 4 * first


@pytest.mark.parametrize(
    ("edge", "share", "grows"), [(0, 0.93, True), (0, 1.07, False), (1, 0.93, False), (1, 1.07, True)]
)
def test_the_reactor_is_stable_only_inside_the_window_quoted(edge, share, grows):
    gain = share * quoted("runaway", "from about # to about #.")[edge]
    simulation = start("exothermic-reactor", "simulation.scan=2", f"TIC-801.gain={gain}")
    change(simulation, "plant.feed_concentration=8.01")
    simulation.run((4 * 3600, 2400)[edge])
    assert (growth(np.diff(trace(simulation, "TIC-802.sp"))) > 1) == grows


def test_a_gain_of_eight_is_too_gentle_for_the_strong_feed():
    gain = quoted("runaway", "A gain of # is too gentle")
    run = with_other_settings("runaway", "gain = 15 }", f"gain = {gain} }}", "held")
    assert run["objective:held.value"] > quoted("runaway", "Hold the peak to # K")

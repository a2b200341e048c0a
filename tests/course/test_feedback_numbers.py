"""What the Feedback lessons say of their plants is so."""

import numpy as np
import pytest
from pytest import approx

from sim.engine.commands import Command
from sim.training.play.session import Session
from sim.training.scenario import load_scenario
from tests.course.quoted import measure, played, quoted
from tests.rig import change, ie, start, trace

OUTLET = "plant.outlet_temperature"


@pytest.mark.parametrize(
    ("lesson", "path", "phrase"),
    [
        ("proportional-offset", "LIC-501.gain", "than you need. Try #"),
        ("reset-action", "TIC-201.reset", "Try # s"),
        ("rate-and-noise", "TIC-101.filter", "a filter of # s"),
        ("rate-and-noise", "TIC-101.rate", "a rate of # s"),
        ("setpoint-structures", "TIC-101.beta", "Try a beta of #"),
    ],
)
def test_the_last_hint_is_the_solution(lesson, path, phrase):
    assert played(lesson).simulation[path] == quoted(lesson, phrase)


def test_the_offset_is_the_change_in_output_over_the_gain():
    lesson = "proportional-offset"
    tank, needed = start(lesson), quoted(lesson, "must open by # % more")
    assert tank["LIC-501.bias"] == approx(quoted(lesson, "OUT = # % + gain"))
    assert tank["LIC-501.gain"] == quoted(lesson, "The gain is #")
    assert needed == quoted(lesson, "The offset is # divided by the gain")
    offsets = [measure(lesson, name) for name in ("first", "second", "offset")]
    assert offsets == approx([needed / gain for gain in (1, 2, 4)], rel=0.02)
    assert load_scenario(lesson).exercise.questions["work-out"].table.answer == needed / 2
    gain, band = quoted(lesson, "a gain of # is a band of # %")
    assert gain * band == 100


def test_the_hinted_bias_removes_the_offset():
    exchanger = start("reset-action")
    told = load_scenario("reset-action").exercise.steps["watch"].table.otherwise
    assert f"left at {exchanger['TIC-201.bias']:.1f} %" in told
    change(
        exchanger,
        f"plant.liquid_flow*={1 - quoted('reset-action', 'draw # % less') / 100}",
        f"TIC-201.bias={quoted('reset-action', 'A bias of about # %')}",
    )
    exchanger.run(300)
    assert exchanger[OUTLET] == approx(quoted("reset-action", "want # °C"), abs=0.1)


@pytest.mark.parametrize("reset_s", [50, 25])
def test_the_integrated_error_follows_the_rule_of_the_debrief(reset_s):
    exchanger = start("reset-action", f"TIC-201.reset={reset_s}")
    out = exchanger["TIC-201.out"]
    change(exchanger, "plant.liquid_flow=9")
    exchanger.run(1200)
    in_percent = 100 * ie(exchanger, "TIC-201") / exchanger["TT-201.high"]
    assert in_percent == approx((out - exchanger["TIC-201.out"]) * reset_s / 1.5, rel=0.01)


def test_rate_cuts_the_error_and_a_long_filter_takes_all_of_that_back():
    lesson = "rate-and-noise"
    feed = trace(played(lesson).simulation, "plant.feed_flow")
    assert feed.min() == 100 - quoted(lesson, "will drop by # %")
    assert measure(lesson, "with-rate") < 0.75 * measure(lesson, "without-rate")
    assert measure(lesson, "iae", "heavy-filter") > measure(lesson, "without-rate")


def test_the_noise_is_as_small_as_quoted_and_shakes_the_output_by_several_percent():
    heater = played("rate-and-noise").simulation
    since, scans = heater["step:guess.done_at"] + 60, heater.scan_at(240)
    jitter = (trace(heater, "TIC-101.pv", since) - trace(heater, OUTLET, since))[:scans]
    assert jitter.std() == approx(quoted("rate-and-noise", "a jitter of about # K"), abs=0.05)
    assert 2 < trace(heater, "TIC-101.out", since)[:scans].std() < 6


def test_the_wound_up_valve_stays_open_long_after_the_outlet_passes_its_setpoint():
    exchanger = played("reset-windup").simulation
    inlet = trace(exchanger, "plant.inlet_temperature")
    assert (inlet[0], inlet.min()) == quoted("reset-windup", "fall from # to # °C")
    since = exchanger["step:guess.done_at"]
    passes = np.argmax(trace(exchanger, OUTLET, since) > quoted("reset-windup", "outlet passes # °C"))
    valve = trace(exchanger, "FIC-202.out", since)
    assert valve[:passes].mean() == approx(quoted("reset-windup", "reaches # % and"), abs=0.5)
    closes = np.argmax(valve < 98)  # clear of the flow meter's noise
    assert (closes - passes) * exchanger.scan_s > 300


def test_an_output_limit_does_not_stop_the_windup():
    assert measure("reset-windup", "bias", "limit-the-output") > measure("reset-windup", "wound") > 200


def test_the_setpoint_step_is_as_quoted():
    setpoint = trace(played("setpoint-structures").simulation, "TIC-101.sp")
    assert np.ptp(setpoint) == quoted("setpoint-structures", "lowers the setpoint by # K")


def test_rate_on_the_error_kicks_the_output_to_its_limit():
    output = trace(played("setpoint-structures").simulation, "TIC-101.out")
    assert output.min() == quoted("setpoint-structures", "all the way to # %")


def answer_to(upset, *settings):
    heater = start("setpoint-structures", *settings)
    change(heater, upset)
    heater.run(300)
    return trace(heater, OUTLET)


def test_the_three_structures_meet_a_load_alike():
    usual = answer_to("plant.feed_flow=90")
    for structure in ("PID on error", "I on error, PD on PV"):
        assert answer_to("plant.feed_flow=90", f"TIC-101.structure={structure}") == approx(usual, abs=1e-6)


def test_a_lead_lag_on_the_setpoint_does_the_job_of_beta():
    weighted = answer_to("TIC-101.sp=310", "TIC-101.structure=two degrees of freedom", "TIC-101.beta=0.5")
    shaped = answer_to("TIC-101.sp=310", "TIC-101.sp_lag=100", "TIC-101.sp_lead=50")
    assert shaped == approx(weighted, abs=0.05)


def test_anti_windup_passes_straight_after_a_test_of_the_output_limit():
    session = Session(load_scenario("reset-windup"))
    exchanger = session.simulation
    session.run(exchanger.scan_at(1400), session.player(""))
    for cure in ("TIC-201.out_high=90", "TIC-201.anti_windup=true"):
        change(exchanger, cure)
        exchanger.apply(Command("event:test.press", True), source="trainee")
        exchanger.run(1201)
    assert session.results().score == 100

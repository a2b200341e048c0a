import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import gammainc

from sim.analysis.linear.frequency import Ultimate, margins
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.tuning.rules import Facts, mcmillan_reset, recommend

LAG = Process(-2, (100,), 10)
LEVEL = Process(0.01, (5,), kind="integrating")
RUNAWAY = Process(1, (100,), 5, kind="runaway")
BELT = Process(2, (), 30)
RAMP = Process(0.01, (), 5, kind="integrating")
HEATER = Process(0.682, (40, 40, 40), 19.35)
FLOW = Process(1.2, (2,), 0.5)


def row(process, rule, modes, form=None, facts=None):
    return next(r for r in recommend(process, form, facts) if (r.rule, r.modes) == (rule, modes))


def settings(*arguments, **named):
    tuning = row(*arguments, **named).tuning
    return tuning.gain, tuning.reset, tuning.rate


@pytest.mark.parametrize(
    ("process", "rule", "modes", "expected"),
    [
        (LAG, "Ziegler–Nichols open loop", "P", (5, 0, 0)),
        (LAG, "Ziegler–Nichols open loop", "PI", (4.5, 33.3, 0)),
        (LAG, "Ziegler–Nichols open loop", "PID", (6, 20, 5)),
        (BELT, "Ziegler–Nichols closed loop", "P", (0.25, 0, 0)),
        (BELT, "Ziegler–Nichols closed loop", "PI", (0.225, 50, 0)),
        (
            Process(0.1, (), 5, kind="integrating"),
            "Ziegler–Nichols closed loop",
            "PID",
            (0.6 * math.pi, 10, 2.5),
        ),
        (LAG, "Synthesis (lambda)", "P", (5, 0, 0)),
        (LAG, "Synthesis (lambda)", "PI", (2.5, 100, 0)),
        (LAG, "Synthesis (lambda)", "PID", (50 / 12, 100, 5)),
        (LAG, "SIMC", "PI", (2.5, 80, 0)),
        (LEVEL, "SIMC", "PI", (10, 40, 0)),
        (Process(1, (20, 8), 4), "SIMC", "PID", (2.5, 20, 8)),
        (RAMP, "Ziegler–Nichols closed loop, Smith's 0.65", "PID", (0.65 * 10 * math.pi, 10, 2.5)),
        (RAMP, "McMillan short cut", "PID", (10, 20, 2.5)),
        (BELT, "McMillan short cut", "PI", (0.25, 15, 0)),
        (RAMP, "McMillan short cut, detuned integrating", "PI", (1, 200, 0)),
        (RUNAWAY, "McMillan short cut, runaway", "PI", (0.5 / (math.exp(0.2) - math.exp(0.15)), 200, 0)),
        (BELT, "McMillan short cut, dead-time dominant", "PI", (0.25, 15, 0)),
        (FLOW, "Smith flow, conservative", "PI", (0.1, 6, 0)),
        (FLOW, "Smith flow, aggressive", "PI", (0.2, 3, 0)),
        (LEVEL, "Smith tight level", "P", (5, 0, 0)),
        (LEVEL, "Smith averaging level, whole span", "P", (1, 0, 0)),
    ],
)
def test_rule_gives_its_authors_settings(process, rule, modes, expected):
    assert settings(process, rule, modes) == pytest.approx(expected, rel=1e-4)
    assert row(process, rule, modes).stable


def test_mcmillan_takes_the_dead_time_that_his_test_sees():
    # A plant test on the heater's outlet temperature shows 36 s, where the half rule counts 79 s.
    assert settings(HEATER, "McMillan short cut", "PI") == pytest.approx((3.0, 145, 0), rel=0.04)


def test_noise_hides_the_start_of_mcmillans_ramp():
    quiet, noisy = (settings(HEATER, "McMillan short cut", "PI", facts=Facts(noise_band=b)) for b in (0, 0.3))
    assert quiet[1] < noisy[1] < 4 * (19.35 + 0.806 * 40)  # never later than the tangent


def test_ziegler_nichols_and_synthesis_take_the_two_point_model():
    early, late = (40 * brentq(lambda x, s=s: gammainc(3, x) - s, 0, 9) for s in (0.28347, 0.63212))
    lag = 1.5 * (late - early)
    dead_time = 19.35 + late - lag
    gain = lag / dead_time / 0.682
    found = settings(HEATER, "Ziegler–Nichols open loop", "PI")
    assert found == pytest.approx((0.9 * gain, 3.33 * dead_time, 0), rel=1e-3)
    assert settings(HEATER, "Synthesis (lambda)", "PI") == pytest.approx((gain / 2, lag, 0), rel=1e-3)


def test_each_rule_says_which_model_it_used():
    models = {each.rule: each.model for each in recommend(HEATER) if each.tuning and each.modes == "PI"}
    assert models["SIMC"] == "half rule: lag 60 s, dead time 79.3 s"
    assert models["Ziegler–Nichols open loop"].startswith("two-point")
    assert all(models.values())


@pytest.mark.parametrize("dead_time", [29.9, 30])
def test_mcmillan_is_e_4_and_c_13_where_dead_time_takes_over(dead_time):
    process = Process(1, (10,), dead_time)
    for each in recommend(process):
        if each.tuning and each.rule.startswith("McMillan") and each.modes == "PI":
            assert (each.tuning.gain, each.tuning.reset) == pytest.approx((0.526, 39.3), rel=0.005)
            assert margins(Loop(process, Controller(each.tuning))).ms == pytest.approx(1.84, abs=0.01)
    assert row(process, "McMillan short cut", "PI").tuning


def test_c_13_runs_from_four_dead_times_to_half_of_one():
    assert [mcmillan_reset(10, period) for period in (60, 40, 30, 20)] == pytest.approx([40, 40, 22.5, 5])


FAMILIES = {
    "dead time": (lambda x: Process(1, (10,), x), 0.3, 300),
    "second lag": (lambda x: Process(2, (10, x), 2), 0.03, 100),
    "lead": (lambda x: Process(1, (60, 12, 3), 4, lead=x), 0.5, 55),
    "inverse response": (lambda x: Process(1, (20, 8), 1, lead=-x), 0.1, 60),
    "gain": (lambda x: Process(x, (30, 10, 5), 2), 0.003, 30),
    "integrating": (lambda x: Process(0.01, (x, 2), 3, kind="integrating"), 0.1, 100),
    "runaway": (lambda x: Process(1, (200, x), 4, kind="runaway"), 0.1, 30),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_no_rule_jumps_as_the_process_changes(family):
    """The largest step in each setting is halved down to a sliver, across which a jump would remain."""
    process, low, high = FAMILIES[family]

    def logs(x):
        tunings = {(each.rule, each.modes): each.tuning for each in recommend(process(math.exp(x)))}
        return {
            (*key, name): math.log(getattr(tuning, name))
            for key, tuning in tunings.items()
            for name in ("gain", "reset")
            if tuning and getattr(tuning, name)
        }

    points = np.linspace(math.log(low), math.log(high), 40)
    found = [logs(x) for x in points]
    suspects = {}
    for key in set().union(*found):
        steps = np.diff([each.get(key, np.nan) for each in found])
        odd = np.abs(steps - np.convolve(np.pad(steps, 1, "edge"), [0.5, 0, 0.5], "valid"))
        if np.nan_to_num(odd).max() > 0.01:
            suspects[key] = int(np.nanargmax(odd))
    for key, k in suspects.items():
        (left, before), (right, after) = ((points[j], found[j][key]) for j in (k, k + 1))
        for _ in range(6):
            middle = (left + right) / 2
            value = logs(middle)[key]
            if abs(value - before) > abs(after - value):
                right, after = middle, value
            else:
                left, before = middle, value
        assert abs(after - before) < 0.02, (key, math.exp(left))
    assert len(found[20]) >= 4


def test_with_no_dead_time_the_loop_is_made_as_quick_as_the_process():
    assert settings(Process(2, (10,)), "SIMC", "PI") == (0.5, 10, 0)
    assert settings(Process(0.01, kind="integrating"), "SIMC", "PI") == pytest.approx((1, 400, 0))
    assert row(Process(2, (10,)), "SIMC", "PI", facts=Facts(closed_loop_time=0)).tuning is None


def test_facts_reach_the_rules_that_need_them():
    facts = Facts(closed_loop_time=40, ultimate=Ultimate(8, 36), flow_swing=20, level_swing=30)
    assert settings(LAG, "Synthesis (lambda)", "PI", facts=facts) == pytest.approx((1, 100, 0))
    assert settings(LAG, "Ziegler–Nichols closed loop", "PI", facts=facts) == pytest.approx((3.6, 30, 0))
    assert settings(LEVEL, "Smith averaging level, allowed swing", "P", facts=facts) == (0.5, 0, 0)


def test_filter_and_period_slow_the_settings():
    slowed = settings(LAG, "SIMC", "PI", facts=Facts(filter=4, period=6))
    assert slowed == pytest.approx((102 / 2 / 30, 102, 0))


def test_settings_are_converted_to_the_form_asked_for():
    expected = (2.5 * 28 / 20, 28, 160 / 28)
    assert settings(Process(1, (20, 8), 4), "SIMC", "PID", "standard") == pytest.approx(expected)
    assert settings(LAG, "Ziegler–Nichols open loop", "PID", "series") == pytest.approx((3, 10, 10))


@pytest.mark.parametrize(
    ("process", "rule", "modes", "reason"),
    [
        (Process(1, (5,), 8), "Ziegler–Nichols open loop", "PI", "no longer than the lag"),
        (Process(1, (5,)), "Ziegler–Nichols open loop", "PI", "no dead time"),
        (Process(1, (5,)), "Ziegler–Nichols closed loop", "PI", "no ultimate gain"),
        (LEVEL, "Synthesis (lambda)", "PI", "self-regulating"),
        (RUNAWAY, "SIMC", "PI", "runaway"),
        (LAG, "SIMC", "PID", "second lag"),
        (LAG, "Smith flow, aggressive", "PI", "flow loop"),
        (LAG, "Smith tight level", "P", "level loop"),
        (LEVEL, "Smith averaging level, allowed swing", "P", "swing"),
        (Process(1, (5,), 1, lead=9), "SIMC", "PI", "lead"),
    ],
)
def test_a_rule_that_does_not_apply_says_why(process, rule, modes, reason):
    found = row(process, rule, modes)
    assert found.tuning is None
    assert reason in found.note


def test_settings_that_would_be_unstable_are_flagged():
    found = row(Process(1, (10,), 8, kind="runaway"), "McMillan short cut, runaway", "PI")
    assert not found.stable
    assert "Unstable" in found.note

import math

import pytest

from sim.analysis.linear.frequency import Ultimate
from sim.analysis.linear.loop import Process
from sim.analysis.tuning.rules import Facts, recommend

LAG = Process(-2, (100,), 10)
LEVEL = Process(0.01, (5,), kind="integrating")
RUNAWAY = Process(1, (100,), 5, kind="runaway")
BELT = Process(2, (), 30)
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
        (LAG, "McMillan short cut", "PID", (2.5, 40, 5)),
        (LEVEL, "McMillan short cut, detuned integrating", "PI", (1, 200, 0)),
        (RUNAWAY, "McMillan short cut, runaway", "PI", (10, 200, 0)),
        (BELT, "McMillan short cut, dead-time dominant", "PI", (0.25, 12, 0)),
        (FLOW, "Smith flow, conservative", "PI", (0.1, 6, 0)),
        (FLOW, "Smith flow, aggressive", "PI", (0.2, 3, 0)),
        (LEVEL, "Smith tight level", "P", (5, 0, 0)),
        (LEVEL, "Smith averaging level, whole span", "P", (1, 0, 0)),
    ],
)
def test_rule_gives_its_authors_settings(process, rule, modes, expected):
    assert settings(process, rule, modes) == pytest.approx(expected, rel=1e-4)
    assert row(process, rule, modes).stable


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

"""Marlin, "Process Control", chapter 13, and Skogestad's SIMC margins. Marlin's times are minutes."""

import pytest

from sim.analysis.linear.frequency import frequency_response, margins
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.prediction.linear_steps import predict
from sim.analysis.tuning.limits import marlin_limit
from sim.analysis.tuning.rules import recommend
from sim.control.forms import Tuning
from tests.published.runs import MARLIN_CASES

MINUTE = 60.0


def marlin(case, load_gain=1):
    gain, dead_time, lag, load_lag, controller_gain, reset = MARLIN_CASES[case]
    return Loop(
        Process(gain, (lag * MINUTE,), dead_time * MINUTE),
        Controller(Tuning(controller_gain, reset * MINUTE)),
        Process(load_gain, (load_lag * MINUTE,)),
    )


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("A", (2.191, 63.1, 1.946, 1.129, 1.314)),
        ("B", (2.191, 63.1, 1.946, 1.826, 0.366)),
        ("C", (2.696, 52.6, 1.762, 0.807, 1.658)),
        ("D", (2.696, 52.6, 1.762, 0.807, 1.658)),
    ],
)
def test_margins_and_resonant_peak_of_marlins_cases(case, expected):
    found = margins(marlin(case))
    resonance = (found.load_peak, found.load_peak_frequency * MINUTE)
    assert (found.gain_margin, found.phase_margin_deg, found.ms, *resonance) == pytest.approx(
        expected, rel=0.01
    )


def test_example_13_2_passes_the_faster_sine():
    ratios = frequency_response(marlin("13.2"), [0.01 / MINUTE, 0.2 / MINUTE]).load
    assert ratios == pytest.approx([0.020, 0.400], rel=0.01)


def test_example_13_3_bandwidth():
    assert margins(marlin("C")).bandwidth * MINUTE == pytest.approx(2.73, rel=0.01)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("A", (1.839, 3.161, 8.824, 3.482)),
        ("B", (15.09, 4.908, 37.67, 4.912)),
        ("C", (0.533, 1.967, 3.977, 2.566)),
        ("E", (0.150, 0.588, 3.824, 0.964)),
    ],
)
def test_example_13_6_limits_and_what_pi_achieves(case, expected):
    loop = marlin(case, load_gain=2)
    limit, figures = marlin_limit(loop, 2.5), predict(loop, 2.5).load.figures
    found = (limit.iae / MINUTE, limit.peak, figures.iae / MINUTE, figures.peak)
    assert found == pytest.approx(expected, rel=0.01)


def test_example_13_7_larger_tank():
    assert predict(marlin("13.7", 2), 2.5).load.figures.peak == pytest.approx(0.432, rel=0.01)


def test_example_13_8_inverse_response():
    process = Process(-1.66, (8.25 * MINUTE, 8.25 * MINUTE), lead=-8 * MINUTE)
    response = predict(Loop(process, Controller(Tuning(0.45, 13 * MINUTE)))).setpoint
    figures = response.figures
    dip = (response.pv.min(), response.time[response.pv.argmin()] / MINUTE)
    found = (*dip, figures.peak, figures.peak_time / MINUTE, figures.iae / MINUTE)
    assert found == pytest.approx((-0.228, 5.4, 1.242, 36.7, 26.4), rel=0.02)


@pytest.mark.parametrize(
    ("process", "expected"),
    [
        (Process(2, (30,), 10), (3.14, 61.4, 1.59)),
        (Process(0.05, (), 10, kind="integrating"), (2.96, 46.9, 1.70)),
    ],
)
def test_simc_has_skogestads_margins(process, expected):
    tuning = next(row.tuning for row in recommend(process) if (row.rule, row.modes) == ("SIMC", "PI"))
    found = margins(Loop(process, Controller(tuning)))
    assert (found.gain_margin, found.phase_margin_deg, found.ms) == pytest.approx(expected, rel=0.01)

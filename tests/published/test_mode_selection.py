"""Marlin, "Process Control", example 13.11. It names the modes and gives no dynamics, so the models are ours."""

import pytest

from sim.analysis.linear.loop import Process
from sim.analysis.tuning.advice import service_of
from sim.analysis.tuning.modes import choose_modes

LEVEL = Process(0.005, (5,), kind="integrating")


@pytest.mark.parametrize(
    ("tag", "process", "may_float", "printed"),
    [
        ("FC-1", Process(1, (1.5, 0.5), 0.5), False, "PI"),
        ("LC-2", LEVEL, False, "PI"),
        ("LC-3", LEVEL, True, "P"),
        ("TC-1", Process(1, (600,), 20), False, "PI"),
        ("TC-2", Process(1, (60, 40), 30), False, "PID"),
        ("PC-1", Process(1, (50,), 0.5), False, "PI"),
    ],
)
def test_example_13_11_chooses_marlins_modes(tag, process, may_float, printed):
    assert choose_modes(process, service_of(tag), may_float).modes == printed


def test_noise_takes_rate_away():
    assert choose_modes(Process(1, (60, 40), 30), "other", noisy=True).modes == "PI"

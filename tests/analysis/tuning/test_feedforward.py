import pytest

from sim.analysis.linear.loop import Process
from sim.analysis.tuning.feedforward import (
    FeedforwardSettings,
    design_feedforward,
    gain_with_ratio,
    neutral_ratio_range,
)
from sim.engine.text.errors import InputError

FUEL = Process(2, (90,), 20)


def test_bias_feedforward_cancels_the_load_path():
    assert design_feedforward(FUEL, Process(-3, (60,), 35)) == FeedforwardSettings(1.5, 90, 60, 15, ())


def test_ratio_feedforward_has_a_gain_of_one():
    assert design_feedforward(FUEL, Process(-3, (60,), 35), "ratio").gain == 1


def test_a_negative_dead_time_goes_into_the_lead():
    design = design_feedforward(FUEL, Process(-3, (60,), 5))
    assert (design.lead, design.lag, design.dead_time) == (105, 60, 0)
    assert "15 s" in design.notes[0]


def test_integrators_cancel_and_the_lags_behind_them_are_matched():
    water, steam = Process(0.02, (8,), 1, kind="integrating"), Process(-0.02, (3,), 2, kind="integrating")
    assert design_feedforward(water, steam) == FeedforwardSettings(1, 8, 3, 1, ())


def test_paths_of_different_kinds_are_refused():
    with pytest.raises(InputError, match="same kind"):
        design_feedforward(FUEL, Process(1, kind="integrating"))


def test_ratio_correction_keeps_the_effective_gain():
    assert gain_with_ratio(1.2, 500, 4, 250) == pytest.approx(0.6)
    assert gain_with_ratio(1.2, 500, neutral_ratio_range(500, 250), 250) == pytest.approx(1.2)

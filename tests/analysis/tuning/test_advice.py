from dataclasses import replace

import pytest

from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.tuning.advice import EASED, advise, judge, optimised
from sim.analysis.tuning.equipment import LoopNoise, cannot_run
from sim.analysis.tuning.rules import Facts
from sim.control.forms import Tuning

IDEAL = Controller(Tuning(1))
SCANNED = Controller(Tuning(1), period=0.5)
FLOW = Loop(Process(1.08, (1.5, 0.5, 0.5)), SCANNED)
VESSEL = Process(1, (600,), 10)


def start_of(process, controller=IDEAL, noise=None, **facts):
    advice = advise(Loop(process, controller), facts=Facts(**facts), noise=noise)
    assert advice.start in advice.settings and advice.why
    return advice.start


def test_simc_is_the_start_where_it_suits():
    start = start_of(Process(2, (60,), 10))
    assert (start.rule, start.loop.controller.tuning) == ("SIMC", Tuning(1.5, 60, form="series"))


def test_the_start_is_eased_until_noise_leaves_the_valve_alone():
    start = start_of(VESSEL, SCANNED, LoopNoise(0.2, 0.5))
    assert start.rule == EASED and not start.cautions
    assert start.loop.controller.tuning.gain == pytest.approx(2 / 6 / 0.2, rel=0.02)  # 6σ·gain is 2 %


def test_the_start_is_eased_until_a_small_error_does_not_throw_the_output():
    tuning = start_of(VESSEL).loop.controller.tuning
    assert (tuning.gain, tuning.reset) == pytest.approx((20, 4 * 600 / 20), rel=1e-3)


def test_the_start_keeps_its_margin_whatever_lambda_is_asked_for():
    assert start_of(Process(2, (60,), 10), closed_loop_time=0).ms == pytest.approx(1.8, abs=0.01)


def test_pure_dead_time_starts_from_simcs_integral_action():
    tuning = start_of(Process(2, (), 30)).loop.controller.tuning
    assert tuning.gain / tuning.reset == pytest.approx(1 / (2 * 2 * 30))


def test_a_runaway_starts_from_mcmillans_variant_and_one_that_cannot_be_held_has_no_start():
    assert start_of(Process(1, (100,), 5, kind="runaway")).rule == "McMillan short cut, runaway"
    hopeless = advise(Loop(Process(1, (10,), 12, kind="runaway"), IDEAL))
    assert hopeless.start is None and hopeless.why


def test_settings_that_the_block_cannot_run_are_withheld():
    found = advise(Loop(Process(1, (0.2,), 0.1), SCANNED), "standard")
    simc = next(each for each in found.settings if (each.rule, each.modes) == ("SIMC", "PI"))
    assert simc.loop is None and "between executions" in simc.note
    assert found.start.loop.controller.tuning.reset == 1


@pytest.mark.parametrize(
    ("tuning", "delay"),
    [
        (Tuning(2e4), 0),
        (Tuning(1, 0.4), 0),
        (Tuning(1, 5, 0.2), 0),
        (Tuning(1, 5), 0.1),
        (Tuning(1, 1e10), 0),
    ],
)
def test_the_block_has_a_range_and_a_period(tuning, delay):
    assert cannot_run(replace(SCANNED, tuning=tuning, integral_delay=delay))
    assert not cannot_run(replace(IDEAL, tuning=tuning, integral_delay=delay))


@pytest.mark.parametrize(
    ("gain", "sigma", "verdict", "cautions"),
    [
        (1, 0.1, "stable", ()),
        (1, 1, "stable", ("noise",)),
        (1, 5, "noisy", ("noise",)),
        (3, 0, "stable", ("margin",)),
        (4.4, 0, "marginal", ("margin",)),
        (5.2, 0, "unstable", ()),
    ],
)
def test_a_setting_is_judged_by_its_margin_and_its_noise(gain, sigma, verdict, cautions):
    found = judge("", "P", "", FLOW.retuned(Tuning(gain)), LoopNoise(sigma, 0.5))
    assert (found.verdict, found.cautions) == (verdict, cautions)
    assert bool(found.warning) == (verdict != "stable" or bool(cautions))


def test_the_optimiser_keeps_to_its_margin_the_block_and_the_noise():
    best = optimised(FLOW, "PIDτ", noise=LoopNoise(0.5, 0.5))
    assert best.ms <= 2 and best.swing <= 10.01 and not cannot_run(best.loop.controller)
    assert (best.verdict, best.cautions) == ("stable", ("noise",))


@pytest.mark.parametrize("pace", [None, 5])
def test_a_gain_with_no_dynamics_gets_only_rules_of_thumb(pace):
    assert start_of(Process(1), closed_loop_time=pace).model == "no model"

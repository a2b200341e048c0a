"""Every loop of every unit: the scan does not flatter it, and its linear model is true to it."""

import numpy as np
import pytest
from pytest import approx

from sim.analysis.linear.frequency import margins
from sim.analysis.linear.linearise import controller_of, linearise, opened_copy
from sim.analysis.linear.loop import Loop
from sim.analysis.linear.sampling import sampled_ultimate
from sim.analysis.prediction.linear_steps import open_loop_response
from tests.cycling import at_finer_scan, cycling_gain, every_loop
from tests.rig import change, start

EVERY_LOOP = every_loop()


def loops(*quick):
    """Those whose tags start otherwise are left to the sweep."""
    return [
        pytest.param(unit, tag, marks=() if tag.startswith(quick) else pytest.mark.sweep)
        for unit, tag in EVERY_LOOP
    ]


def analysed(simulation, tag):
    return Loop(
        linearise(simulation, tag).process, controller_of(simulation.values(), tag, simulation.scan_s)
    )


def ultimate_gains(unit, tag, *settings):
    """By `analyse`, at the shipped scan, and at a scan twenty times finer."""
    predicted = sampled_ultimate(analysed(start(unit, *settings), tag))
    found = [cycling_gain(at_finer_scan(unit, times, *settings), tag, predicted) for times in (1, 20)]
    return [predicted.gain, *found]


@pytest.mark.parametrize(("unit", "tag"), loops("FIC"))
def test_the_analysis_and_both_scans_agree_on_the_ultimate_gain(unit, tag):
    gains = ultimate_gains(unit, tag)
    assert max(gains) / min(gains) < 1.15


def test_the_fuel_loop_cycles_at_the_gain_that_theory_gives():
    # Lags of 1.5, 0.5 and 0.5 s and half a period of 0.5 s lag half a turn at 1.81 rad/s, where they pass
    # 1/5.26. The valve's 1,300 kg/h on a span of 1,200 makes that a gain of 4.9.
    assert ultimate_gains("fired-heater", "FIC-102", "FIC-102.period=0.5") == approx([4.9] * 3, rel=0.05)


def test_a_pv_filter_is_as_slow_as_its_time_says():
    gains = ultimate_gains("fired-heater", "FIC-102", "FT-102.damping=0", "FIC-102.filter=0.5")
    assert gains == approx([4.9] * 3, rel=0.1)


def test_a_flow_loop_is_modelled_by_the_lags_of_its_valve_and_transmitter():
    simulation = start("fired-heater")
    process = linearise(simulation, "FIC-102").process
    built = [simulation[path] for path in ("FV-102.lag", "FT-102.lag", "FT-102.damping")]
    assert [*process.lags, process.dead_time] == approx([*built, 0], abs=0.05)


@pytest.mark.parametrize(("unit", "tag"), loops("FIC", "TIC-106", "AIC-702"))
def test_the_model_follows_a_small_step_on_the_unit_and_the_shipped_tuning_is_robust(unit, tag):
    simulation = start(unit)
    assert (found := margins(analysed(simulation, tag))).stable and found.ms < 2
    instrument = simulation.blocks[tag].measurement
    if instrument.update_period:  # a staircase of readings has no smooth match; the cycling test covers it
        change(simulation, f"{instrument.tag}.update_period=0")
    process = linearise(simulation, tag).process
    duration = process.lags[0] if process.kind == "runaway" else 4 * process.total_time
    copy = opened_copy(simulation, tag)
    copy.advance(2)
    began = copy.time
    change(copy, f"{tag}.out+=0.05")
    copy.run(duration)
    time, pv = copy.history.series(f"{instrument.tag}.pv", began)
    response = (pv - pv[0]) / 0.05 * 100 / copy.blocks[tag].span
    modelled = np.interp(time - began, *open_loop_response(process, 1.1 * duration), left=0)
    miss = np.abs(modelled - response).max() / np.abs(response).max()
    print(f"{tag}: {miss:.1%}")
    assert miss < 0.03

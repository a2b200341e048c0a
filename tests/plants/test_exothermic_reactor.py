import numpy as np
import pytest

from sim.engine.text.errors import InputError
from tests.rig import change, iae, peak, start, trace

UNIT = "exothermic-reactor"


def run_until(run, reached, most_s):
    end = run.time + most_s
    while not reached():
        assert run.time < end
        run.run(10)


def tripped():
    run = start(UNIT)
    change(run, "TIC-801.mode=manual", "TIC-801.out+=1")
    run_until(run, lambda: run["trip.tripped"], 3600)
    return run


@pytest.mark.parametrize("bypassed", [False, True])
def test_reactant_and_energy_balances_close_through_a_runaway(bypassed):
    run = start(UNIT, f"trip.bypassed={str(bypassed).lower()}")
    change(run, "TIC-801.mode=manual", "TIC-801.out+=5")
    run.run(2400)
    feed, quench, reactant, tank, jacket, supply, released, relief = (
        trace(run, f"plant.{name}")
        for name in (
            "feed_flow", "quench_flow", "concentration", "temperature",
            "jacket_temperature", "supply_temperature", "heat_released", "relief",
        )
    )  # fmt: skip
    assert (relief.max() > 0, quench.max() > 0) == (bypassed, not bypassed)
    net_kmol_s = (feed * (8 - reactant) - quench * reactant) / 3600 - released / 100_000
    assert np.cumsum(net_kmol_s[1:]) * run.scan_s == pytest.approx(4 * (reactant[1:] - reactant[0]), abs=0.02)
    flows = 4000 * (feed * (30 - tank) + quench * (20 - tank)) + 4180 * 40 * (supply - jacket)
    net_kw = released - relief + flows / 3600
    held_kj = 4 * 4000 * tank + 0.8 * 4180 * jacket
    assert np.cumsum(net_kw[1:]) * run.scan_s == pytest.approx(
        held_kj[1:] - held_kj[0], abs=0.003 * np.ptp(held_kj)
    )


@pytest.mark.parametrize("nudge", [0.2, -0.2])
def test_with_the_jacket_held_the_temperature_accelerates_away(nudge):
    run = start(UNIT)
    change(run, "TIC-801.mode=manual", f"TIC-801.out+={nudge}")
    run.run(1800)
    moves = np.diff(trace(run, "plant.temperature")[::450]) / nudge
    assert moves[0] > 0
    assert (moves[1:] > 1.5 * moves[:-1]).all()


def test_alarm_comes_before_the_trip_and_the_quench_stops_the_rise():
    run = tripped()
    assert run["trip.first_out"] == "Reactor temperature high"
    assert run["trip.since"] - run["TAH-801.since"] > 120
    with pytest.raises(InputError, match="cause stands"):
        change(run, "trip.reset=true")
    run.run(600)
    assert trace(run, "plant.temperature").max() < 100
    assert run["plant.feed_flow"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("quenched_to", [70, 30])
def test_following_the_recovery_help_brings_the_reactor_back_to_load(quenched_to):
    run = tripped()
    run_until(run, lambda: run["TT-801.pv"] < quenched_to, 3600)
    change(run, "trip.reset=true", "TIC-802.mode=cascade", "TIC-801.mode=auto", "FIC-803.mode=auto")
    run.run(2.5 * 3600)
    assert run["trip.count"] == run["TAH-801.count"] == 1
    assert run["plant.temperature"] == pytest.approx(80, abs=0.3)
    assert run["plant.feed_flow"] == pytest.approx(6)


def test_heating_by_hand_up_to_the_setpoint_with_the_feed_on_trips_it_again():
    run = tripped()
    run_until(run, lambda: run["TT-801.pv"] < 30, 3600)
    change(run, "trip.reset=true", "FIC-803.mode=auto")
    run.run(1800)
    change(run, "TIC-802.out=0")
    run_until(run, lambda: run["TT-801.pv"] > 80, 3600)
    change(run, "TIC-802.out=100")
    run.run(1800)
    assert run["trip.count"] == 2


def test_external_reset_lessens_the_swings_that_a_slow_jacket_loop_causes():
    errors = {}
    for external in ("true", "false"):
        run = start(UNIT, "TIC-802.gain=1", "TIC-801.reset=5 min", f"TIC-801.external_reset={external}")
        change(run, "TIC-801.sp=78")
        run.run(2 * 3600)
        errors[external] = iae(run, "TIC-801"), peak(run, "TIC-801", since=5400)
    assert errors["true"][0] < 0.6 * errors["false"][0]
    assert errors["true"][1] < 0.5 * errors["false"][1]

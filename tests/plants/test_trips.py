"""A trip reads instruments of its own, and its recovery can be followed to the letter."""

import pytest

from sim.control.alarm import Alarm
from sim.control.pid import Pid
from sim.control.trip import Trip
from sim.engine.block import Measurement
from sim.engine.commands import parse_change
from tests.rig import change, error, start

NO_CONTROL = ("TIC-801.mode=manual", "TIC-801.out+=8")
# The unit, the control transmitter that sees the same as the trip, and a real cause.
CAUSES = [
    ("heat-exchanger", "FT-200", ["plant.liquid_flow=1"]),
    ("heat-exchanger", "TT-201", ["FIC-202.mode=manual", "FIC-202.out=100", "plant.liquid_flow=5"]),
    ("octane-blender", "FT-300", ["plant.stock_flow=20"]),
    ("exothermic-reactor", "TT-801", NO_CONTROL),
]


def trip_of(run):
    (trip,) = run.blocks_of(Trip)
    return trip


def run_until(run, done, most_s):
    end = run.time + most_s
    while not done() and run.time < end:
        run.run(5)
    assert done()


@pytest.mark.parametrize("unit", ["heat-exchanger", "octane-blender", "exothermic-reactor"])
def test_a_trip_reads_instruments_that_nothing_controls_by(unit):
    run = start(unit)
    in_use = {
        target.partition(".")[0]
        for block in run.blocks.values()
        if not isinstance(block, Alarm)
        for target in block.wiring.values()
    }
    for trip in run.blocks_of(Trip):
        for cause in trip.watched:
            block, _ = run.context.locate(cause.path)
            assert isinstance(block, Measurement), cause.path
            assert block.tag not in in_use, cause.path


@pytest.mark.parametrize("way", ["high", "low"])
@pytest.mark.parametrize(("unit", "transmitter"), [case[:2] for case in CAUSES])
def test_a_failed_control_transmitter_causes_no_trip(unit, transmitter, way):
    run = start(unit, noise=True)
    change(run, f"{transmitter}.failed={way}")
    run.run(300)
    assert not trip_of(run).tripped


@pytest.mark.parametrize(("unit", "transmitter", "cause"), CAUSES)
def test_a_frozen_control_transmitter_masks_no_trip(unit, transmitter, cause):
    run = start(unit)
    change(run, f"{transmitter}.frozen=true", *cause)
    run_until(run, lambda: trip_of(run).tripped, 3600)


def follow(run, *steps):
    for changes, seconds in steps:
        run.apply(*map(parse_change, changes), source="trainee")
        run.run(seconds)


def assert_recovered(run, loop, within):
    trip = trip_of(run)
    assert (trip.count, trip.recovering) == (1, False)
    assert all(block.actual_mode in ("auto", "cascade") for block in run.blocks_of(Pid))
    assert abs(error(run, loop)[-1]) < within
    assert not [alarm.tag for alarm in run.blocks_of(Alarm) if alarm.active]


WAITS = [30, pytest.param(4 * 3600, marks=pytest.mark.sweep)]


@pytest.mark.parametrize("wait_s", WAITS)
@pytest.mark.parametrize("scheme", ["off", "ratio"])
@pytest.mark.parametrize("cause", [["plant.liquid_flow=0"], CAUSES[1][2]], ids=["flow", "temperature"])
def test_the_exchanger_recovers_at_the_least_flow_that_its_text_allows(cause, scheme, wait_s):
    run = start("heat-exchanger", f"FF-201.scheme={scheme}", noise=True)
    change(run, *cause)
    run_until(run, lambda: run["trip.tripped"], 600)
    run.run(wait_s)
    follow(run, (["plant.liquid_flow=8"], 120), (["trip.reset=true", "FIC-202.mode=cascade"], 600))
    assert_recovered(run, "TIC-201", 0.3)


@pytest.mark.parametrize("scheme", ["off", "ratio"])
@pytest.mark.parametrize(("grade", "share"), [(87, 0.17), (89, 0.31), (93, 0.72)])
def test_the_blender_recovers_on_every_grade_at_the_least_flow_that_its_text_allows(grade, share, scheme):
    run = start("octane-blender", f'grade.position="{grade}"', f"FF-301.scheme={scheme}")
    change(run, "plant.stock_flow=0")
    run.run(120)
    follow(
        run,
        (["plant.stock_flow=120"], 20),
        (["XS-300.reset=true", "FIC-302.mode=auto", f"FIC-302.sp={120 * share}"], 300),
        (["FIC-302.mode=cascade"], 900),
    )
    assert_recovered(run, "AIC-301", 0.05)


@pytest.mark.parametrize("wait_s", [0, pytest.param(1800, marks=pytest.mark.sweep), WAITS[1]])
def test_the_exothermic_reactor_recovers_without_a_second_trip(wait_s):
    run = start("exothermic-reactor", noise=True)
    change(run, *NO_CONTROL)
    run_until(run, lambda: run["trip.tripped"], 3600)
    run_until(run, lambda: run["TT-801.pv"] < 70, 3600)
    run.run(wait_s)
    follow(run, (["trip.reset=true", "TIC-802.mode=cascade", "TIC-801.mode=auto", "FIC-803.mode=auto"], 7200))
    assert_recovered(run, "TIC-801", 1)

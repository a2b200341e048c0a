"""What both temperature units must show."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from sim.control.alarm import Alarm
from sim.control.pid import Pid
from sim.engine.commands import parse_change
from sim.engine.parameters import LOAD, MALFUNCTION
from sim.engine.text.errors import InputError
from tests.rig import change, error, ie, peak, start, trace


class Unit(NamedTuple):
    name: str
    loop: str
    secondary: str
    feedforward: str
    load: str
    hottest: float  # °C: the flame, or steam at the top of the header's range


HEATER = Unit("fired-heater", "TIC-101", "FIC-102", "FF-101", "plant.feed_flow", 2200)
EXCHANGER = Unit("heat-exchanger", "TIC-201", "FIC-202", "FF-201", "plant.liquid_flow", 185)
SCHEMES = ("off", "impulse", "bias", "ratio")
HOUR = 3600


@pytest.fixture(params=[HEATER, EXCHANGER], ids=lambda unit: unit.name)
def unit(request):
    return request.param


class Upset(NamedTuple):
    peak: float
    ie: float
    left: float
    notices: list


@cache
def drop(unit, scheme, dynamic, share, switched_in_run):
    settings = [f"{unit.feedforward}.scheme={scheme}", f"{unit.feedforward}.dynamic={dynamic}"]
    run = start(unit.name, f"{unit.load}*={share}", *([] if switched_in_run else settings))
    run.run(30)
    if switched_in_run:
        change(run, *settings)
    run.run(30)
    change(run, f"{unit.load}*=0.85")
    run.run(HOUR / 2)
    return Upset(peak(run, unit.loop), ie(run, unit.loop), abs(error(run, unit.loop)[-1]), run.notices)


@pytest.mark.parametrize(("share", "switched_in_run"), [(1, False), (1, True), (0.6, False), (0.6, True)])
class TestDropOfFifteenPercent:
    @pytest.fixture
    def upset(self, unit, share, switched_in_run):
        return lambda scheme, dynamic="true": drop(unit, scheme, dynamic, share, switched_in_run)

    def test_feedback_alone_returns_to_setpoint_without_alarm_or_trip(self, upset):
        assert upset("off").left < 0.01 * upset("off").peak
        assert not upset("off").notices

    def test_impulse_lowers_the_peak_and_leaves_integrated_error_unchanged(self, upset):
        assert upset("impulse").peak < 0.9 * upset("off").peak
        assert upset("impulse").ie == pytest.approx(upset("off").ie, rel=0.02)

    def test_static_ratio_removes_nearly_all_integrated_error(self, upset):
        assert abs(upset("ratio", "false").ie) < 0.07 * upset("off").ie

    def test_dynamic_ratio_cuts_the_peak_further_than_static(self, upset):
        assert upset("ratio").peak < 0.15 * upset("off").peak
        assert upset("ratio").peak < 0.7 * upset("ratio", "false").peak


@pytest.mark.parametrize(("scheme", "expected"), [("off", 1 / 0.6), ("ratio", 1)])
def test_ratio_feedforward_takes_the_load_out_of_the_process_gain(unit, scheme, expected):
    def effect(share):
        run = start(unit.name, f"{unit.load}*={share}", f"{unit.feedforward}.scheme={scheme}")
        change(run, f"{unit.loop}.mode=manual", f"{unit.loop}.out+=2")
        run.run(1800)
        return error(run, unit.loop)[-1]

    assert effect(0.6) / effect(1) == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize("share", [1, 0.6])
def test_left_alone_every_loop_stays_lined_out_and_nothing_is_lost(unit, share):
    run = start(unit.name, f"{unit.load}*={share}")
    run.run(HOUR)
    for controller in run.blocks_of(Pid):
        assert np.ptp(trace(run, f"{controller.tag}.pv")) < 1e-4 * controller.span
        assert np.ptp(trace(run, f"{controller.tag}.out")) < 0.01
    assert peak(run, unit.loop) < 1e-4 * run.blocks[unit.loop].span
    assert run["plant.cost"] < 0.02


@pytest.mark.parametrize("scheme", ["off", "ratio"])
def test_an_hour_with_noise_brings_no_alarm(unit, scheme):
    run = start(unit.name, f"{unit.feedforward}.scheme={scheme}", noise=True)
    run.run(HOUR)
    assert trace(run, f"{unit.loop}.pv").std() > 0.005
    assert not run.notices


@pytest.mark.parametrize("scheme", SCHEMES)
def test_load_steps_of_fifteen_percent_bring_no_alarm(unit, scheme):
    run = start(unit.name, f"{unit.feedforward}.scheme={scheme}", noise=True)
    for factor in (0.85, 1 / 0.85, 1.15, 1 / 1.15):
        change(run, f"{unit.load}*={factor}")
        run.run(600)
    assert not run.notices


def test_every_alarm_has_its_help(unit):
    alarms = start(unit.name).blocks_of(Alarm)
    assert alarms
    assert all(alarm.description and alarm.cause and alarm.consequence and alarm.action for alarm in alarms)


def test_feedforward_saves_money(unit):
    def cost(scheme):
        run = start(unit.name, f"{unit.feedforward}.scheme={scheme}")
        change(run, f"{unit.load}*=0.85")
        run.run(900)
        assert run["plant.cost"] == pytest.approx(trace(run, "plant.cost_rate")[1:].sum() * run.scan_s / HOUR)
        return run["plant.cost"]

    assert cost("ratio") < 0.1 * cost("off")


@pytest.mark.parametrize("setting", ["scheme=off", "scheme=impulse", "scheme=bias", "dynamic=false"])
def test_changing_the_scheme_in_an_upset_does_not_bump_the_secondary(unit, setting):
    run = start(unit.name, f"{unit.feedforward}.scheme=ratio")
    change(run, f"{unit.load}*=0.85")
    run.run(10)
    untouched = run.copy()
    change(run, f"{unit.feedforward}.{setting}")
    run.advance()
    untouched.advance()
    path = f"{unit.secondary}.sp"
    assert run[path] == pytest.approx(untouched[path], abs=0.005 * run.blocks[unit.secondary].span)


def assert_physical(run, unit):
    for path, parameter in run.parameters.items():
        if not (path.startswith("plant.") and parameter.recorded):
            continue
        values = trace(run, path)
        assert np.isfinite(values).all(), path
        if parameter.unit == "°C":
            assert values.min() > -1e-6 and values.max() < unit.hottest, path
        elif parameter.unit == "bar":
            assert values.min() > -1.014, path
        elif path != "plant.duty":  # heat may flow back out of the oil or the water
            assert values.min() >= 0, path
        if parameter.unit == "%" and parameter.group != LOAD:
            assert values.max() <= 100, path


@pytest.mark.parametrize("protected", [True, False])
def test_it_stays_physical_with_any_load_or_fault_at_either_end(unit, protected):
    lined_out = start(unit.name, f"trip.bypassed={str(not protected).lower()}")
    for path, parameter in lined_out.parameters.items():
        if path.startswith("plant.") and parameter.group in (LOAD, MALFUNCTION):
            assert parameter.low == 0
            for end in {parameter.low, parameter.high} - {parameter.default}:
                run = lined_out.copy()
                run.set(path, end)
                run.run(300)
                assert_physical(run, unit)


@pytest.mark.parametrize("share", [1, 0])
@pytest.mark.parametrize("out", [0, 100])
@pytest.mark.parametrize(("case", "tag"), [(HEATER, "FIC-102"), (HEATER, "FIC-103"), (EXCHANGER, "FIC-202")])
def test_it_stays_physical_with_any_valve_shut_or_wide_open_and_no_trip(case, tag, out, share):
    run = start(case.name, "trip.bypassed=true")
    change(
        run,
        f"{case.secondary}.mode=manual",
        f"{tag}.mode=manual",
        f"{tag}.out={out}",
        f"{case.load}*={share}",
    )
    run.run(900)
    assert_physical(run, case)


def test_a_long_scan_gives_the_same_open_loop_answer(unit):
    def outlet(scan):
        run = start(unit.name, f"simulation.scan={scan}")
        change(
            run, *(f"{controller.tag}.mode=manual" for controller in run.blocks_of(Pid)), f"{unit.load}*=0.85"
        )
        run.run(1800)
        return run["plant.outlet_temperature"]

    assert outlet(60) == pytest.approx(outlet(0.5), abs=0.01)


def test_a_copy_goes_on_with_identical_numbers(unit):
    run = start(unit.name, f"{unit.feedforward}.scheme=ratio", noise=True)
    change(run, f"{unit.load}*=1.15")
    run.run(5)
    copy = run.copy()
    run.run(100)
    copy.run(100)
    assert copy.values() == run.values()


@pytest.mark.parametrize("scheme", ["off", "ratio"])
@pytest.mark.parametrize(
    ("case", "first_out", "upset", "remedy"),
    [
        (EXCHANGER, "Low liquid flow", ["plant.liquid_flow=1"], ["plant.liquid_flow=10"]),
        (
            EXCHANGER,
            "High outlet temperature",
            ["FIC-202.mode=manual", "FIC-202.out=100", "plant.liquid_flow=5"],
            ["plant.liquid_flow=10"],
        ),
    ],
)
def test_each_trip_latches_with_its_first_cause_and_a_trainee_can_restart(
    case, first_out, upset, remedy, scheme
):
    run = start(case.name, f"{case.feedforward}.scheme={scheme}", noise=True)

    def trainee(*changes):
        run.apply(*map(parse_change, changes), source="trainee")

    change(run, *upset)
    while not run["trip.tripped"] and run.time < 300:
        run.advance()
    assert run["trip.first_out"] == first_out
    assert any(notice.kind == "alarm" for notice in run.notices), "an alarm must come before the trip"
    with pytest.raises(InputError, match=first_out):
        trainee("trip.reset=true")
    change(run, *remedy)
    run.run(240)
    assert run["trip.tripped"]
    assert run[f"{case.secondary}.pv"] < 0.01 * run.blocks[case.secondary].span

    restart = run.time
    trainee("trip.reset=true", f"{case.secondary}.mode=cascade")
    run.run(1500)
    assert run["trip.count"] == 1
    assert error(run, case.loop, restart).max() < 2
    assert abs(error(run, case.loop)[-1]) < 0.3
    assert not [alarm.tag for alarm in run.blocks_of(Alarm) if alarm.active]

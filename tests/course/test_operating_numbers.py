"""What the Operating lessons say of their plants is so."""

import numpy as np
from pytest import approx

from tests.course.quoted import measure, played, quoted
from tests.rig import change, start, trace

OUTLET = "plant.outlet_temperature"


def when_done(lesson, step, path):
    simulation = played(lesson).simulation
    return trace(simulation, path, simulation[f"step:{step}.done_at"])[0]


def test_the_tank_starts_as_the_first_lesson_says_and_its_valve_ends_where_it_began():
    tank = start("faceplate")
    assert tank["LIC-501.sp"] == quoted("faceplate", "Replace the # with")
    began = quoted("faceplate", "Back near # %, where it began")
    assert tank["LIC-501.out"] == approx(began, abs=0.5)
    assert when_done("faceplate", "fill", "LIC-501.out") == approx(began, abs=3)


def test_the_surge_is_half_as_much_again():
    inflow = trace(played("faceplate").simulation, "plant.inflow")
    assert inflow.max() == approx(1.5 * inflow[0])


def test_the_heater_has_the_output_and_the_process_gain_that_are_quoted():
    heater = start("manual-control", "TIC-101.mode=manual")
    out, outlet = heater["TIC-101.out"], heater[OUTLET]
    assert out == approx(quoted("manual-control", "OUT is about # %"), abs=0.5)
    assert (outlet, out) == approx(quoted("manual-control", "It was at # °C with OUT at #"), abs=0.5)
    change(heater, f"TIC-101.out={quoted('manual-control', 'Type # and press')}")
    heater.run(300)
    gain = (heater[OUTLET] - outlet) / (heater["TIC-101.out"] - out)
    assert gain == approx(quoted("manual-control", "about # K for each 1 %"), rel=0.05)
    assert gain == approx(quoted("manual-control", "Divide the error by # K per %"), rel=0.05)


def test_the_feed_drop_heats_the_outlet_as_quoted_and_the_hinted_output_cures_it():
    drop = quoted("manual-control", "about to drop by # %")
    assert trace(played("manual-control").simulation, "plant.feed_flow").min() == 100 - drop
    heater = start("manual-control", "TIC-101.mode=manual")
    change(heater, f"plant.feed_flow={100 - drop}")
    heater.run(600)
    assert heater[OUTLET] - 320 == approx(quoted("manual-control", "would climb about # K"), abs=0.5)
    change(heater, f"TIC-101.out={quoted('manual-control', 'An OUT of about # %')}")
    heater.run(600)
    assert heater[OUTLET] == approx(320, abs=0.5)


def test_the_cascade_takes_most_of_a_dip_in_steam_pressure():
    assert measure("bumpless-transfer", "with-cascade") < measure("bumpless-transfer", "without-cascade") / 5


def test_the_stale_setpoint_is_as_quoted_and_the_steam_falls_to_it():
    stale = quoted("bumpless-transfer", "of FIC-202 at # kg/h")
    assert when_done("bumpless-transfer", "tracking", "FIC-202.sp") == stale
    assert when_done("bumpless-transfer", "watch-bump", "plant.steam_flow") == approx(stale, rel=0.02)


def test_going_from_manual_straight_to_cascade_matches_the_setpoint():
    exchanger = start("bumpless-transfer")
    change(exchanger, "FIC-202.mode=manual", "FIC-202.sp=2000")
    exchanger.run(10)
    change(exchanger, "FIC-202.mode=cascade")
    exchanger.run(60)
    assert np.ptp(trace(exchanger, "plant.steam_flow")) < 1


def test_the_wrong_action_empties_the_tank_even_at_a_low_gain():
    assert start("controller-action")["LIC-501.out"] == approx(
        quoted("controller-action", "raise OUT from # to"), abs=0.5
    )
    assert played("controller-action", "retune-instead").simulation["plant.level"] == approx(0, abs=0.1)

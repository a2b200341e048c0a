import math

import numpy as np
import pytest
from pytest import approx

from sim.engine.commands import Command
from sim.engine.text.errors import InputError
from tests.loops import loop
from tests.rig import change, trace

PATH = "feed.load"


def moved(seconds, *commands):
    simulation = loop("simulation.scan=1", f"{PATH}=10")
    simulation.apply(*commands)
    simulation.run(seconds)
    return simulation


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (Command(PATH, 18, "set", "ramp", 4), [12, 14, 16, 18, 18, 18]),
        (Command(PATH, 0.5, "scale", "ramp", 5), [9, 8, 7, 6, 5, 5]),
        (Command(PATH, 5, "add", "pulse", 3), [15, 15, 15, 10, 10, 10]),
        (Command(PATH, 2, "add", "sine", 4, lasting=3), [12, 10, 8, 10, 10, 10]),
        (Command(PATH, [[100, 10], [102, 20], [104, 0]], "set", "series"), [15, 20, 10, 0, 0, 0]),
        (Command(PATH, [[0, 0], [2, 4]], "add", "series"), [12, 14, 14, 14, 14, 14]),
        (Command(PATH, [[0, 1], [2, 3]], "scale", "series"), [20, 30, 30, 30, 30, 30]),
    ],
)
def test_each_shape_takes_its_course_and_ends(command, expected):
    simulation = moved(6, command)
    assert trace(simulation, PATH) == approx([10, *expected])
    assert not simulation.moving


def test_a_random_load_has_its_deviation_and_correlation_time():
    values = trace(moved(20_000, Command(PATH, 3, "add", "random", 4)), PATH)
    assert (values.mean(), values.std()) == (approx(10, abs=0.2), approx(3, rel=0.04))
    assert np.corrcoef(values[4:], values[:-4])[0, 1] == approx(1 / math.e, abs=0.03)


def test_motions_add_up_and_a_step_moves_their_centre():
    sine, ramp = Command(PATH, 2, "add", "sine", 4), Command(PATH, 4, "add", "ramp", 4)
    assert trace(moved(5, sine, ramp, Command(PATH, 20, "add")), PATH)[1:] == approx([33, 32, 31, 34, 36])


def test_stop_keeps_what_a_ramp_has_done_and_drops_a_sine():
    simulation = moved(5, Command(PATH, 2, "add", "sine", 4), Command(PATH, 10, "add", "ramp", 10))
    assert simulation.moving == {PATH}
    simulation.apply(Command(PATH, shape="stop"))
    simulation.run(3)
    assert (simulation[PATH], simulation.moving) == (approx(15), set())


def test_setting_a_value_ends_its_motions():
    simulation = moved(3, Command(PATH, 2, "add", "sine", 4), Command(PATH, 7))
    assert trace(simulation, PATH)[1:] == approx(7)


def test_a_motion_stays_within_the_declared_range():
    assert trace(moved(200, Command(PATH, 80, "add", "random", 2)), PATH).max() == 100


def test_a_ramp_of_the_output_ends_when_the_controller_leaves_manual():
    simulation = moved(2, Command("C.mode", "manual"), Command("C.out", 60, shape="ramp", time=10))
    assert simulation["C.out"] == approx(52)
    change(simulation, "C.mode=auto")
    simulation.advance()
    assert not simulation.moving


def test_a_ramped_setting_is_trended_and_moves_a_preset_off_its_position():
    simulation = moved(3, Command("tuning.position", "gentle"), Command("C.gain", 1.5, shape="ramp", time=2))
    assert trace(simulation, "C.gain") == approx([1.5, 1, 1.5, 1.5])
    assert simulation["tuning.position"] == "custom"


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        (Command(PATH, 1, "add", "ramp", 0), "needs a time"),
        (Command(PATH, 1, "add", "ramp", math.nan), "needs a time"),
        (Command(PATH, 1, "add", "sine", 2), "four scans"),
        (Command(PATH, 1, "add", "sine", 20, -1), "may last"),
        (Command(PATH, 95, "add", "pulse", 2), "outside the range"),
        (Command(PATH, [], "set", "series"), "no points"),
        (Command(PATH, [[1, 0], [1, 2]], "set", "series"), "larger than the one before"),
        (Command("C.mode", "manual", "set", "ramp", 5), "only a number"),
    ],
)
def test_an_impossible_motion_is_refused(command, reason):
    with pytest.raises(InputError, match=reason):
        moved(0, command)

"""What a test heeds besides its own loop, and what it says went wrong."""

import pytest

from sim.analysis.plant_tests.stretch import made_by_hand
from tests.analysis.plant_tests.trial import begin, carry_on
from tests.rig import change, start, trace

X = "XIC-901"


def kinds(test):
    return {caution.kind for caution in test.doubts}


def step_on(simulation, **options):
    return begin(simulation, "single-loop", X, "step", **options)


def alarms(simulation):
    return [notice.tag for notice in simulation.notices if notice.kind in ("alarm", "trip")]


def test_an_undisturbed_test_has_no_doubts():
    assert not carry_on(step_on(start("single-loop"))).doubts


@pytest.mark.parametrize("seen", [True, False])
def test_a_load_that_moves_is_a_doubt_only_to_one_who_may_see_it(seen):
    simulation = start("single-loop")
    test = carry_on(step_on(simulation, visible=lambda path: seen or path != "plant.load"), 30)
    change(simulation, "plant.load=2")
    assert kinds(carry_on(test).data()) == ({"load moved"} if seen else set())


@pytest.mark.parametrize(("before", "doubts"), [(100, {"load moved"}), (1000, set())])
def test_a_load_that_moved_within_a_dead_time_before_is_a_doubt(before, doubts):
    simulation = start("single-loop", "simulation.scan=1", "plant.dead_time=200", f"{X}.mode=manual")
    simulation.run(10)
    change(simulation, "plant.load=1")
    simulation.run(before)
    assert kinds(carry_on(step_on(simulation))) == doubts


@pytest.mark.parametrize("seen", [True, False])
def test_friction_is_a_doubt_only_to_one_who_may_see_it(seen):
    simulation = start("single-loop", "XV-901.backlash=3", noise=True)
    test = carry_on(step_on(simulation, visible=lambda path: seen or not path.startswith("XV-901")))
    assert ("friction" in kinds(test)) == seen


def test_a_test_finished_by_hand_was_cut_short():
    test = carry_on(step_on(start("single-loop")), 30)
    test.finish()
    assert test.state == "done" and kinds(test) == {"cut short"}


def test_a_test_keeps_clear_of_another_variables_alarm():
    simulation = start("exothermic-reactor")
    test = carry_on(
        begin(simulation, "exothermic-reactor", "TIC-802", "step", size=-10, hold_s=3000, limit=50)
    )
    simulation.run(1800)
    assert "near limit" in kinds(test) and "TAH-801" in test.message and not alarms(simulation)


def test_a_step_that_dead_time_would_carry_past_an_alarm_is_cut_beforehand():
    simulation = start("octane-blender", noise=True)
    test = carry_on(begin(simulation, "octane-blender", "AIC-301", "step", size=-5))
    assert -1 < test.size < 0 and "cut" in test.message and not alarms(simulation)


def test_a_limit_on_a_hidden_reading_is_not_heeded_but_its_alarm_ends_the_test():
    simulation = start("drum-level")
    test = carry_on(begin(simulation, "drum-level", "PIC-403", "step", lambda path: path != "PT-403.pv"))
    assert kinds(test) == {"alarm"} and alarms(simulation) == ["PAH-403"]
    assert trace(simulation, "PT-403.pv").max() < 9.3


def test_a_rival_on_the_same_pv_waits_in_manual():
    simulation = start("reactor")
    test = carry_on(begin(simulation, "reactor", "AIC-702", "step"), 600)
    assert simulation["AIC-701.mode"] == "manual"
    test.abort()
    assert simulation["AIC-701.mode"] == "auto"


def test_a_setpoint_change_made_by_hand_is_known_for_a_closed_loop():
    simulation = start("single-loop")
    simulation.run(20)
    change(simulation, f"{X}.sp=55")
    simulation.run(100)
    seen = simulation.history, simulation.parameters, lambda path: True
    data = made_by_hand(*seen, simulation.blocks[X], "XT-901.pv", (0, 120), 30)
    assert data.excited == pytest.approx(20, abs=0.11) and not data.doubts

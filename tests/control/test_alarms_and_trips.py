import pytest
from pytest import approx

from sim.engine.text.errors import InputError
from tests.loops import DATA, cascade, loop
from tests.rig import change, start


def rig(*settings):
    """In manual, so that TT-1.bias alone decides the reading. TAH-1: above 60 for 5 s, deadband 2."""
    return cascade("TIC-1.mode=manual", *settings)


def reads(simulation, value, seconds=6):
    change(simulation, f"TT-1.bias={value - 50}")
    simulation.run(seconds)
    return simulation["TAH-1.status"]


def press(simulation, path):
    simulation.set(path, True)


def test_an_alarm_waits_for_its_on_delay_without_a_break():
    simulation = rig()
    assert [reads(simulation, *step) for step in [(61, 5), (59, 1), (61, 5)]] == ["normal"] * 3
    assert reads(simulation, 61, 0.25) == "unacknowledged"
    assert (simulation["TAH-1.since"], simulation["TAH-1.count"]) == (11.25, 1)
    assert [(n.kind, n.tag, n.priority) for n in simulation.notices] == [("alarm", "TAH-1", 3)]


def test_an_acknowledged_alarm_clears_beyond_its_deadband():
    simulation = rig()
    reads(simulation, 61)
    press(simulation, "TAH-1.acknowledge")
    assert [reads(simulation, 58.1), reads(simulation, 57.9)] == ["acknowledged", "normal"]


def test_an_alarm_that_returns_unseen_stays_until_acknowledged():
    simulation = rig()
    assert [reads(simulation, value) for value in (61, 50, 61, 50)] == ["unacknowledged", "returned"] * 2
    press(simulation, "TAH-1.acknowledge")
    assert simulation["TAH-1.status"] == "normal"


def test_a_low_alarm_mirrors_a_high_one():
    simulation = rig("TAH-1.kind=low", "TAH-1.limit=40")
    statuses = [reads(simulation, value) for value in (41, 39, 41.9, 42.1)]
    assert statuses == ["normal", "unacknowledged", "unacknowledged", "returned"]


def test_deviation_and_flag_alarms(tmp_path):
    path = tmp_path / "alarms.toml"
    path.write_text(
        (DATA / "loop.toml").read_text()
        + '[block.dev]\ntype = "alarm"\nkind = "deviation"\ninput = "C.pv"\nreference = "C.sp"\nlimit = 5\n'
        + '[block.bad]\ntype = "alarm"\nkind = "on"\ninput = "F.bad"\n'
    )
    simulation = start(path, "C.mode=manual")
    for setpoint, failed, active in (
        (54, "no", False),
        (56, "low", True),
        (46, "no", False),
        (44, "high", True),
    ):
        change(simulation, f"C.sp={setpoint}", f"F.failed={failed}")
        simulation.run(1)
        assert simulation["dev.active"] == simulation["bad.active"] == active


def test_shelving_needs_a_reason_is_silent_and_runs_out():
    simulation = rig()
    with pytest.raises(InputError, match="reason"):
        change(simulation, "TAH-1.shelve=60")
    change(simulation, "TAH-1.shelve_reason=Chattering", "TAH-1.shelve=60")
    assert [reads(simulation, 61, 20), reads(simulation, 50, 20), reads(simulation, 61, 19.75)] == [
        "shelved"
    ] * 3
    assert not simulation.notices
    assert reads(simulation, 61, 0.25) == "unacknowledged"
    assert simulation["TAH-1.shelve_reason"] == ""


def test_an_alarm_can_be_taken_off_the_shelf():
    simulation = rig()
    change(simulation, "TAH-1.shelve_reason=Work", "TAH-1.shelve=1h")
    change(simulation, "TAH-1.shelve=0")
    assert reads(simulation, 50) == "normal"


def test_a_trip_waits_for_its_delay_then_seizes_valve_and_controller():
    simulation = rig()
    reads(simulation, 85, 2)
    assert not simulation["trip.tripped"]
    simulation.advance()
    assert (simulation["trip.first_out"], simulation["FIC-2.actual_mode"]) == ("Hot", "tripped")
    simulation.run(20)
    assert (simulation["FV-2.position"], simulation["FV-2.tripped"]) == (approx(0, abs=1e-6), True)
    assert simulation["TIC-1.actual_mode"] == "tracking"
    for text in ("FIC-2.mode=auto", "FIC-2.out=20"):
        with pytest.raises(InputError, match="Reset the trip first"):
            change(simulation, text)


def test_a_trip_latches_keeps_its_first_cause_and_resets_only_when_all_have_cleared():
    simulation = rig()
    change(simulation, "FT-3.bias=-45")
    reads(simulation, 95, 3)
    assert (simulation["trip.first_out"], simulation["trip.standing"]) == ("Starved", "Hot, Starved")
    reads(simulation, 50, 1)
    with pytest.raises(InputError, match="cause stands: Starved"):
        press(simulation, "trip.reset")
    change(simulation, "FT-3.bias=0")
    simulation.run(10)
    assert simulation["trip.tripped"]
    press(simulation, "trip.reset")
    simulation.run(1)
    assert (simulation["FIC-2.actual_mode"], simulation["FIC-2.out"]) == ("manual", 0)
    change(simulation, "FIC-2.mode=cascade", "TIC-1.mode=auto")
    simulation.run(900)
    assert simulation["TIC-1.pv"] == approx(50, abs=0.01)


def test_a_bypassed_trip_does_not_act_and_a_spurious_one_needs_no_cause():
    simulation = rig("trip.bypassed=true")
    reads(simulation, 90)
    assert not simulation["trip.tripped"]
    change(simulation, "trip.spurious=true")
    simulation.advance()
    assert simulation["trip.first_out"] == "Spurious trip"


def test_a_preset_sets_all_its_paths_and_shows_custom_once_one_is_changed():
    simulation = loop()
    assert simulation["tuning.position"] == "custom"
    change(simulation, "tuning.position=brisk")
    assert (simulation["C.gain"], simulation["C.reset"], len(simulation.journal)) == (3, 15, 1)
    change(simulation, "C.gain=0.5")
    assert simulation["tuning.position"] == "custom"
    change(simulation, "C.reset=40")
    assert simulation["tuning.position"] == "gentle"


def test_a_preset_applies_before_lining_out():
    assert loop("tuning.position=gentle")["C.reset"] == 40
    assert loop("tuning.position=93")["C.gain"] == 0.93  # TOML reads this position as a number


def test_a_preset_that_is_partly_refused_changes_nothing():
    simulation = loop()
    before = simulation.snapshot()
    with pytest.raises(InputError, match="manual only"):
        change(simulation, "tuning.position=parked")
    assert simulation.snapshot() == before
    simulation.run(1)
    assert simulation.history.value_at("C.gain", 1) == 1.5

import json
import math

import numpy as np
import pytest
from pytest import approx

from sim.engine.commands import Command
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError, ModelError
from tests.engine.runs import SCRIPT, eventful, faulty, play, table
from tests.loops import cascade, loop
from tests.rig import change, trace

END = 1500


@pytest.fixture(scope="module")
def straight():
    return play(eventful(), END)


def test_the_size_of_the_batches_changes_no_number(straight):
    simulation = eventful()
    for stop in [*range(1, 40), *range(40, END, 97), END]:
        play(simulation, stop)
    assert np.array_equal(table(simulation), table(straight))
    assert simulation.notices == straight.notices


def test_another_seed_gives_other_noise(straight):
    assert not np.array_equal(table(play(eventful(seed=1), 50)), table(straight)[:, :51])


@pytest.mark.parametrize("scan", [0, *SCRIPT, *(scan + 1 for scan in SCRIPT), 1290])
def test_a_snapshot_sent_through_json_goes_on_identically(straight, scan):
    first = play(eventful(), scan)
    second = Simulation(first.blueprint, first.seed, json.loads(json.dumps(first.snapshot())))
    assert second.values() == first.values()
    assert np.array_equal(table(play(second, END)), table(straight)[:, scan:])


def test_a_copy_shares_nothing_with_its_original(straight):
    original = play(eventful(), 450)
    copy = original.copy()
    change(copy, "feed.load=30", "trip.spurious=true")
    copy.run(50)
    assert np.array_equal(table(play(original, END)), table(straight))


def test_replaying_the_journal_gives_the_same_run(straight):
    simulation = eventful()
    simulation.replay(straight.journal, END)
    assert np.array_equal(table(simulation), table(straight))
    assert (simulation.journal, simulation.notices) == (straight.journal, straight.notices)


@pytest.mark.parametrize("scan", [0, 100, 255, 256, 257, 400, 512, 513, 901, END])
def test_backtrack_returns_to_the_very_state_and_the_run_repeats(straight, scan):
    simulation = play(eventful(), END)
    simulation.backtrack(scan)
    assert simulation.snapshot() == play(eventful(), scan).snapshot()
    play(simulation, END)
    assert np.array_equal(table(simulation), table(straight))
    assert np.array_equal(trace(simulation, "TIC-1.gain"), trace(straight, "TIC-1.gain"))
    assert (simulation.journal, simulation.notices) == (straight.journal, straight.notices)


def test_a_second_backtrack_follows_the_new_branch():
    simulation = play(eventful(), END)
    simulation.backtrack(200)
    change(simulation, "TIC-1.sp=45")
    simulation.advance(600)
    expected = simulation.snapshot()
    simulation.advance(100)
    simulation.backtrack(800)
    assert simulation.snapshot() == expected


def test_a_lock_refuses_new_commands_but_not_the_past():
    def lock(command, source):
        raise InputError("this is locked.")

    simulation = loop()
    change(simulation, "C.gain=2")
    simulation.run(5)
    simulation.guards.append(lock)
    simulation.backtrack(20)
    with pytest.raises(InputError, match="locked"):
        change(simulation, "C.gain=3")
    assert simulation["C.gain"] == 2


def test_a_command_first_shows_in_the_row_after_it():
    simulation = loop()
    simulation.advance(2)
    change(simulation, "C.sp=55", "C.gain=2")
    simulation.advance()
    assert trace(simulation, "C.sp").tolist() == [50, 50, 50, 55]
    assert trace(simulation, "C.gain").tolist() == [1.5, 1.5, 1.5, 2]


def test_commands_given_together_stand_or_fall_together():
    simulation = play(eventful(), 450)
    before = simulation.snapshot()
    with pytest.raises(InputError, match="outside the range"):
        change(simulation, "TIC-1.reset=99", "FF-1.scheme=impulse", "feed.load=0", "TIC-1.gain=-1")
    assert simulation.snapshot() == before
    simulation.advance()
    assert trace(simulation, "TIC-1.reset")[-1] == 45


@pytest.mark.parametrize(
    ("path", "source", "reason"),
    [
        ("V.stiction", "trainee", "only the instructor"),
        ("T.high", "instructor", "before the run starts"),
        ("C.pv", "instructor", "computed by the simulation"),
    ],
)
def test_each_path_keeps_to_its_authority(path, source, reason):
    with pytest.raises(InputError, match=reason):
        loop().apply(Command(path, 1), source=source)


def test_a_scenario_event_that_is_refused_leaves_a_notice_and_the_run_goes_on(straight):
    assert [notice.scan for notice in straight.notices if notice.kind == "refused"] == [512]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda: math.nan, "broken.value is no longer a finite number"),
        (lambda: (-1.0) ** 0.5, "broken.value is no longer a finite number"),
        (lambda: 1 / 0, r"broken failed \(division by zero\)"),
    ],
)
def test_a_failed_model_stops_the_run_and_keeps_its_history(fault, message):
    simulation = faulty(fault, at_scan=300)
    for _ in range(2):
        with pytest.raises(ModelError, match=f"stopped at 00:02:29: {message}"):
            simulation.advance(400)
        assert trace(simulation, "broken.value").tolist() == list(range(300))
    simulation.backtrack(280)
    simulation.advance(10)
    assert simulation["broken.value"] == 290


def test_a_cascade_lines_out_at_a_new_setpoint_and_load():
    simulation = cascade("TIC-1.sp=55", "feed.load=8", "FF-1.scheme=ratio")
    assert simulation["FV-2.position"] == approx(63)
    assert simulation["TIC-1.out"] == approx(63 * 50 / 58)
    simulation.run(60)
    assert np.ptp(table(simulation), axis=1).max() < 1e-6


def test_a_given_output_lines_out_in_manual():
    assert loop("C.mode=manual", "C.out=30", "plant.gain=2")["C.pv"] == approx(10)


def test_an_active_override_lines_out_at_its_limit():
    simulation = cascade("TIC-1.sp=70", "PIC-4.sp=60")
    simulation.run(60)
    assert trace(simulation, "FT-2.pv") == approx(60)


@pytest.mark.parametrize(
    ("make", "settings", "reason"),
    [
        (loop, ["plant.load=-70"], "V is wide open"),
        (loop, ["C.out_low=45", "C.sp=40"], "output of C is at its low limit of 45 %"),
        (cascade, ["FIC-2.sp_high=60", "TIC-1.sp=70"], "setpoint of FIC-2 is at its high limit of 60"),
        (loop, ["plant.kind=integrating", "C.mode=manual", "C.out=60"], "no steady state exists"),
    ],
)
def test_a_state_that_cannot_be_reached_names_what_is_in_the_way(make, settings, reason):
    with pytest.raises(InputError, match=f"cannot be lined out: .*{reason}"):
        make(*settings)

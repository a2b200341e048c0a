"""The drills: the figures that they quote, the clues that tell their cases apart, and that nothing else does."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

from sim.engine.commands import parse_change
from sim.engine.parameters import Access
from sim.engine.text.errors import InputError
from sim.training.files.library import built_in
from sim.training.play.player import Player
from sim.training.play.session import Session, is_lesson_path
from sim.training.scenario import load_scenario
from tests.course.quoted import quoted
from tests.rig import change, start, trace

DRILLS = [entry.name for entry in built_in() if entry.module == "drills"]


def new_session(drill, case):
    scenario = load_scenario(drill)
    return Session(scenario, scenario.seed_for(case))


def run_to_diagnosis(drill, case, step="diagnosis"):
    session = new_session(drill, case)
    simulation, player = session.simulation, session.player()
    while not simulation[f"step:{step}.active"]:
        player(simulation)
        simulation.advance(2)
    return session


at_diagnosis = cache(run_to_diagnosis)  # shared, so only to be read


def seen(drill, case, path, last_s=None):
    """A trend, which must be one that the trainee can call up."""
    session = at_diagnosis(drill, case)
    assert session.visible(path)
    return trace(session.simulation, path, session.simulation.time - last_s if last_s else 0.0)


def play(session, player):
    while not session.ended:
        player(session.simulation)
        session.run(session.simulation.scan + 2)
    return session.results(instructor=True)


def operate(simulation, seconds, *changes):
    for text in changes:
        simulation.apply(parse_change(text), source="trainee")
    simulation.advance(simulation.scan_at(seconds))


@pytest.mark.parametrize("drill", DRILLS)
def test_only_the_instruments_differ_between_the_cases_of_a_drill(drill):
    def on_offer(session):
        simulation, results = session.simulation, session.results()
        paths = [path for path in session.parameters if session.visible(path) and not is_lesson_path(path)]
        return {
            "view": session.view,
            "visible": paths,
            "changeable": list(filter(session.may_change, paths)),
            "settings": {
                path: simulation[path]
                for path in paths
                if session.parameters[path].access is not Access.NOBODY
                and path.partition(".")[2] not in ("sp", "out", "bias", "mode")  # which the run moves
            },
            "journal": [
                entry.command.path
                for entry in session.journal(simulation.journal)
                if not entry.command.path.endswith(".acknowledge")  # alarms come from instruments
            ],
            "messages": [n.text for n in session.notices(simulation.notices) if n.kind == "message"],
            "steps": [(step.text, step.point) for step in results.steps],
            "objectives": results.objectives,
            "buttons": results.buttons,
            "score": results.score,
        }

    first, *others = (on_offer(at_diagnosis(drill, case)) for case in load_scenario(drill).cases)
    assert others and not [path for path in first["visible"] if path.startswith("plant.cost")]
    for other in others:
        assert other == first


@pytest.mark.parametrize("drill", DRILLS)
def test_each_case_has_an_answer_of_its_own_and_it_is_required(drill):
    cases = load_scenario(drill).cases
    asked = [at_diagnosis(drill, case).scenario.exercise.questions["diagnosis"].table for case in cases]
    assert len({table.answer for table in asked}) == len(cases) >= 2
    assert all(table.required and table.tries == 1 for table in asked)


class Heedless(Player):
    def _acknowledge(self):
        return False


@pytest.mark.parametrize(
    ("drill", "case"),
    [("low-oxygen", "fan"), ("boiler-upset", "swell"), ("slow-analyser", "line"), ("heater-trip", "meter")],
)
def test_alarms_left_unacknowledged_cost_marks(drill, case):
    session = new_session(drill, case)
    exercise = session.scenario.exercise
    results = play(session, Heedless(session.simulation, exercise, exercise.solution))
    assert [item.text for item in results.objectives if item.status != "met"] == ["Acknowledge each alarm"]
    assert results.score < 100


@pytest.mark.parametrize("drill", DRILLS)
def test_every_drill_leaves_a_quarter_of_a_real_minute_to_acknowledge_at_its_top_speed(drill):
    exercise = load_scenario(drill).exercise
    (limit,) = (each.table.max for each in exercise.objectives.values() if each.table.kind == "acknowledge")
    fastest = max(exercise.max_speed, *(step.table.max_speed or 0 for step in exercise.steps.values()))
    assert limit / fastest >= 15


def test_every_cause_cycles_and_two_tests_in_manual_tell_them_apart():
    found = {}
    for case in ("valve", "tuning", "supply"):
        assert np.ptp(seen("cycling-loop", case, "TIC-201.pv", 300)) > 1.2
        simulation = run_to_diagnosis("cycling-loop", case).simulation
        operate(simulation, 480, "TIC-201.mode=manual")
        goes_on = np.ptp(trace(simulation, "TIC-201.pv", simulation.time - 200)) > 0.5
        followed = []
        for _ in range(3):
            before = trace(simulation, "FIC-202.pv", simulation.time - 10).mean()
            operate(simulation, 20, "TIC-201.out+=1")
            moved = trace(simulation, "FIC-202.pv", simulation.time - 10).mean() - before
            followed.append(18 < moved < 54)  # 1 % is 36 kg/h
        found[case] = "supply" if goes_on else "tuning" if all(followed) else "valve"
    assert all(case == verdict for case, verdict in found.items()), found


def test_the_quoted_skin_temperature_and_output_are_the_heaters_at_rest():
    heater, drill = start("fired-heater"), "doubtful-transmitter"
    assert heater["TT-106.pv"] == approx(quoted(drill, "reads # °C"), abs=0.5)
    assert heater["TT-106.pv"] == approx(quoted(drill, "return to # °C"), abs=0.5)
    assert heater["TIC-101.out"] == approx(quoted(drill, "at the start, # %"), abs=0.5)


def test_noise_and_the_skin_tell_a_frozen_a_drifting_and_a_sound_transmitter_apart():
    def clues(case):
        reading, output, skin = (
            seen("doubtful-transmitter", case, path) for path in ("TIC-101.pv", "TIC-101.out", "TT-106.pv")
        )
        before_the_nudge = slice(-520, -490)
        return (
            bool(np.ptp(reading[-200:])),
            abs(output[before_the_nudge].mean() - output[:100].mean()) > 2,
            abs(skin[before_the_nudge].mean() - skin[0]) > 6,
        )

    assert not clues("frozen")[0]
    assert clues("drifting") == (True, True, True)
    assert clues("sound") == (True, True, False)


def test_oxygen_alarms_either_way_and_the_damper_tells_why():
    for case in ("rich", "fan"):
        assert seen("low-oxygen", case, "AIC-104.pv").min() < 1
        assert trace(at_diagnosis("low-oxygen", case).simulation, "plant.unburnt").max() < 3
    assert seen("low-oxygen", "rich", "FIC-103.out")[-1] < 70
    assert seen("low-oxygen", "fan", "FIC-103.out")[-1] == 100
    for case, richer in (("rich", True), ("fan", False)):
        session = at_diagnosis("low-oxygen", case)
        before_the_cut = session.simulation.scan_at(session.simulation["step:watch.done_at"]) - 2
        fuel, outlet = (seen("low-oxygen", case, path) for path in ("FIC-102.pv", "TIC-101.pv"))
        assert (fuel[before_the_cut] < 0.97 * fuel[0]) == (outlet.max() > 322) == richer


def test_in_cascade_the_air_follows_the_fuel_down_and_the_oxygen_stays_low():
    simulation = run_to_diagnosis("low-oxygen", "rich", "first-move").simulation
    operate(
        simulation, 120, "FIC-102.mode=auto", f"FIC-102.sp={quoted('low-oxygen', 'SP of FIC-102 to # kg/h')}"
    )
    assert simulation["AIC-104.pv"] < 1.5


def test_air_explodes_a_flooded_firebox_and_cutting_the_fuel_clears_it():
    def flooded_and_then(*changes):
        simulation = run_to_diagnosis("low-oxygen", "rich").simulation
        operate(simulation, 120, "FIC-102.sp=950")
        assert simulation["plant.flammability"] > 100
        operate(simulation, 120, *changes)
        return simulation

    assert flooded_and_then("FIC-103.mode=manual", "FIC-103.out=100")["plant.exploded"]
    cut = flooded_and_then("FIC-102.sp=650")
    assert not cut.incident and cut["AIC-104.pv"] > 2


def test_every_cause_swells_the_drum_and_the_mass_balance_tells_them_apart():
    surplus = {}
    for case in ("swell", "pump", "leak"):
        assert seen("boiler-upset", case, "LIC-401.pv").max() > 125
        feedwater, steam = (
            seen("boiler-upset", case, path, 10).mean() for path in ("FIC-402.pv", "FT-400.pv")
        )
        surplus[case] = feedwater - steam
    assert surplus["pump"] < -2 and abs(surplus["swell"]) < 1.5 and surplus["leak"] > 5
    assert seen("boiler-upset", "pump", "FIC-402.out")[-1] == 100
    (cause,) = start("drum-level").blocks["XS-402"].watched
    assert cause.limit == quoted("boiler-upset", "trip at # mm")


def test_a_sound_analyser_is_as_quick_as_the_briefing_says():
    waits = []
    for phase in range(0, 40, 8):  # of the step within the analyser's cycle
        blender = start("octane-blender")
        blender.advance(phase)
        stepped = blender.time
        change(blender, "AIC-301.mode=manual", "AIC-301.out+=3")
        while blender["AIC-301.pv"] < 87.23:
            blender.advance(1)
        waits.append(blender.time - stepped)
    assert blender["AT-301.update_period"] == quoted("slow-analyser", "result every # s")
    assert np.mean(waits) == approx(quoted("slow-analyser", "after about # s"), rel=0.15)


def test_stairs_and_a_step_in_manual_tell_the_slow_analysers_apart():
    def stair_s(case):
        reading = seen("slow-analyser", case, "AIC-301.pv", 1200)
        assert reading.min() < 87
        return np.median(np.diff(np.flatnonzero(np.diff(reading)))) * 0.5

    assert stair_s("line") == stair_s("stock") == quoted("slow-analyser", "still came every # s")
    assert stair_s("cycle") / 60 == approx(quoted("slow-analyser", "to about # min"), abs=0.3)
    for case, goes_on in (("stock", True), ("line", False)):
        simulation = run_to_diagnosis("slow-analyser", case).simulation
        operate(simulation, 1200, "AIC-301.mode=manual")
        assert (np.ptp(trace(simulation, "AIC-301.pv", simulation.time - 720)) > 0.3) == goes_on
    before = simulation["AIC-301.pv"]
    operate(simulation, 240, "AIC-301.out+=3")
    assert simulation["AIC-301.pv"] == approx(before, abs=0.06)
    operate(simulation, 90)
    assert simulation["AIC-301.pv"] > before + 0.15


def test_the_outlet_tells_a_stopped_pump_from_a_failed_meter_with_the_same_first_out():
    first_out = {
        case: at_diagnosis("heater-trip", case).simulation["trip.first_out"]
        for case in ("pump", "meter", "flame")
    }
    assert first_out == {"pump": "Low feed flow", "meter": "Low feed flow", "flame": "High skin temperature"}
    assert seen("heater-trip", "pump", "TIC-101.pv")[-1] > 315
    assert seen("heater-trip", "meter", "TIC-101.pv")[-1] < 260
    for case, agree in (("pump", True), ("meter", False)):
        control, trips = (seen("heater-trip", case, path)[-1] for path in ("FT-100.pv", "FT-110.pv"))
        assert trips < 30 and (abs(control - trips) < 2) == agree


def test_the_heater_is_lit_only_by_the_trainee_and_only_after_the_purge_that_is_quoted():
    simulation = run_to_diagnosis("heater-trip", "meter").simulation
    simulation.apply(parse_change("FT-110.bias=0"))
    operate(simulation, 10)
    operate(simulation, 600, "trip.reset=true")
    with pytest.raises(InputError):
        operate(simulation, 0, "trip.light=true")
    minutes, air = quoted("heater-trip", "counts # minutes from when it passes # t/h")
    operate(simulation, 0, "trip.purge=true")
    while simulation["FT-113.pv"] <= air:
        simulation.advance(1)
    operate(simulation, 60 * minutes - 2)
    assert simulation["trip.state"] == "purging"
    operate(simulation, 120)
    assert (simulation["trip.state"], simulation["plant.fuel_flow"]) == ("purged", 0)
    operate(simulation, quoted("heater-trip", "igniter burns for # s") + 1, "trip.light=true")
    assert simulation["trip.state"] == "firing"

"""Plant tests on a running unit."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from sim.analysis.identification.by_eye import short_cut
from sim.analysis.identification.fit import best_fit, fit
from sim.analysis.linear.loop import Process
from sim.analysis.plant_tests.conductor import LiveTest, Plan, recorded_test
from sim.analysis.plant_tests.methods import PROCEDURES
from sim.analysis.tuning.checklist import checklist
from sim.engine.text.errors import InputError
from tests.analysis.plant_tests.trial import carry_on
from tests.rig import change, ie, start, trace

X = "XIC-901"
SETTINGS = [f"{X}.{name}" for name in ("mode", "gain", "reset", "rate", "sp")]


def begin(simulation, kind, tag=X, **plan):
    return LiveTest(
        simulation, tag, PROCEDURES[kind].run, Plan(**{"load": "plant.load", "baseline_s": 10, **plan})
    )


def data(test, answered="XT-901.pv"):
    return recorded_test(test.simulation.history, f"{X}.out", answered, test.start, test.end)


@pytest.mark.parametrize("kind", PROCEDURES)
def test_a_test_restores_the_loop_and_replays_from_the_journal(kind):
    settings = ("XT-901.noise=0.05", f"{X}.track_pv=true", f"{X}.rate=2")
    simulation, again = (start("single-loop", *settings, noise=True, seed=3) for _ in range(2))
    before = [simulation[path] for path in SETTINGS]
    assert carry_on(begin(simulation, kind)).state == "done"
    assert [simulation[path] for path in SETTINGS] == before and simulation["plant.load"] == 0
    assert {entry.source for entry in simulation.journal} == {"trainee"}
    again.replay(simulation.journal, simulation.scan)
    assert np.array_equal(trace(again, f"{X}.pv"), trace(simulation, f"{X}.pv"))


@pytest.mark.parametrize("mode", ["auto", "manual"])
@pytest.mark.parametrize("kind", [kind for kind in PROCEDURES if kind not in ("load", "setpoint")])
def test_an_aborted_test_restores_the_loop(kind, mode):
    simulation = start("single-loop", f"{X}.mode={mode}")
    before = [simulation[path] for path in SETTINGS]
    test = carry_on(begin(simulation, kind), 25)
    test.abort()
    assert [simulation[path] for path in SETTINGS] == before and test(simulation) is None
    assert mode == "auto" or simulation[f"{X}.out"] == pytest.approx(50)


@pytest.mark.parametrize(("kind", "answered"), [("step", f"{X}.pv"), ("doublet", "XT-901.pv")])
def test_a_test_gives_the_plant_to_a_small_part_of_a_scan(kind, answered):
    simulation = start("single-loop", "simulation.scan=1", "plant.lags=[20]", "plant.gain=1.5")
    found = fit(data(carry_on(begin(simulation, kind)), answered))
    assert (found.process.gain, *found.process.lags, found.process.dead_time) == pytest.approx(
        (1.5, 20, 5), abs=0.02
    )
    assert not found.warnings


@pytest.mark.parametrize(
    ("settings", "model"),
    [
        (["plant.lags=[20]"], "fopdt"),
        (["plant.lags=[20,15]"], "sopdt"),
        (["plant.lead=-12"], "inverse"),
        (["plant.kind=integrating", "plant.gain=0.02", "plant.lags=[5]"], "integrating"),
        (
            ["plant.kind=integrating", "plant.gain=0.02", "plant.lags=[10]", "plant.lead=-25"],
            "integrating-inverse",
        ),
    ],
)
def test_the_simplest_model_that_fits_is_the_plants_own(settings, model):
    simulation = start("single-loop", "simulation.scan=0.5", "XT-901.noise=0.03", *settings, noise=True)
    found = best_fit(data(carry_on(begin(simulation, "step"))))
    assert found.model == model
    assert found.process.gain == pytest.approx(simulation["plant.gain"], rel=0.02)
    assert found.process.lead == pytest.approx(simulation["plant.lead"], rel=0.05)


def test_a_test_waits_for_an_upset_plant_to_steady():
    simulation = start("single-loop", "plant.lags=[20]")
    change(simulation, "plant.load+=3")
    simulation.run(10)
    assert fit(data(carry_on(begin(simulation, "step")))).process.gain == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize(("kind", "tolerance"), [("ultimate", 0.03), ("relay", 0.1)])
def test_cycling_tests_find_the_ultimate_gain_and_period(kind, tolerance):
    frequency = brentq(lambda w: 5.05 * w + math.atan(20 * w) + math.atan(5 * w) - math.pi, 0.01, 1)
    found = carry_on(begin(start("single-loop"), kind)).ultimate
    assert found.gain == pytest.approx(
        math.hypot(1, 20 * frequency) * math.hypot(1, 5 * frequency), rel=tolerance
    )
    assert found.period == pytest.approx(2 * math.pi / frequency, rel=tolerance)


def test_the_short_cut_takes_about_five_dead_times():
    test = carry_on(begin(start("single-loop", "plant.lags=[200]", "plant.dead_time=20"), "short cut"))
    reading = short_cut(data(test))
    assert test.end - reading.step.time == pytest.approx(100, rel=0.2) and reading.complete
    assert reading.integrating_gain == pytest.approx(1 / 200, rel=0.1)


def test_shinskeys_test_leaves_the_integrated_error_of_a_load():
    simulation = start("single-loop")
    carry_on(begin(simulation, "load", hold_s=400))
    assert ie(simulation, X) == pytest.approx(5 * 22 / 1.5, rel=0.01)


def test_a_runaway_pv_ends_the_step_at_its_limit():
    simulation = start("single-loop", "plant.kind=runaway", "plant.lags=[60]")
    test = carry_on(begin(simulation, "step", limit=4))
    assert "limit" in test.message and 54 < simulation[f"{X}.pv"] < 54.5


@pytest.mark.parametrize("back_to", [0, 150])
def test_going_back_aborts_and_leaves_the_loop_as_it_was(back_to):
    simulation = start("single-loop")
    test = carry_on(begin(simulation, "ultimate"), 30)
    simulation.backtrack(back_to)
    assert test(simulation) is None and test.state == "aborted"
    assert [simulation[path] for path in SETTINGS] == ["auto", 1.5, 22, 0, 50]
    assert back_to or not simulation.journal


def test_a_trip_elsewhere_in_the_unit_aborts_the_test():
    simulation = start("drum-level")
    test = carry_on(begin(simulation, "step", "LIC-401", size=-40, limit=100, hold_s=3000, keep_clear=False))
    assert "trip" in [notice.kind for notice in simulation.notices]
    assert test.state == "aborted" and "trip" in test.message and simulation.time < 3000


def test_a_trip_aborts_and_restores_the_tuning():
    simulation = start("single-loop")
    test = carry_on(begin(simulation, "ultimate"), 30)
    simulation.blocks[X].hold("TRIP", 0.0)
    assert test(simulation) is None and "trip" in test.message and "stays in manual" in test.message
    assert [simulation[path] for path in SETTINGS] == ["manual", 1.5, 22, 0, 50]


def test_an_operator_who_takes_over_keeps_the_loop():
    simulation = start("single-loop")
    test = carry_on(begin(simulation, "step"), 20)
    change(simulation, f"{X}.out=30")
    assert test(simulation) is None
    assert (simulation[f"{X}.mode"], simulation[f"{X}.out"]) == ("manual", 30)


def test_a_secondary_goes_back_to_cascade():
    simulation = start("heat-exchanger", noise=True)
    carry_on(begin(simulation, "step", "FIC-202"))
    assert simulation["FIC-202.mode"] == "cascade"


def test_a_step_with_no_room_is_refused_before_anything_changes():
    simulation = start("single-loop")
    with pytest.raises(InputError, match="no room"):
        begin(simulation, "step", size=60)
    assert not simulation.journal


def test_the_checklist_finds_what_is_wrong_and_passes_over_what_is_hidden():
    def verdicts(simulation, hidden=""):
        values = {path: value for path, value in simulation.values().items() if path != hidden}
        return {
            item.question: item.verdict
            for item in checklist(simulation.blocks[X], values, Process(1, (20,), 5))
        }

    assert "Look" not in verdicts(start("single-loop")).values()
    simulation = start(
        "single-loop", f"{X}.filter=3", f"{X}.rate=9", f"{X}.anti_windup=false", "XV-901.stiction=2"
    )
    change(simulation, f"{X}.action=direct")
    found = " ".join(question for question, verdict in verdicts(simulation).items() if verdict == "Look")
    assert all(
        word in found for word in ("filter", "rate under", "windup", "controller's action", "deadband")
    )
    assert verdicts(simulation, "XV-901.stiction")["Is the reset deadband over the limit cycle?"] == "Unknown"

from functools import cache

import pytest

from sim.engine.text.errors import InputError
from sim.training.scenario import load_scenario
from tests.rig import change, start


@cache
def _tripped():
    run = start("fired-heater")
    change(run, "trip.spurious=true")
    run.run(120)
    change(run, "trip.spurious=false")
    return run


@pytest.fixture
def run():
    return _tripped().copy()


def purge(run):
    change(run, "trip.reset=true", "trip.purge=true")
    run.run(320)
    assert run["trip.state"] == "purged"


def refused(run, text, reason):
    before = run.snapshot()
    with pytest.raises(InputError, match=reason):
        change(run, text)
    assert run.snapshot() == before


def test_each_command_out_of_order_is_refused_with_what_is_missing(run):
    refused(run, "trip.purge=true", "reset the trip first")
    refused(run, "trip.light=true", "reset the trip first")
    change(run, "trip.reset=true", "plant.fuel_pressure=0")
    run.run(1)
    refused(run, "FIC-102.mode=cascade", "holds this controller")
    refused(run, "trip.light=true", "purge the firebox first")
    refused(run, "trip.purge=true", "Low fuel pressure")
    change(run, "plant.fuel_pressure=3")
    run.run(1)
    change(run, "trip.purge=true")
    refused(run, "trip.light=true", "needs air above 7.5 t/h")
    run.run(100)
    refused(run, "trip.light=true", "to go")
    refused(run, "trip.purge=true", "under way")


def test_the_purge_counts_five_minutes_from_when_the_air_is_proved(run):
    change(run, "trip.reset=true", "trip.purge=true")
    while run["FT-113.pv"] <= 7.5:
        assert run["trip.purge_left"] == 300
        run.advance()
    run.run(299)
    assert (run["trip.state"], run["trip.purge_left"]) == ("purging", 1)
    run.run(0.5)
    assert run["trip.state"] == "purged"


@pytest.mark.parametrize("purged_s", [200, 320])
@pytest.mark.parametrize(
    ("loss", "mend"),
    [
        ("plant.fan_loss=75", "plant.fan_loss=0"),
        ("plant.feed_flow=0", "plant.feed_flow=100"),
        ("BT-109.failed=high", "BT-109.failed=no"),
    ],
)
def test_losing_a_permissive_starts_the_purge_again(run, purged_s, loss, mend):
    change(run, "trip.reset=true", "trip.purge=true")
    run.run(purged_s)
    change(run, loss)
    run.run(30)
    assert (run["trip.state"], run["trip.purge_left"]) == ("purging", 300) and run["trip.missing"]
    change(run, mend)
    run.run(290)
    assert run["trip.state"] == "purging"


def test_it_lights_only_on_command_and_hands_over_at_low_fire(run):
    purge(run)
    run.run(600)
    assert run["plant.fuel_flow"] == 0
    change(run, "trip.light=true")
    run.run(10)
    assert (run["trip.state"], run["plant.flame"]) == ("firing", 100)
    assert (run["FIC-102.actual_mode"], run["FIC-102.out"]) == ("manual", 15)


def test_a_failed_light_off_locks_out_and_needs_a_new_purge(run):
    purge(run)
    change(run, "plant.instability=50", "trip.light=true")
    run.run(11)
    assert (run["trip.first_out"], run["plant.fuel_flow"]) == ("No flame at light-off", 0)
    assert 0 < run["plant.flammability"] < 25
    change(run, "trip.reset=true")
    refused(run, "trip.light=true", "purge the firebox first")


def test_the_shut_off_stops_the_fuel_past_a_stuck_valve_which_then_holds_up_the_purge():
    run = start("fired-heater")
    change(run, "FV-102.stuck=true", "trip.spurious=true")
    run.run(60)
    change(run, "trip.spurious=false", "trip.reset=true", "trip.purge=true")
    run.run(60)
    assert (run["plant.fuel_flow"], run["trip.missing"]) == (0, "needs FV-102 shut")


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ('permissives.draught = { input = "FT-113.pv" }', "one of above, below and is"),
        ('permissives.draught = { input = "FT-113.pv", abov = 1 }', "Did you mean above"),
        ('permissives.draught = { input = "FIC-103.mode", is = "casade" }', "Did you mean cascade"),
        ('permissives.draught = { input = "FIC-103.mode", above = 1 }', "not a number"),
        ("low_fire = { FIC-103 = 20 }", "not among its holds"),
        ('steps.last = { text = "Go home." }', "the last step needs an input"),
        ('steps.last = { text = "Go.", input = "FT-113.pv", near = 9 }', "near and within go together"),
        ('steps.last = { text = "Go.", all = [] }', "must be a list of conditions"),
        ('steps.last = { text = "Go.", input = "FT-113.pv", above = "FIC-103.mode" }', "not a number"),
        ('steps.last = { text = "Go.", input = "FT-113.pv", above = 1, until = "reset" }', "a later step"),
        ("steps.last = 3", "needs a text"),
    ],
)
def test_a_mistake_in_its_tables_is_named(tmp_path, line, reason):
    file = tmp_path / "mine.toml"
    file.write_text(f'format = 2\ntitle = "Mine"\nextends = "fired-heater"\n[block.trip]\n{line}\n')
    with pytest.raises(InputError, match=reason):
        load_scenario(str(file)).start()

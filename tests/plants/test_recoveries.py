"""An operator who does just what the step that is up says, a little late, gets back on line from any trip."""

import pytest

from sim.control.trip import Trip
from sim.engine.commands import Command, parse_change
from tests.rig import change, start


def when(condition, *changes):
    return lambda run: changes if condition(run) else ()


def reset(tag):
    return when(lambda run: not run[f"{tag}.standing"], f"{tag}.reset=true")


def relight(tag):
    return {
        "reset": reset(tag),
        "purge": when(lambda run: run[f"{tag}.state"] == "off", f"{tag}.purge=true"),
        "light": when(lambda run: run[f"{tag}.state"] == "purged", f"{tag}.light=true"),
    }


def blow_down_above(run, level):
    return ["plant.blowdown=10" if run["LT-401.pv"] > level else "plant.blowdown=0.5"]


SHARES = {"87": 0.17, "89": 0.31, "93": 0.72}
# What each step says. A list is done once, and a function is asked at every look.
SAID = {
    "Heater trip": {
        "ready": ["plant.feed_flow=80", "FIC-103.mode=cascade", "AIC-104.mode=auto", "TIC-106.mode=auto"],
        **relight("trip"),
        "cascade": ["TIC-101.mode=auto", "TIC-101.sp=305", "FIC-102.mode=cascade"],
        "warm": [],
        "raise": ["TIC-101.sp=320"],
    },
    "Burner trip": {
        "steam": ["plant.steam_flow=10"],
        "feedwater": lambda run: ["XS-402.reset=true" if run["LT-401.pv"] < 150 else "plant.blowdown=10"],
        "fill": lambda run: ["FIC-402.mode=auto", f"FIC-402.sp={30 * (run['LT-401.pv'] < -200)}"],
        "drain": lambda run: ["FIC-402.sp=0", *["plant.blowdown=10"] * (run["LT-401.pv"] > -130)],
        "match": lambda run: ["plant.blowdown=0.5", f"FIC-402.sp={run['FT-400.pv']}"],
        "cascade": [
            "elements.position=three-element",
            "LIC-401.mode=auto",
            "LIC-401.sp=-150",
            "FIC-402.mode=cascade",
        ],
        "level": lambda run: blow_down_above(run, -100),
        **relight("XS-403"),
        "fire": ["PIC-403.out=25"],
        "normal": lambda run: (
            ["LIC-401.sp=0", "plant.blowdown=0.5"] if run["PIC-403.pv"] > 7 else blow_down_above(run, 50)
        ),
        "pressure": when(lambda run: run["PIC-403.pv"] > 8.5, "PIC-403.mode=auto"),
        "load": [Command("plant.steam_flow", 50, shape="ramp", time=600)],
    },
    "Feedwater trip": {
        "reset": reset("XS-402"),
        "feed": lambda run: ["FIC-402.mode=auto", f"FIC-402.sp={max(run['FT-400.pv'] - 5, 0)}"],
        "cascade": when(lambda run: run["LT-401.pv"] < 50, "LIC-401.mode=auto", "FIC-402.mode=cascade"),
    },
    "Steam trip": {
        "flush": ["plant.liquid_flow=8"],
        "reset": reset("trip"),
        "cascade": ["TIC-201.mode=auto", "FIC-202.mode=cascade"],
        "warm": [],
    },
    "Blender trip": {
        "stock": ["plant.stock_flow=120"],
        "reset": reset("XS-300"),
        "recipe": lambda run: ["FIC-302.mode=auto", f"FIC-302.sp={120 * SHARES[run['grade.position']]}"],
        "cascade": ["AIC-301.mode=auto", "FIC-302.mode=cascade"],
    },
    "Reactor trip": {
        "cool": [],
        "reset": reset("trip"),
        "cascade": ["TIC-801.mode=auto", "TIC-802.mode=cascade"],
        "feed": ["FIC-803.mode=auto", "FIC-803.sp=6"],
        "warm": [],
    },
}
LOOPS = {
    "fired-heater": ("TIC-101", 320, 1),
    "drum-level": ("LIC-401", 0, 15),
    "heat-exchanger": ("TIC-201", 80, 0.5),
    "octane-blender": ("AIC-301", 87.2, 0.1),
    "exothermic-reactor": ("TIC-801", 80, 2),
}
STARVED = "FIC-402.mode=manual FIC-402.out=10"
# The unit, what trips it, and what puts the cause right where the steps themselves do not.
USUAL = [
    ("fired-heater", "FIC-103.mode=manual FIC-103.out=35 TIC-101.mode=manual plant.feed_flow=10", ""),
    ("drum-level", STARVED, ""),
    ("drum-level", "plant.fan_loss=100", "plant.fan_loss=0"),
    ("drum-level", "FIC-402.mode=manual FIC-402.out=75", ""),
    ("heat-exchanger", "TIC-201.mode=manual plant.liquid_flow=1", ""),
    ("octane-blender", "AIC-301.mode=manual plant.stock_flow=20", ""),
    ("exothermic-reactor", "TIC-801.mode=manual TIC-801.out+=8", ""),
]
OTHERS = [
    ("fired-heater", "FIC-103.mode=manual FIC-103.out=0", ""),
    ("fired-heater", "plant.impingement=400", "plant.impingement=0"),
    ("fired-heater", "plant.fan_loss=100", "plant.fan_loss=0"),
    ("fired-heater", "plant.fuel_pressure=0", "plant.fuel_pressure=3"),
    ("fired-heater", "plant.fuel_pressure=6", "plant.fuel_pressure=3"),
    ("fired-heater", "plant.instability=100", "plant.instability=0"),
    ("fired-heater", "FF-101.scheme=ratio plant.feed_flow=0", ""),
    ("drum-level", "plant.pump_tripped=true", "plant.pump_tripped=false"),
    ("drum-level", "elements.position=single-element plant.tube_leak=40 " + STARVED, "plant.tube_leak=0"),
    ("drum-level", "elements.position=three-element plant.fuel_pressure=0", "plant.fuel_pressure=3"),
    ("drum-level", "elements.position=two-element plant.fuel_pressure=6", "plant.fuel_pressure=3"),
    ("drum-level", "LIC-401.mode=manual plant.instability=100", "plant.instability=0"),
    ("heat-exchanger", "FIC-202.mode=manual FIC-202.out=100 plant.liquid_flow=5", ""),
]


def tripped(unit, upset):
    run = start(unit, noise=True)
    change(run, *upset.split())
    while not any(trip.tripped for trip in run.blocks_of(Trip)):
        assert run.time < 3600 and not run.incident
        run.run(5)
    return run


def step_up(trip):
    return trip.recovery_steps[int(trip.steps_done)].name


def follow_the_steps(run, look_s):
    """Returns the names of the steps that came up."""
    seen, end = [""], run.time + 4 * 3600
    while trips := [trip for trip in run.blocks_of(Trip) if trip.recovering]:
        trip = max(trips, key=lambda each: each.tripped)
        name = step_up(trip)
        assert run.time < end and not run.incident, seen
        said = SAID[trip.description][name]
        for item in said(run) if callable(said) else said if name != seen[-1] else ():
            run.apply(parse_change(item) if isinstance(item, str) else item, source="trainee")
        seen += [name] * (name != seen[-1])
        run.run(look_s)
    return seen[1:]


@pytest.mark.parametrize(
    ("unit", "upset", "remedy", "late_s", "look_s"),
    [(*case, 20, 15) for case in USUAL]
    + [
        pytest.param(*case, late_s, look_s, marks=pytest.mark.sweep)
        for case in USUAL + OTHERS
        for late_s, look_s in ((0, 5), (60, 40), (900, 30), (4 * 3600, 60))
    ],
)
def test_the_steps_in_turn_lead_back_on_line_without_another_trip(unit, upset, remedy, late_s, look_s):
    run = tripped(unit, upset)
    run.run(late_s)
    change(run, *remedy.split())
    counts = [trip.count for trip in run.blocks_of(Trip)]
    seen = follow_the_steps(run, look_s)
    run.run(1200)
    assert [trip.count for trip in run.blocks_of(Trip)] == counts, seen
    loop, normal, within = LOOPS[unit]
    assert run[f"{loop}.pv"] == pytest.approx(normal, abs=within)


def test_a_boiler_refilled_in_cascade_is_led_through_every_step_to_its_load():
    run = tripped("drum-level", STARVED)
    change(run, "FIC-402.mode=cascade")
    run.run(900)
    change(run, "XS-403.reset=true")
    assert run["XS-403.steps_done"] == 0
    seen = follow_the_steps(run, 15)
    assert seen[-6:] == ["purge", "light", "fire", "normal", "pressure", "load"]
    assert run["plant.steam_delivered"] > 48
    assert (run["XS-403.count"], run["XS-402.count"]) == (1, 0)


def test_the_feedwater_trip_gives_no_steps_of_its_own_while_the_burners_are_out():
    run = tripped("drum-level", "plant.fan_loss=100")
    change(run, "XS-402.spurious=true")
    run.run(1)
    assert run["XS-402.recovering"]
    change(run, "XS-402.spurious=false", "XS-402.reset=true")
    assert (run["XS-402.recovering"], run["XS-403.recovering"]) == (False, True)


def test_a_step_is_ticked_only_while_all_that_it_says_is_true():
    run = tripped("heat-exchanger", "TIC-201.mode=manual plant.liquid_flow=1")
    for changes, wait_s, up in (
        ("plant.liquid_flow=4", 200, "flush"),
        ("trip.reset=true", 1, "flush"),
        ("plant.liquid_flow=9", 110, "flush"),
        ("", 30, "cascade"),
        ("FIC-202.mode=cascade", 5, "cascade"),
        ("TIC-201.mode=auto", 1, "warm"),
        ("FIC-202.mode=manual", 1, "cascade"),
        ("plant.liquid_flow=4", 20, "flush"),
    ):
        change(run, *changes.split())
        run.run(wait_s)
        assert step_up(run.blocks["trip"]) == up, changes


def test_a_unit_brought_back_another_way_ends_its_recovery_without_the_ticks():
    run = tripped("heat-exchanger", "plant.liquid_flow=1")
    change(run, "plant.liquid_flow=11")
    run.run(60)
    change(run, "trip.reset=true", "FIC-202.mode=cascade")
    run.run(900)
    assert (run["trip.recovering"], run["trip.steps_done"]) == (False, 0)


def test_advice_has_no_tick_of_its_own_and_opens_the_next_step(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(
        'format = 2\ntitle = "Mine"\nextends = "heat-exchanger"\n[block.trip.steps]\n'
        'call = { text = "Call the field." }\n'
        'full = { text = "Go to full flow.", input = "FT-206.pv", above = 9.5 }\n'
    )
    steps = start(str(file)).blocks["trip"].recovery_steps
    assert steps[-1].text == "Call the field. Go to full flow."
    assert "call" not in [step.name for step in steps]


@pytest.mark.parametrize("scheme", ["off", "ratio"])
@pytest.mark.parametrize("held", ["FIC-103.mode=manual FIC-103.out=35", "FIC-103.mode=auto FIC-103.sp=8"])
def test_fuel_does_not_outrun_air_that_returns_to_cascade_from_a_low_flow(held, scheme):
    run = start("fired-heater", f"FF-101.scheme={scheme}")
    change(run, *held.split())
    run.run(900)
    back, air = run.time, run["plant.air_flow"]
    change(run, "FIC-103.mode=cascade")
    run.run(2)
    assert run["FIC-103.sp"] == pytest.approx(air, rel=0.03)
    run.run(1200)
    # Fuel 4 % ahead of the air for 3 % oxygen leaves 2.3 %.
    assert run.history.series("plant.oxygen", back)[1].min() > 2
    assert run["TIC-101.pv"] == pytest.approx(320, abs=1)

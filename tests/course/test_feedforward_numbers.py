"""Each figure that a Feedforward lesson quotes, read from its text and checked against a run or a balance."""

import numpy as np
import pytest
from pytest import approx

from sim.engine.text.display import Units
from sim.training.scenario import load_scenario
from tests.course.closed_forms import with_other_settings
from tests.course.quoted import measure, played, quoted
from tests.rig import change, error, ie, peak, start, trace


def answer(lesson, question):
    return load_scenario(lesson).exercise.questions[question].table.answer


def upset(scenario, settings, changes, seconds):
    simulation = start(scenario, *settings)
    change(simulation, *changes)
    simulation.advance(simulation.scan_at(seconds))
    return simulation


def after_step(lesson, step, path, seconds):
    """What the solution's trend shows from the moment that a step was done."""
    simulation = played(lesson).simulation
    return trace(simulation, path, simulation[f"step:{step}.done_at"])[: simulation.scan_at(seconds)]


def two_point_fit(values, scan_s):
    """Smith's fit: the change, the time to 63 %, the dead time and the lag."""
    moved = values[-1] - values[0]
    early, late = (scan_s * np.argmax((values - values[0]) / moved > share) for share in (0.283, 0.632))
    return moved, late, late - 1.5 * (late - early), 1.5 * (late - early)


# Impulse, bias and ratio


def test_the_drop_and_the_warmer_inlet_are_as_stated():
    lesson = "impulse-bias-ratio"
    flow = after_step(lesson, "off", "plant.liquid_flow", 60)
    assert 100 * (1 - flow[-1] / 10) == approx(quoted(lesson, "drop by # %"))
    inlet = trace(played(lesson).simulation, "plant.inlet_temperature")
    assert (inlet[0], inlet[-1]) == quoted(lesson, "from # to # °C")
    assert (80 - inlet[-1], 80 - inlet[0]) == (quoted(lesson, "needs # K"), quoted(lesson, "steam for # K"))


def test_impulse_lowers_the_peak_and_leaves_the_integrated_error():
    lesson = "impulse-bias-ratio"
    assert measure(lesson, "impulse-peak") < 0.8 * measure(lesson, "off-peak")
    assert measure(lesson, "impulse-ie") == approx(measure(lesson, "off-ie"), rel=0.03)


def test_bias_overcorrects_a_warm_inlet_as_the_heat_balance_says():
    lesson = "impulse-bias-ratio"
    assert abs(measure(lesson, "bias-ie")) < 0.05 * measure(lesson, "off-ie")
    excess = (40 - 22) / 40  # of the move that feedback made with no feedforward
    assert measure(lesson, "warm-ie") == approx(-excess * measure(lesson, "off-ie"), rel=0.1)


# Lead-lag


def test_each_second_of_lead_takes_the_stated_area_off():
    def area(lead):
        settings = ["FF-201.scheme=ratio", "FF-201.gain=1.03", "FF-201.lag=15", f"FF-201.lead={lead}"]
        return ie(
            upset("heat-exchanger", settings, ["TIC-201.mode=manual", "plant.liquid_flow=7.5"], 120),
            "TIC-201",
        )

    static, hinted = area(15), area(quoted("lead-lag", "Try a lead of # s."))
    slope = quoted("lead-lag", "takes # K·s off")
    assert (static - hinted) / 5 == approx(slope, abs=0.5)
    assert slope == quoted("lead-lag", "the area by # K·s")
    late = quoted("lead-lag", "about # s later")
    assert static / slope == approx(late, abs=0.3)
    assert late == answer("lead-lag", "late") == quoted("lead-lag", "the lead # s longer")


def test_the_hinted_lead_and_lag_are_the_solutions_and_cut_the_peak():
    simulation = played("lead-lag").simulation
    hinted = quoted("lead-lag", "a lead of # s and a lag of # s")
    assert hinted == (simulation["FF-201.lead"], simulation["FF-201.lag"])
    assert measure("lead-lag", "static-ie") > 0
    assert measure("lead-lag", "peak") < measure("lead-lag", "static-peak") / 2


# King's design


def test_the_two_step_tests_give_the_quoted_models():
    lesson = "heater-feedforward"
    simulation = upset("fired-heater", [], ["TIC-101.mode=manual", "TIC-101.out+=5"], 540)
    fuel = trace(simulation, "TIC-101.pv").copy()
    change(simulation, "plant.feed_flow=105")
    simulation.advance(simulation.scan_at(540))
    feed = trace(simulation, "TIC-101.pv", 540)
    for values, name, size, mark, model in (
        (
            fuel,
            "fuel-time",
            "rose by # K",
            "to # °C. How",
            "splits it into a dead time of # s and a lag of # s",
        ),
        (
            feed,
            "feed-time",
            "fell by # K",
            "to # °C?",
            "splits this into a dead time of # s and a lag of # s",
        ),
    ):
        moved, late, dead_time, lag = two_point_fit(values, simulation.scan_s)
        assert abs(moved) == approx(quoted(lesson, size), abs=0.06)
        assert values[0] + 0.632 * moved == approx(quoted(lesson, mark), abs=0.06)
        assert late == approx(answer(lesson, name), abs=1)
        assert (dead_time, lag) == approx(quoted(lesson, model), abs=1)


def test_the_design_follows_from_the_two_models_by_kings_rules():
    lesson = "heater-feedforward"
    fuel_dead, fuel_lag = quoted(lesson, "splits it into a dead time of # s and a lag of # s")
    feed_dead, feed_lag = quoted(lesson, "splits this into a dead time of # s and a lag of # s")
    assert quoted(lesson, "# s less # s") == (feed_dead, fuel_dead)
    assert quoted(lesson, "lag, # s, plus those # s") == (fuel_lag, fuel_dead - feed_dead)
    assert quoted(lesson, "add # s to the lead") == fuel_dead - feed_dead
    lead, lag = quoted(lesson, "Lead # s, lag # s")
    assert (lead, lag) == (fuel_lag + fuel_dead - feed_dead, quoted(lesson, "feed's lag, # s"))
    assert lag == feed_lag
    short_lead, short_lag = quoted(lesson, "a lead of # s and a lag of # s")
    assert lead - lag == short_lead - short_lag == quoted(lesson, "about # s the longer")


def test_the_design_beats_the_quoted_peaks_of_feedback_and_static_ratio():
    lesson = "heater-feedforward"
    drop = [f"plant.feed_flow={100 - quoted(lesson, 'On a # % drop')}"]
    alone = peak(upset("fired-heater", [], drop, 300), "TIC-101")
    static = peak(
        upset("fired-heater", ["FF-101.scheme=ratio", "FF-101.dynamic=false"], drop, 300), "TIC-101"
    )
    assert alone == approx(quoted(lesson, "alone peaks at # K"), abs=0.5)
    assert static == approx(quoted(lesson, "no lead-lag at # K"), abs=0.05)
    assert measure(lesson, "trimmed") < measure(lesson, "designed") < static


# Turndown


def test_the_process_gain_rises_as_the_flow_falls():
    def gain(flow):
        changes = ["TIC-201.mode=manual", "TIC-201.out+=0.5"]
        return upset("heat-exchanger", [f"plant.liquid_flow={flow}"], changes, 500)["TIC-201.pv"] - 80

    full, low = quoted("turndown", "from # to # kg/s")
    stated = quoted("turndown", "gain is # times")
    assert stated == full / low == answer("turndown", "gain") == 1 / quoted("turndown", "now # of design")
    assert gain(low) / gain(full) == approx(stated, rel=0.08)  # a cooler shell condenses a little more heat


def test_ratio_and_then_scheduling_each_cut_the_overshoot():
    full, low, ratio, last = (measure("turndown", f"{n}-overshoot") for n in ("full", "low", "ratio", "last"))
    assert low > 2 * ratio > 40
    assert max(full, last) < 2


def test_one_lead_lag_serves_at_low_flow_and_a_stretched_one_overdoes_the_kick():
    def errors(*settings):
        low = ["FF-201.scheme=ratio", "plant.liquid_flow=4", *settings]
        return error(upset("heat-exchanger", low, ["plant.liquid_flow=5"], 180), "TIC-201")

    plain = np.abs(errors()).max()
    assert plain < 0.2
    assert errors("FF-201.schedule=true").max() > 3 * plain  # more water, and yet it runs hot


def test_stretched_times_stop_the_ringing_under_bias_too():
    scheduled = 'scheduling.position = "reset and rate"'
    exchanger = with_other_settings(
        "turndown", scheduled, f'{scheduled}, FF-201.scheme = "bias"', "last-overshoot"
    )
    assert exchanger["FF-201.scheme"] == "bias" and exchanger["objective:last-overshoot.met"]
    assert quoted("turndown", "with # times the gain") == answer("turndown", "gain")


# Inlet temperature


def test_the_heat_balance_uses_the_heaters_own_figures():
    lesson, heater = "inlet-temperature", start("fired-heater")
    feed, cp = quoted(lesson, "The feed is # kg/h"), quoted(lesson, "Cp is # kJ")
    nhv, efficiency = quoted(lesson, "(NHV) is # MJ/kg"), quoted(lesson, "(η) is # %")
    span = quoted(lesson, "the fuel range, # kg/h")
    paths = (
        "plant.feed_flow",
        "plant.specific_heat",
        "plant.heating_value",
        "plant.efficiency",
        "FT-102.high",
    )
    assert (feed / 1000, cp, nhv, efficiency, span) == approx(
        tuple(heater[path] for path in paths), rel=0.005
    )
    heat = feed * cp / 1000
    fuel = heat / (nhv * efficiency / 100)
    assert heat == quoted(lesson, "takes # MJ/h") == answer(lesson, "heat")
    assert round(fuel, 1) == quoted(lesson, "takes # kg/h") == answer(lesson, "fuel")
    inlet_span = quoted(lesson, "its whole range, # K")
    assert inlet_span == heater["TT-105.high"] - heater["TT-105.low"]
    assert start(lesson)["FF-105.sensitivity"] == approx(100 / inlet_span, rel=1e-4)
    gain = -quoted(lesson, "gain is #.")
    assert fuel * inlet_span / span == approx(gain, abs=0.01) and gain == quoted(lesson, "That gives #.")


def test_the_heat_balance_is_the_same_sum_in_us_units():
    lesson, shown = "inlet-temperature", Units(us_customary=True).shown
    questions = load_scenario(lesson).exercise.questions
    heat, fuel = (shown(questions[n].table.answer, questions[n].table.unit) for n in ("heat", "fuel"))
    assert shown(100_000, "kg/h") * shown(2.5, "kJ/(kg·K)") / 1000 == approx(heat)
    assert heat / (0.81 * shown(quoted(lesson, "releases # MJ/h"), "MJ/h per kg/h")) == approx(fuel, rel=0.01)
    assert fuel * shown(300, "K") / shown(1200, "kg/h") == approx(-quoted(lesson, "gain is #."))


def test_one_gain_serves_both_feeds_and_the_wrong_sign_doubles_the_upset():
    lesson = "inlet-temperature"
    alone, simulation = measure(lesson, "alone"), played(lesson).simulation
    assert simulation["plant.feed_flow"] == quoted(lesson, "cut to # t/h")
    assert 200 - simulation["plant.inlet_temperature"] == quoted(lesson, "An inlet # K colder")
    assert max(measure(lesson, "tuned"), measure(lesson, "low")) < alone / 8
    assert measure(lesson, "tuned", "wrong-sign") == approx(2 * alone, rel=0.1)


# Three-element level


def test_the_boiler_is_upset_as_stated():
    lesson = "three-element"
    steam = trace(played(lesson).simulation, "plant.steam_flow")
    pressure = trace(played(lesson).simulation, "plant.feedwater_pressure")
    assert (steam.max(), steam[0]) == quoted(lesson, "draw # kg/s of steam instead of # kg/s")
    assert (pressure[0], pressure.min()) == quoted(lesson, "from # to # MPa")


def test_level_alone_cuts_the_water_in_the_swell_which_no_scheme_removes():
    lesson = "three-element"
    feedwater = after_step(lesson, "single", "plant.feedwater_flow", 30)
    assert feedwater.min() < feedwater[0] - 1
    assert measure(lesson, "last-high") == approx(measure(lesson, "single-high"), rel=0.2)
    assert measure(lesson, "sag-low") < measure(lesson, "single-low") < 3 * measure(lesson, "two-low")


# Giveaway


def test_the_recipe_follows_from_the_blend_balance():
    lesson, simulation = "octane-giveaway", played("octane-giveaway").simulation
    factor, wanted, stock, high, again = quoted(lesson, "It is # × (# − #)/(# − #)")
    assert (stock, high) == (simulation["plant.stock_octane"], simulation["plant.high_octane"])
    assert wanted == again == simulation["AIC-301.sp"]
    recipe = factor * (wanted - stock) / (high - wanted)
    assert round(recipe) == answer(lesson, "recipe") == quoted(lesson, "OUT to #")
    assert simulation["AIC-301.out"] == approx(recipe, abs=0.5)
    assert recipe / (100 * (87.1 - stock) / (high - 87.1)) == approx(4, abs=0.5)


def test_giveaway_follows_the_setpoint_whatever_the_swing():
    lesson = "octane-giveaway"
    margin = quoted(lesson, "at # to be safe") - 87
    main_m3 = (200 + 170) / 2 * 16 / 60
    gallons = main_m3 * (106 - 84) / (106 - 87 - margin) * 264.17
    assert measure(lesson, "before") == approx(margin * gallons * 0.025, rel=0.03)
    assert measure(lesson, "loss") < measure(lesson, "before") / 5


def test_the_quoted_dips_agree_with_runs():
    lesson = "octane-giveaway"
    ratio = upset(
        "octane-blender", ["FF-301.scheme=ratio", "plant.stock_flow=170"], ["plant.stock_flow=200"], 300
    )
    assert peak(ratio, "AIC-301") == approx(quoted(lesson, "dips are about # octane"), abs=0.01)
    bias = measure(lesson, "premium", "bias-on-a-new-grade")
    assert bias == approx(quoted(lesson, "would peak at # octane"), abs=0.05)


def test_the_tank_absorbs_the_dip_and_is_never_spoilt_by_the_solution():
    blender = played("octane-giveaway").simulation
    tank = after_step("octane-giveaway", "swing", "plant.tank_octane", 960)
    assert np.ptp(tank) < (87.6 - measure("octane-giveaway", "dip")) / 10
    below = trace(blender, "plant.tank_octane") < trace(blender, "plant.specification")
    assert below.sum() <= 1  # the scan of the swing, when the new tank is still empty


def test_a_tank_just_short_costs_more_than_the_quoted_margin():
    short, margin = quoted("octane-giveaway", "is # short costs more than a margin of #")
    below, above = (
        start("octane-blender", f"AIC-301.sp={sp}")["plant.cost_rate"] for sp in (87 - short, 87 + margin)
    )
    assert below > above


@pytest.mark.parametrize("setpoint", [87.0, 87.03, 87.06, 87.1, 87.2])
def test_feedback_alone_cannot_meet_the_loss_at_any_setpoint(setpoint):
    blender = upset("octane-blender", [f"AIC-301.sp={setpoint}"], ["plant.stock_flow=170"], 480)
    change(blender, "plant.stock_flow=200")
    blender.run(480)
    assert blender["plant.cost"] > load_scenario("octane-giveaway").exercise.objectives["loss"].table.max


def test_a_grade_change_left_to_feedback_spoils_the_new_tank():
    blender = upset("octane-blender", ["FF-301.scheme=ratio"], ["AIC-301.sp=93.2"], 90)
    change(blender, "plant.swing_tank=true")
    blender.run(450)
    assert -1 < blender["plant.tank_octane"] - quoted("octane-giveaway", "would hold under #") < 0

"""Each PID option against its closed form. On the bench the gain is 2, the reset 20 s and the scan 0.1 s."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import signal

from sim.control.forms import FORMS, Tuning, convert
from sim.engine.commands import Command
from sim.engine.text.errors import InputError
from tests.loops import bench, loop
from tests.rig import change, ie, trace


def after(simulation, seconds, *changes):
    """How far the output has moved, so long after some changes."""
    before = simulation["C.out"]
    change(simulation, *changes)
    simulation.run(seconds)
    return simulation["C.out"] - before


def ramp(simulation, path, size, seconds):
    simulation.apply(Command(path, size, "add", "ramp", seconds))


@pytest.mark.parametrize(("action", "sign"), [("reverse", 1), ("direct", -1)])
def test_reset_repeats_the_proportional_move_each_reset_time(action, sign):
    simulation = bench(f"C.action={action}")
    assert after(simulation, 0.1, "C.sp+=3") == approx(sign * 6)
    assert after(simulation, 20) == approx(sign * 6)


def test_gain_is_in_percent_of_span():
    assert after(bench("T.high=400"), 0.1, "C.sp+=8") == approx(2 * 2)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_follows_its_transfer_function(form):
    gain, reset, rate, alpha = 2.0, 20.0, 4.0, 0.25
    if form == "series":
        top, bottom = gain * np.polymul([reset, 1], [rate, 1]), np.polymul([reset, 0], [alpha * rate, 1])
    else:
        integral, derivative = (1 / reset, rate) if form == "parallel" else (gain / reset, gain * rate)
        lag = alpha * derivative / gain
        top, bottom = np.polyadd(np.polymul([gain, integral], [lag, 1]), [derivative, 0, 0]), [lag, 1, 0]
    simulation = bench("simulation.scan=0.002", f"C.form={form}", "C.rate=4", "C.rate_filter=0.25")
    after(simulation, 10.004, "plant.disturbance=-1")
    expected = signal.step((top, bottom), T=np.arange(11.0))[1]
    assert trace(simulation, "C.out")[2::500] - 50 == approx(expected, rel=0.005)


@given(st.floats(0.1, 10), st.floats(1, 500), st.floats(0, 100), st.sampled_from(FORMS))
def test_conversion_keeps_the_frequency_response(gain, reset, rate, form):
    def response(t, s=0.07j):
        return {
            "standard": t.gain * (1 + 1 / (t.reset * s) + t.rate * s),
            "series": t.gain * (1 + 1 / (t.reset * s)) * (1 + t.rate * s),
            "parallel": t.gain + 1 / (t.reset * s) + t.rate * s,
        }[t.form]

    series = Tuning(gain, reset, rate, "series")
    there = convert(series, form)
    assert response(there) == approx(response(series))
    assert response(convert(there, "series")) == approx(response(series))


def test_conversion_says_when_no_series_equivalent_exists():
    with pytest.raises(InputError, match="no series equivalent"):
        convert(Tuning(1, 10, 3), "series")


@pytest.mark.parametrize(
    ("structure", "p", "i", "beta", "gamma"),
    [
        ("PID on error", 1, 1, 1, 1),
        ("PI on error, D on PV", 1, 1, 1, 0),
        ("I on error, PD on PV", 1, 1, 0, 0),
        ("PD on error", 1, 0, 1, 1),
        ("P on error, D on PV", 1, 0, 1, 0),
        ("ID on error", 0, 1, 1, 1),
        ("I on error, D on PV", 0, 1, 1, 0),
        ("two degrees of freedom", 1, 1, 0.6, 0.3),
    ],
)
def test_each_structure_weighs_setpoint_and_pv_as_named(structure, p, i, beta, gamma):
    for path, size, (b, g) in (("C.sp", 10, (beta, gamma)), ("plant.disturbance", -10, (1, 1))):
        simulation = bench(f"C.structure={structure}", "C.rate=3", "C.beta=0.6", "C.gamma=0.3")
        ramp(simulation, path, size, 20)  # the error grows by 0.5 % a second
        expected = 2 * (p * b * 5 + i * 0.25 * 10**2 / 20 + g * 3 * 0.5)
        assert after(simulation, 10) == approx(expected, abs=0.21)


@pytest.mark.parametrize("gain", [1, 2, 4])
def test_proportional_control_leaves_an_offset_that_manual_reset_removes(gain):
    simulation = loop(f"C.gain={gain}", "C.reset=0", "plant.dead_time=1")
    after(simulation, 200, "plant.load=10")
    assert simulation["C.pv"] - 50 == approx(10 / (1 + gain), abs=1e-3)
    after(simulation, 200, "C.bias=40")
    assert simulation["C.pv"] == approx(50, abs=1e-3)


def test_a_given_bias_lines_out_with_its_offset():
    simulation = loop("C.reset=0", "C.gain=4", "C.bias=40")
    assert after(simulation, 20) == approx(0, abs=1e-6)
    assert simulation["C.pv"] == approx(50 - 10 / (1 + 4))


@given(
    gain=st.floats(0.6, 1.5),
    reset=st.floats(15, 30),
    rate=st.floats(0, 3),
    delay=st.sampled_from([0, 0, 3.3]),
    load=st.floats(-20, 20),
    form=st.sampled_from(FORMS),
    extra=st.sampled_from(["C.filter=0", "C.filter=1", "C.period=1", "C.structure=I on error, PD on PV"]),
)
def test_integrated_error_is_load_times_reset_over_gain(gain, reset, rate, delay, load, form, extra):
    tuning = convert(Tuning(gain, reset, rate, "series"), form)
    settings = [f"C.{name}={getattr(tuning, name)}" for name in ("gain", "reset", "rate", "form")]
    simulation = loop("simulation.scan=0.5", *settings, f"C.integral_delay={delay}", extra)
    after(simulation, 1000, f"plant.load={load}")
    # A dead time in the reset feedback adds to the reset time of the form that the controller runs in.
    running = tuning if form == "series" else convert(tuning, "standard")
    assert ie(simulation, "C") == approx(load * (running.reset + delay) / running.gain, rel=1e-3, abs=1e-6)


def test_setpoint_limits_refuse_an_entry_and_pull_the_setpoint_in():
    simulation = bench("C.sp_high=60")
    with pytest.raises(InputError, match="setpoint limits"):
        simulation.set("C.sp", 61)
    simulation.set("C.sp_high", 45)
    assert simulation["C.sp"] == 45
    with pytest.raises(InputError, match="sp_low must stay below sp_high"):
        simulation.set("C.sp_low", 46)


def test_setpoint_ramp_limits_the_working_setpoint():
    simulation = bench("C.sp_ramp=12", "C.reset=0")
    assert after(simulation, 10, "C.sp+=5") == approx(2 * 2)
    assert after(simulation, 60) == approx(2 * 3)


def test_setpoint_lead_lag_follows_its_step_response():
    simulation = bench("C.sp_lag=20", "C.sp_lead=5")
    after(simulation, 20, "C.sp+=10")
    assert simulation["C.working_sp"] - 50 == approx(10 * (1 - 0.75 / math.e), rel=2e-3)


@pytest.mark.parametrize(("tracks", "setpoint"), [("true", 57), ("false", 50)])
def test_in_manual_the_setpoint_follows_the_pv_if_asked(tracks, setpoint):
    simulation = bench(f"C.track_pv={tracks}")
    assert after(simulation, 5, "C.mode=manual", "plant.disturbance=7") == 0
    assert simulation["C.sp"] == approx(setpoint)


def test_pv_filter_is_a_first_order_lag():
    simulation = bench("C.filter=4")
    after(simulation, 4.1, "plant.disturbance=10")
    assert simulation["C.pv"] - 50 == approx(10 * (1 - 1 / math.e))


def test_the_output_moves_once_an_execution_period():
    simulation = bench("C.period=2")
    after(simulation, 10, "C.sp+=1")
    assert trace(simulation, "C.out")[1:] == approx(np.repeat(52 + 0.2 * np.arange(5), 20))


@pytest.mark.parametrize(
    ("settings", "bias"),
    [
        ((), 70),
        (("C.anti_windup=false",), 50 + 20 * 300 / 20),
        (("C.own_reset_limits=true", "C.reset_high=90"), 90),
        (("C.own_reset_limits=true", "C.reset_high=60"), 60),
    ],
)
def test_reset_stops_where_anti_windup_says(settings, bias):
    simulation = bench("C.out_high=70", *settings)
    assert after(simulation, 300.1, "C.sp+=10") == 20
    assert simulation["C.bias"] == approx(bias, abs=1e-3)
    assert (simulation["C.limited"], simulation["C.wound_up"]) == ("high", bias > 70)
    after(simulation, 0.1, "C.sp=49")
    assert simulation["C.out"] == approx(min(bias - 2, 70), abs=0.11)


def test_external_reset_waits_for_a_stuck_valve():
    assert after(bench("C.external_reset=true"), 100, "V.stuck=true", "C.sp+=2") == approx(4)
    assert after(bench(), 100.1, "V.stuck=true", "C.sp+=2") == approx(4 + 4 * 100 / 20)


def test_output_rate_limits_differ_by_direction_and_reset_waits_for_them():
    simulation = bench("C.out_rate_up=0.5", "C.out_rate_down=2")
    assert after(simulation, 10, "C.sp+=20") == approx(5)
    assert simulation["C.bias"] - 50 == approx(0.5 * (10 - 20 * (1 - math.exp(-0.5))), rel=0.02)
    assert after(simulation, 5, "C.sp=30") == approx(-10)


@pytest.mark.parametrize(("error", "moves"), [(0.9, 1.8), (1.1, 2.2 * 2)])
def test_reset_rests_inside_the_integral_deadband(error, moves):
    assert after(bench("C.integral_deadband=1"), 20.1, f"C.sp+={error}") == approx(moves)


def test_integral_delay_holds_reset_back_for_its_dead_time():
    simulation = bench("C.integral_delay=8")
    assert after(simulation, 8.1, "C.sp+=5") == approx(10)
    assert after(simulation, 8) == approx(10 * (1 - math.exp(-8 / 20)), rel=0.005)


def test_enhanced_reset_moves_only_at_a_new_reading_by_the_time_elapsed():
    simulation = bench("C.enhanced=true", "T.update_period=30")
    assert after(simulation, 30, "C.sp+=5") == approx(10)
    assert after(simulation, 0.1) == approx(10 * (1 - math.exp(-30 / 20)))


def test_enhanced_rate_divides_by_the_time_between_readings():
    simulation = bench("C.enhanced=true", "T.update_period=30", "C.rate=5")
    after(simulation, 30.1, "plant.disturbance=3")
    assert simulation["C.d_term"] == approx(-2 * 5 * 3 / (30 + 0.5))


def test_enhanced_threshold_screens_out_small_changes():
    simulation = bench("C.enhanced=true", "C.threshold=1")
    assert after(simulation, 100, "plant.disturbance=0.5") == approx(-1)


def test_integral_delay_is_a_time_for_the_enhanced_pid_too():
    simulation = bench("C.enhanced=true", "T.update_period=30", "C.integral_delay=8")
    assert after(simulation, 30.1, "C.sp+=5") == approx(10 * (2 - math.exp(-30 / 20)))


@pytest.mark.parametrize(
    ("settings", "gain", "reset"),
    [
        (("C.schedule_gain=flow",), 1, 20),
        (("C.schedule_times=true",), 2, 40),
        (("C.schedule_gain=table", "C.schedule_table=[[0, 4], [50, 1]]"), 5, 20),
    ],
)
def test_scheduling_at_half_flow(settings, gain, reset):
    simulation = bench(*settings)
    after(simulation, 1, "feed.load=-25")
    assert after(simulation, 0.1, "C.sp+=2") == approx(2 * gain)
    assert after(simulation, reset) == approx(2 * gain)


def test_a_scheduled_gain_does_not_act_on_the_error_that_stands():
    simulation = bench("C.schedule_gain=flow", "C.reset=0")
    after(simulation, 1, "C.sp+=5")
    assert after(simulation, 1, "feed.load=25") == approx(0)


def test_a_bad_pv_sheds_to_manual_before_the_output_moves():
    simulation = bench()
    assert after(simulation, 5, "T.failed=high") == 0
    assert (simulation["C.mode"], simulation["C.actual_mode"], simulation["C.bad"]) == (
        "manual",
        "manual",
        True,
    )
    assert [notice.kind for notice in simulation.notices] == ["mode"]
    with pytest.raises(InputError, match="PV is bad"):
        simulation.set("C.mode", "auto")
    after(simulation, 1, "T.failed=no")
    assert after(simulation, 5, "C.mode=auto") == approx(0)


def test_without_shedding_a_failed_transmitter_drives_the_output_to_its_limit():
    assert after(bench("C.shed_on_bad=false"), 5, "T.failed=high") == -50


def test_output_and_mode_set_together_start_from_the_new_output():
    simulation = bench("C.reset=1")
    assert after(simulation, 2, "C.mode=manual", "C.out=80", "C.mode=auto") == approx(30)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("C.out=40", "manual only"),
        ("C.mode=cascade", "not one of manual, auto"),
        ("C.bypass=true", "only a secondary"),
        ("C.bias=40", "reset off"),
        ("C.schedule_table=[[0, 0]]", "multiplier"),
        ("C.integral_delay=5h", "dead time may be"),
    ],
)
def test_what_makes_no_sense_is_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        change(bench(), text)


def test_the_enhanced_pid_does_not_wind_up_behind_a_stuck_valve():
    def moved(enhanced):
        return after(bench(f"C.enhanced={enhanced}"), 200, "V.stuck=true", "C.sp+=1")

    assert moved("true") == approx(2)  # the proportional step alone
    assert moved("false") == approx(2 * (1 + 200 / 20), rel=0.01)

"""The published experiments, run through the engine. Each returns what it measured, by name."""

import math
from functools import cache
from pathlib import Path

import numpy as np
from scipy.optimize import brentq
from scipy.signal import find_peaks

from sim.engine.commands import Command
from tests.published.independent import drifting_series
from tests.rig import change, error, iae, ie, peak, start, trace

HERE = Path(__file__).parent
MINUTE = 60.0
LOOP = "XIC-901"

# Process gain, dead time, lag, load lag, controller gain and reset, in minutes.
MARLIN_CASES = {
    "A": (1, 1, 1, 1, 0.85, 1.5),
    "B": (1, 4, 4, 1, 0.85, 6),
    "C": (1, 0.5, 1.5, 1, 1.7, 1.3),
    "D": (0.1, 0.5, 1.5, 1, 17, 1.3),
    "E": (1, 0.5, 1.5, 4, 1.7, 1.3),
    "13.2": (1, 1, 2, 0, 1, 2),
    "13.5": (1, 2, 2, 0, 1, 2.5),
    "13.7": (1, 0.5, 1.5, 10, 1.7, 1.3),
}
# Form, proportional band, reset, rate and the delay in the reset, in units of Στ.
SHINSKEY_TUNINGS = {
    "PI": ("standard", 16.84, 0.626, 0, 0),
    "Series PID": ("series", 14.75, 0.242, 0.1415, 0),
    "Standard PID": ("standard", 9.57, 0.229, 0.113, 0),
    "PIDτ": ("series", 6.11, 0.059, 0.164, 0.167),
    "P doubled": ("series", 29.5, 0.242, 0.1415, 0),
    "rounded": ("series", 15, 0.25, 0.10, 0),
}
SUM_OF_LAGS_S = 100.0


# Measuring


def amplitude(simulation, path, period_s, since, others=()):
    """Of one sine in a trace, fitted together with any others that it holds."""
    times, values = simulation.history.series(path, since)
    waves = [wave(math.tau * times / each) for each in (period_s, *others) for wave in (np.sin, np.cos)]
    fitted = np.linalg.lstsq(np.column_stack([*waves, np.ones_like(times)]), values, rcond=None)[0]
    return math.hypot(*fitted[:2])


def step_test(simulation, step, path, seconds):
    """The lasting change that a step makes, and the seconds to 63.2 % of it."""
    began = simulation.time
    change(simulation, step)
    simulation.run(seconds)
    times, values = simulation.history.series(path, began)
    moved = values - values[0]
    return moved[-1], np.interp(1 - math.exp(-1), moved / moved[-1], times - began)


def growth(values):
    """The logarithm of the swing in the last third of a trace, over that in the middle third."""
    _, middle, last = np.array_split(values, 3)
    return math.log(np.diff(last, 2).std() / np.diff(middle, 2).std())  # differences drop any slow tail


def stability_limit(response, low, high):
    """The value between two others at which an oscillation neither grows nor dies."""
    return brentq(lambda value: growth(response(value)), low, high, rtol=1e-3)


# Marlin


def marlin_case(name, *settings, scans_in_dead_time=100):
    gain, dead_time, lag, load_lag, controller_gain, reset = MARLIN_CASES[name]
    return start(
        "single-loop",
        f"simulation.scan={dead_time * MINUTE / scans_in_dead_time}",
        f"plant.gain={gain}",
        f"plant.dead_time={dead_time} min",
        f"plant.lags={lag} min",
        f"plant.disturbance_lag={load_lag} min",
        f"{LOOP}.gain={controller_gain}",
        f"{LOOP}.reset={reset} min",
        *settings,
    )


@cache
def sine_ratio(case, path, rad_per_min):
    run, period_s = marlin_case(case), math.tau / rad_per_min * MINUTE
    run.apply(Command(path, 0.5, "add", "sine", period_s))
    run.run(8 * period_s)
    return {"ratio": amplitude(run, f"{LOOP}.pv", period_s, 5 * period_s) / 0.5}


@cache
def two_sines():
    run = marlin_case("13.2", scans_in_dead_time=40)
    slow_s, fast_s = math.tau / 0.01 * MINUTE, math.tau / 0.2 * MINUTE
    for size, period_s in ((1.0, slow_s), (0.5, fast_s)):
        run.apply(Command("plant.disturbance", size, "add", "sine", period_s))
    run.run(350 * MINUTE)
    return {
        "slow": amplitude(run, f"{LOOP}.pv", slow_s, 30 * MINUTE, [fast_s]),
        "fast": amplitude(run, f"{LOOP}.pv", fast_s, 30 * MINUTE, [slow_s]) / 0.5,
    }


@cache
def load_step(case):
    run, dead_time_s = marlin_case(case, "plant.disturbance_gain=2"), MARLIN_CASES[case][1] * MINUTE
    change(run, "plant.disturbance=2.5")
    run.run(dead_time_s)  # so far no controller can have had any effect
    errors = trace(run, "plant.value") - 50
    least = {"least iae": (errors.sum() - errors[-1] / 2) * run.scan_s / MINUTE, "least peak": errors[-1]}
    run.run(60 * dead_time_s)
    return {**least, "iae": iae(run, LOOP) / MINUTE, "peak": peak(run, LOOP)}


@cache
def three_tanks():
    ideal = ("AT-551.lag=0", "AT-551.damping=0", "AV-551.lag=0", "AIC-551.rate_filter=0.01")
    half_open = ("AIC-551.mode=manual", "AIC-551.track_pv=true", "AIC-551.out=50")
    run = start("three-tank-mixer", *ideal, *half_open)
    rest = run["AIC-551.pv"]
    change(run, "AIC-551.mode=auto", "plant.concentration_b=1.8")
    run.run(200 * MINUTE)
    return {
        "rest": rest,
        "peak": peak(run, "AIC-551"),
        "iae": iae(run, "AIC-551") / MINUTE,
        "valve": run["AV-551.position"],
    }


@cache
def replayed_series():
    run, (minutes, values) = marlin_case("13.5"), drifting_series()
    run.apply(
        Command("plant.disturbance", np.column_stack([minutes * MINUTE, values]).tolist(), shape="series")
    )
    run.run(minutes[-1] * MINUTE)
    times, load = run.history.series("plant.disturbance")
    errors = trace(run, "plant.value") - 50
    return {"reduction": load.std() / errors.std(), "minutes": times / MINUTE, "errors": errors}


@cache
def inverse_response():
    process = ("plant.gain=-1.66", "plant.lead=-8 min", "plant.lags=[495, 495]", "plant.dead_time=0")
    tuning = (f"{LOOP}.action=direct", f"{LOOP}.gain=0.45", f"{LOOP}.reset=13 min")
    run = start("single-loop", "simulation.scan=1", *process, *tuning)
    change(run, f"{LOOP}.sp+=1")
    run.run(250 * MINUTE)
    times, pv = run.history.series(f"{LOOP}.pv")
    return {
        "dip": pv.min() - 50,
        "dip time": times[pv.argmin()] / MINUTE,
        "top": pv.max() - 50,
        "top time": times[pv.argmax()] / MINUTE,
        "iae": iae(run, LOOP) / MINUTE,
    }


@cache
def reactor_steps():
    half_open = ("AIC-701.mode=manual", "AIC-701.out=50", "AIC-702.out=50")
    run = start("reactor", "simulation.scan=5", "AV-701.lag=0", *half_open)
    rest = run["plant.concentration"]
    by_reactant, lag_s = step_test(run.copy(), "AIC-701.out+=0.1", "plant.concentration", 120 * MINUTE)
    by_coolant, _ = step_test(run, "AIC-702.out+=0.1", "plant.concentration", 180 * MINUTE)
    return {"rest": rest, "lag": lag_s / MINUTE, "reactant": by_reactant / 0.1, "coolant": by_coolant / 0.1}


@cache
def cooler(design):
    ideal = (f"design.position={design}", "TT-601.lag=0", "TV-601.lag=0")
    run = start("stirred-tank-cooler", *ideal, "simulation.scan=5", "TIC-601.mode=manual")
    by_valve, _ = step_test(run.copy(), "TIC-601.out+=0.1", "plant.temperature", 120 * MINUTE)
    by_feed, lag_s = step_test(run, "plant.feed_temperature+=1", "plant.temperature", 120 * MINUTE)
    run = start("stirred-tank-cooler", *ideal, "simulation.scan=0.3")
    change(run, "plant.feed_temperature+=10")
    run.run(8 * lag_s)
    return {
        "lag": lag_s / MINUTE,
        "gain": by_valve / 0.001,  # 0.1 % of the valve is 0.001 m³/min
        "load gain": by_feed,
        "peak": peak(run, "TIC-601"),
        "iae": iae(run, "TIC-601") / MINUTE,
    }


# Shinskey


def distributed_lag(tuning, *, gain=1.0, stretch=1.0, lengths=6.0, load=0.01, scans=2000):
    """A small load step on 20 interacting lags. `lengths` and `scans` count in units of the stretched Στ."""
    form, band, reset, rate, delay = SHINSKEY_TUNINGS[tuning]
    run = start(
        "single-loop",
        f"simulation.scan={SUM_OF_LAGS_S * stretch / scans}",
        "plant.kind=distributed",
        "plant.dead_time=0",
        f"plant.gain={gain}",
        f"plant.lags={SUM_OF_LAGS_S * stretch}",
        f"{LOOP}.form={form}",
        f"{LOOP}.gain={100 / band}",
        f"{LOOP}.reset={reset * SUM_OF_LAGS_S}",
        f"{LOOP}.rate={rate * SUM_OF_LAGS_S}",
        f"{LOOP}.integral_delay={delay * SUM_OF_LAGS_S}",
    )
    change(run, f"plant.load={load}")
    run.run(lengths * SUM_OF_LAGS_S * stretch)
    return error(run, LOOP) / load


@cache
def distributed_open_loop():
    process = ("plant.kind=distributed", "plant.dead_time=0", f"plant.lags={SUM_OF_LAGS_S}")
    run = start("single-loop", "simulation.scan=0.5", *process, f"{LOOP}.mode=manual")
    return {"time": step_test(run, f"{LOOP}.out+=1", "plant.value", 12 * SUM_OF_LAGS_S)[1] / SUM_OF_LAGS_S}


@cache
def minimum_iae(tuning):
    errors = distributed_lag(tuning)
    crests = find_peaks(errors)[0]
    found = {"iae": np.abs(errors).sum() / 2000, "ie": errors.sum() / 2000, "peak": errors.max()}
    return {**found, "period": (crests[1] - crests[0]) / 2000, "iae over ie": found["iae"] / found["ie"]}


@cache
def doubled_band():
    return {key: minimum_iae("P doubled")[key] / minimum_iae("Series PID")[key] for key in ("peak", "ie")}


@cache
def robustness(tuning, name, low, high):
    """The factor on the process's `gain`, or its `stretch` in time, at which the loop turns unstable."""

    def response(factor):
        return distributed_lag(tuning, **{name: factor}, lengths=7.5, load=1e-4, scans=1500)[::15]

    return {"factor": stability_limit(response, low, high)}


@cache
def tank_attenuation():
    run = start("single-loop", "plant.lags=10 min", "simulation.scan=1", f"{LOOP}.mode=manual")
    run.apply(Command("plant.load", 10, "add", "sine", MINUTE))
    run.run(70 * MINUTE)
    return {"factor": 10 / amplitude(run, "plant.value", MINUTE, 60 * MINUTE)}


@cache
def feedforward_alone(*settings):
    """A load step of 10 % with the controller in manual."""
    run = start(HERE / "feedforward.toml", *settings)
    change(run, "feed.load=10")
    run.run(400)
    return {"ie": ie(run, "XIC"), "peak": peak(run, "XIC"), "gain": error(run, "XIC")[-1] / 10}


# Smith


@cache
def level_offset(gain):
    run = start("surge-tank", f"LIC-501.gain={gain}", "LIC-501.reset=0", "simulation.scan=1")
    change(run, "plant.inflow+=6.8")  # a tenth of what the pump can pass
    run.run(30 * MINUTE)
    return {"offset": error(run, "LIC-501")[-1]}


# McMillan


@cache
def integrated_error(*settings):
    """A load step of 10 % on a lag of 20 s with a dead time of 5 s. The error is the true value's."""
    run = start("single-loop", "plant.lags=20", f"{LOOP}.gain=2", f"{LOOP}.reset=20", *settings)
    change(run, "plant.load=10")
    run.run(400)
    return {"ie": (trace(run, "plant.value") - 50).sum() * run.scan_s}


@cache
def near_integrator():
    run = start("single-loop", "typical.position=vessel temperature", f"{LOOP}.mode=manual")
    change(run, f"{LOOP}.out+=10")
    run.run(10 * MINUTE)
    return {"gain": np.diff(trace(run, "plant.value")).max() / run.scan_s * MINUTE / 10}


def _lag_dominant(*settings):
    """A gain of 1, a lag of 400 s and a dead time of 10 s, under proportional action with a gain of 10."""
    model = ("plant.lags=400", "plant.dead_time=10")
    return start("single-loop", *model, f"{LOOP}.gain=10", f"{LOOP}.reset=0", *settings)


@cache
def first_ramp(step, *settings):
    """When the ramp that a setpoint step starts would reach the setpoint, were the output to stay as it is."""
    run = _lag_dominant(*settings)
    change(run, f"{LOOP}.sp+={step}")
    run.run(15)
    return {"time": 10 + step / (np.diff(trace(run, "plant.value")).max() / run.scan_s)}


@cache
def rise_time(*settings):
    """To the setpoint, with the tuning of his short cut at half its gain."""
    run = _lag_dominant(f"{LOOP}.reset=80", *settings)
    change(run, f"{LOOP}.sp+=1")
    run.run(200)
    return {"time": np.argmax(trace(run, "plant.value") >= 51) * run.scan_s}


@cache
def implied_dead_time():
    """The IE of a loop slowed to λ = 50 s, over that of a loop at its tightest with 30 s of dead time."""

    def area(dead_time, closed_loop_time):
        gain = 400 / (closed_loop_time + dead_time)
        run = _lag_dominant(f"plant.dead_time={dead_time}", f"{LOOP}.gain={gain}", f"{LOOP}.reset=400")
        change(run, "plant.load=5")
        run.run(3000)
        return ie(run, LOOP)

    return {"ratio": area(10, 50) / area(30, 30)}


@cache
def slow_load():
    """The share of a load with a lag of 40 s that has arrived after one dead time of 10 s."""
    run = _lag_dominant("plant.disturbance_gain=1", "plant.disturbance_lag=40")
    change(run, "plant.disturbance=5")
    run.run(10)
    return {"share": (run["plant.value"] - 50) / 5}


@cache
def reactor_limit(low, high, scan_s, seconds):
    def response(gain):
        run = start("exothermic-reactor", f"simulation.scan={scan_s}", f"TIC-801.gain={gain}")
        change(run, "plant.feed_temperature+=0.01")
        run.run(seconds)
        return error(run, "TIC-801")[:: round(seconds / scan_s / 300)]

    return {"gain": stability_limit(response, low, high)}


# King


@cache
def turndown(scheme):
    """A step of the mixer's output at 60 % flow, over the same step at full flow."""
    tests = []
    for share in (0.6, 1.0):
        run = start(
            HERE / "ratio-mixer.toml", "simulation.scan=5", f"FF.scheme={scheme}", f"plant.flow_b*={share}"
        )
        tests.append(step_test(run, "AIC-551.out+=1", "plant.concentration", 150 * MINUTE))
    return {"gain": tests[0][0] / tests[1][0], "time": tests[0][1] / tests[1][1]}


@cache
def inlet_temperature_gain():
    """The heater's change in fuel-to-feed ratio for a kelvin at the inlet, as a multiple of Cp/(NHV·η)."""
    before, after = start("fired-heater"), start("fired-heater", "plant.inlet_temperature+=2")
    fuel_kg_s = (after["plant.fuel_flow"] - before["plant.fuel_flow"]) / 3600
    heating_kj_kg = before["plant.heating_value"] * 1000
    efficiency = (after["plant.duty"] - before["plant.duty"]) * 1000 / (fuel_kg_s * heating_kj_kg)
    per_kelvin = fuel_kg_s / (before["plant.feed_flow"] / 3.6) / 2
    return {"multiple": per_kelvin / (before["plant.specific_heat"] / (heating_kj_kg * efficiency))}

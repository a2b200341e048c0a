"""Every setting that is shown as stable, tried on the nonlinear unit with noise on and off."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from sim.analysis.linear.linearise import controller_of, find_controller, linearise, opened_copy, rivals
from sim.analysis.linear.loop import Loop
from sim.analysis.prediction.linear_steps import predict
from sim.analysis.tuning.advice import advise, optimised, service_of
from sim.analysis.tuning.equipment import noise_of
from sim.analysis.tuning.optimise import Modes
from sim.analysis.tuning.rules import Facts
from sim.control.forms import Tuning
from sim.control.pid import Pid
from sim.engine.text.errors import InputError
from tests.rig import change, start, trace

UNITS = sorted(path.stem for path in (Path(__file__).parents[3] / "scenarios" / "units").glob("*.toml"))
LOOPS = [(unit, block.tag) for unit in UNITS for block in start(unit).blocks_of(Pid)]


@cache
def advice_for(unit, tag):
    run = start(unit, noise=True)
    base = Loop(linearise(run, tag).process, controller_of(run.values(), tag, run.scan_s))
    noise = noise_of(find_controller(run, tag), run.values(), run.scan_s)
    return base, noise, advise(base, base.controller.tuning.form, Facts(service_of(tag)), noise)


def optimum(unit, tag, modes):
    base, noise, _ = advice_for(unit, tag)
    return optimised(base, modes, noise=noise)


def tried(unit, tag, setting, noise, alone):
    """After a bump of the output and a step of the setpoint. Unless `alone`, a secondary stays in cascade."""
    run = start(unit, noise=noise)
    block = find_controller(run, tag)
    if block.overridden or rivals(run, tag):
        run = opened_copy(run, tag)
        change(run, f"simulation.noise={str(noise).lower()}")
        block = find_controller(run, tag)
    controller, cascade = setting.loop.controller, block.mode == "cascade" and not alone
    tuning, sp = controller.tuning, block.pv + 0.005 * block.span
    change(
        run,
        *(f"{tag}.{name}={getattr(tuning, name)}" for name in ("form", "gain", "reset", "rate")),
        f"{tag}.integral_delay={controller.integral_delay}",
    )
    change(run, f"{tag}.mode=manual", f"{tag}.out+=2")
    change(run, *([f"{tag}.mode=cascade"] if cascade else [f"{tag}.mode=auto", f"{tag}.sp={sp}"]))
    scans = 3 * predict(setting.loop).load.span / run.scan_s
    run.advance(int(np.clip(scans, 6000 if cascade else 1200, 30_000)))
    return run


def trouble(unit, tag, setting, noise, alone):
    """What shows that the loop is not stable, or nothing."""
    run = tried(unit, tag, setting, noise, alone)
    if run.incident or any(notice.kind == "trip" for notice in run.notices):
        return "it trips"
    _, second, _, last = np.array_split(trace(run, f"{tag}.out"), 4)
    if noise:
        # In cascade the master's noise comes down the setpoint as well.
        allowed = 1.5 * setting.swing + (2 if alone else 4 + 2 * setting.loop.controller.tuning.gain)
    else:
        allowed = max(0.05, 0.7 * np.ptp(second))
    return f"the output swings by {np.ptp(last):.2f} %, not {allowed:.2f}" if np.ptp(last) > allowed else ""


def troubles(unit, tag, settings):
    block = find_controller(start(unit), tag)
    master_holds_a_runaway = any(
        advice_for(unit, other.tag)[0].process.kind == "runaway"
        for other in start(unit).blocks_of(Pid)
        if other.drives.owner.tag == tag
    )
    ways = [False] if master_holds_a_runaway else [True, False] if block.mode == "cascade" else [True]
    return [
        f"{each.rule} {each.modes}, noise {noise}, alone {alone}: {found}"
        for each in settings
        if each.verdict == "stable"
        for noise in (False, True)
        for alone in ways
        if (found := trouble(unit, tag, each, noise, alone))
    ]


def test_the_tightest_settings_for_a_flow_are_stable_on_the_unit():
    tightest = optimum("fired-heater", "FIC-102", "PIDτ")
    assert tightest.verdict == "stable"
    assert [trouble("fired-heater", "FIC-102", tightest, noise, True) for noise in (False, True)] == ["", ""]


def test_the_start_for_a_noisy_level_is_stable_on_the_unit():
    assert troubles("surge-tank", "LIC-501", [advice_for("surge-tank", "LIC-501")[2].start]) == []


def test_the_trial_does_see_a_loop_that_cycles():
    setting = advice_for("fired-heater", "FIC-102")[2].start
    cycling = replace(setting, loop=setting.loop.retuned(Tuning(6, 3)))
    assert all(trouble("fired-heater", "FIC-102", cycling, noise, True) for noise in (False, True))


@pytest.mark.sweep
@pytest.mark.parametrize(("unit", "tag"), LOOPS)
def test_every_setting_shown_as_stable_is_stable_on_the_unit(unit, tag):
    advice = advice_for(unit, tag)[2]
    settings = list(advice.settings)
    for modes in get_args(Modes):
        try:
            settings.append(optimum(unit, tag, modes))
        except InputError:
            continue  # and so nothing is shown
    assert advice.start.verdict == "stable" and not advice.start.cautions
    assert "\n".join(troubles(unit, tag, settings)) == ""

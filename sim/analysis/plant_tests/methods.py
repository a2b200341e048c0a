"""The plant tests, each a procedure for `LiveTest`.

Shinskey, "Maximizing Control-Loop Performance"; Åström and Hägglund's relay; Ziegler and Nichols,
"Optimum Settings for Automatic Controllers"; McMillan, "PID tuning rules", appendix A.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from sim.analysis.identification.by_eye import read_cycle
from sim.analysis.identification.caution import Caution
from sim.analysis.identification.identify import FEWEST_ROWS_A_CYCLE
from sim.analysis.linear.frequency import Ultimate
from sim.analysis.linear.loop import Floats
from sim.analysis.plant_tests.conductor import LiveTest, Waits
from sim.analysis.upsets import feedforwards
from sim.control.pid_settings import STRUCTURES
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration, format_significant

_RELAY_CYCLES = 5
_FEWEST_READINGS = 12  # of a step's answer
_MOST_GAINS_TRIED = 16
_NARROWEST_BRACKET = 1.12  # the ratio of two gains
_SCANS_TO_CALM = 20
_WIDEST_SWING = 6  # of the output, in steps: a kick of two steps rings to about four at the ultimate gain
_NO_ANSWER = "the PV did not answer. Try a larger step."


def lined_out(change: Floats, band: float) -> bool:
    """Whether a step's answer is over: most of it came in the first fifth, and the end is level."""
    if len(change) < 24:
        return False
    quarter = len(change) // 4
    earlier, final = change[-2 * quarter : -quarter].mean(), change[-quarter:].mean()
    if abs(final) < 1.5 * band:
        return False
    # An inverse response also pauses, at its turn, so one that is falling back must wait longer.
    rising_share = 0.2 if earlier / final < 1.005 else 0.08
    return bool(np.mean(change / final < 0.63) < rising_share and abs(earlier / final - 1) < 0.08)


def _stride(test: LiveTest, since: float, share: float) -> int:
    return test.simulation.scan_at((test.simulation.time - since) * share)


def _must_end(test: LiveTest, began: float) -> bool:
    """Whether a step has taken the PV, or any other reading, as far as it may go. If so, the message says it."""
    if limit := test.clearance.approached(test.simulation.time - began):
        test.message = limit.stopped
        test.doubt(limit.caution)
    elif abs(test.deviation) > test.plan.limit:
        test.message = "The PV reached its limit, so the step ended there."
    else:
        return False
    return True


def _ran_out(test: LiveTest) -> None:
    text = (
        f"The PV had not lined out after {format_duration(test.plan.longest_s)}, so the test gave up waiting."
    )
    test.doubt(Caution("cut short", text))


def _hold(test: LiveTest, what: str) -> Waits:
    plan, began = test.plan, test.simulation.time
    until = f"for {format_duration(plan.hold_s)}" if plan.hold_s else "until the PV lines out"
    test.message = f"Holding {what} {until}."
    while (held := test.simulation.time - began) < (plan.hold_s or plan.longest_s) - 1e-9:
        if _must_end(test, began):
            return
        enough_readings = held >= _FEWEST_READINGS * test.reading_s
        if not plan.hold_s and enough_readings and lined_out(test.deviations(began), test.band):
            break
        left = test.simulation.scan_at((plan.hold_s or plan.longest_s) - held)
        yield min(max(4, _stride(test, began, 0.02)), left)
    else:
        if not plan.hold_s:
            _ran_out(test)
    test.message = "The test is done."


def _require_within_limit(test: LiveTest) -> None:
    if abs(test.deviation) > test.plan.limit:
        raise InputError("the PV passed its limit. Try a smaller step, and check the controller's action.")


def step(test: LiveTest) -> Waits:
    size = test.output_step()
    yield from test.baseline()
    test.move(size)
    yield from _hold(test, "the step")


def setpoint(test: LiveTest) -> Waits:
    controller, way = test.controller, math.copysign(1.0, test.plan.size)
    if controller.mode == "manual":
        raise InputError("this test needs the controller at work: put it in auto first.")
    test.cut_to(*test.clearance.largest_setpoint_change(controller, way))
    change = test.size * controller.span / 100
    if not controller.sp_low <= controller.sp + change <= controller.sp_high:
        raise InputError("the setpoint's limits leave no room for this step.")
    test.closed_loop = True
    yield from test.baseline("auto")
    test.disturb("sp", min(max(controller.sp + change, controller.sp_low), controller.sp_high))
    yield from _hold(test, "the new setpoint")


def doublet(test: LiveTest) -> Waits:
    size, simulation = test.output_step(both_ways=True), test.simulation
    yield from test.baseline()
    test.move(size)
    began, at_rest = simulation.scan, test.doubts
    yield from _hold(test, "the first step")
    length = simulation.scan - began
    test.doubts = at_rest  # to turn back early takes nothing from a doublet
    for change, doing in ((-size, "Holding the opposite step"), (0.0, "Back at the first output")):
        test.move(change)
        test.message = f"{doing}, for {format_duration(length * simulation.scan_s)}."
        end = simulation.scan + length
        while simulation.scan < end and not (change and _past_the_other_limit(test, size)):
            yield min(max(1, length // 50), end - simulation.scan)
    test.message = "The test is done."


def _past_the_other_limit(test: LiveTest, size: float) -> bool:
    return -test.deviation * _direction(test) * math.copysign(1.0, size) > test.plan.limit


def _direction(test: LiveTest) -> float:
    """The way that the PV goes when the output rises, going by the controller's action."""
    return 1.0 if test.controller.action == "reverse" else -1.0


def load_in_automatic(test: LiveTest) -> Waits:
    plan, simulation = test.plan, test.simulation
    size = test.output_step()
    if test.controller.mode == "manual":
        raise InputError("this test shows the controller at work: put it in auto first.")
    mode, sp = test.controller.mode, test.controller.sp
    yield from test.baseline()
    test.move(size)
    test.closed_loop = True
    test.set("mode", "auto")
    if mode == "auto":
        test.set("sp", sp)
    test.message = "Back in auto: the controller is undoing the step as it would a load."
    began = simulation.time
    while simulation.time - began < (plan.hold_s or plan.longest_s):
        _require_within_limit(test)
        change = test.deviations(began)
        peak, tail = np.abs(change).max(), change[len(change) // 2 :]
        quiet = np.ptp(tail) < 0.1 * peak + 2 * test.band and np.argmax(np.abs(change)) < len(change) / 4
        if not plan.hold_s and peak > 2 * test.band and quiet:
            break
        yield max(4, _stride(test, began, 0.02))
    else:
        if not plan.hold_s:
            _ran_out(test)
    test.message = "The test is done."


def measured_load(test: LiveTest) -> Waits:
    path = test.plan.load
    size = test.load_step()
    target = test.simulation.parameters[path].parse(test.simulation[path] + size)
    for block in feedforwards(test.controller):
        test.set(f"{block.tag}.scheme", "off")
    test.rest_out = test.controller.out
    yield from test.baseline()
    before = test.simulation[path]
    test.disturb(path, target)
    yield from _hold(test, "the load")
    outcome, test.message = test.message, "Putting the load back."
    test.set(path, before)
    # Feedforward must come on again only once its transmitter has seen the return.
    yield test.simulation.scan_at(test.plan.baseline_s)
    test.message = outcome


def short_cut(test: LiveTest) -> Waits:
    size, simulation = test.output_step(), test.simulation
    yield from test.baseline()
    test.move(size)
    began, toward = simulation.time, _direction(test) * math.copysign(1.0, size)
    dead_time = 0.0
    while not dead_time or simulation.time - began < max(5 * dead_time, _FEWEST_READINGS * test.reading_s):
        if toward * test.deviation < (1.0 if dead_time else 1.5) * test.band:
            dead_time = 0.0  # if it had left the band, that was noise
            test.message = "Waiting for the PV to leave its noise band."
            _require_within_limit(test)
            if simulation.time - began > test.plan.longest_s:
                raise InputError(_NO_ANSWER)
        elif not dead_time:
            dead_time = simulation.time - began
            test.message = f"The dead time is about {format_duration(dead_time)}. Holding for five of them."
        if _must_end(test, began):
            return
        yield _stride(test, began, 0.01)
    test.message = "The test is done."


def relay(test: LiveTest) -> Waits:
    size, simulation = abs(test.output_step(both_ways=True)), test.simulation
    yield from test.baseline()
    side = 1.0
    for switch in range(2 * _RELAY_CYCLES + 1):
        test.move(side * size)
        test.message = f"Cycle {min(switch // 2 + 1, _RELAY_CYCLES)} of {_RELAY_CYCLES}."
        began = simulation.time
        while side * _direction(test) * test.deviation < test.band:
            _require_within_limit(test)
            if simulation.time - began > test.plan.longest_s:
                raise InputError(_NO_ANSWER)
            yield _stride(test, began, 0.005)
        side = -side
    # The relay's band makes it cycle short of −180°, where the gain is too low. A model reaches the rest.
    # Fitting one is left to whoever reads the data, so that the run is not held up.
    cycle, test.by_relay = read_cycle(test.data()), True
    period = format_duration(cycle.ultimate.period)
    test.message = f"The relay cycled every {period}, at a phase of −{-cycle.phase_deg:.0f}°."


def _report(test: LiveTest, found: Ultimate) -> None:
    test.cycled_at = found
    if found.period < FEWEST_ROWS_A_CYCLE * test.simulation.scan_s:
        text = "The cycle is only a few samples long, so its peaks are read roughly. Keep to a cautious rule."
        test.doubt(Caution("too quick", text))
    test.message = f"Ultimate gain {format_significant(found.gain)}, period {format_duration(found.period)}."


def ultimate_gain(test: LiveTest) -> Waits:
    size, gain = abs(test.output_step(both_ways=True)), test.controller.gain
    test.closed_loop = True
    if not STRUCTURES[test.controller.structure][0]:
        raise InputError("this controller's structure has no proportional term to raise.")
    yield from test.baseline()
    for name, value in (("reset", 0.0), ("rate", 0.0), ("mode", "auto")):
        test.set(name, value)
    swing, low, high = 0.0, 0.0, math.inf  # the highest gain that died away, and the lowest that did not
    longest = _SCANS_TO_CALM
    cycles: dict[float, float] = {}  # the period at each gain that rang
    for _ in range(_MOST_GAINS_TRIED):
        test.set("gain", gain)
        test.message = f"Proportional only, at a gain of {format_significant(gain)}."
        if swing * gain < 3 * size:  # a cycle that is still going needs no new kick
            test.disturb("bias", test.rest_out + (size if test.controller.bias <= test.rest_out else -size))
        began = test.simulation.scan
        turns, limited = yield from _turns(test)
        longest = max(longest, test.simulation.scan - began)
        rings = len(turns) > 2 or bool(cycles)
        while len(turns) > 1 and abs(turns[-1][1] - turns[-2][1]) < 4 * test.band:
            turns.pop()  # noise, not a cycle
        swing, factor = 0.0, 0.7 if limited else 1.3 if rings else 2.0
        if len(turns) == 5 and not limited and _keeps_time(turns, test.reading_s):
            times, heights = np.array(turns).T
            swings = np.abs(np.diff(heights))
            swing, decay = float(swings[3]), float(swings[3] / swings[1])
            cycles[gain] = float(times[4] - times[0]) / 2
            # The logarithm of the decay ratio rises about 2.2 times as fast as that of the gain.
            factor = min(max(decay ** (-1 / 2.2), 0.6), 1.5)
            if abs(decay - 1) < 0.08:
                _report(test, Ultimate(gain * factor, cycles[gain]))
                return
        low, high = (gain, high) if factor > 1 else (low, gain)
        if high < _NARROWEST_BRACKET * low:
            break
        if limited and low:  # what is left of this swing would be put down to the next gain
            test.set("gain", low / 2)
            test.set("bias", test.rest_out)  # a bumpless change of gain in mid-swing has moved it
            yield longest
        gain = gain * factor if low < gain * factor < high else math.sqrt(low * high)
        gain = min(float(format_significant(gain, 4)), test.controller.parameters["gain"].high)
    # Noise can hide a steady cycle, but not that one gain rings and the next runs away.
    if high < _NARROWEST_BRACKET * low and (period := cycles.get(low) or cycles.get(high)):
        _report(test, Ultimate(math.sqrt(low * high), period))
    elif low and high < math.inf:
        raise InputError(
            f"no steady cycle was found. The loop did not cycle at a gain of {format_significant(low)}, and at "
            f"{format_significant(high)} the output swung too far to go on. Tune from a step test."
        )
    else:
        raise InputError(
            "no steady cycle was found. Check the controller's action, or tune from a step test."
        )


def _keeps_time(turns: list[tuple[float, float]], reading_s: float) -> bool:
    """Whether the turns come at one period, as a cycle's do and those of noise do not."""
    times = np.array([time for time, _ in turns])
    periods = times[2:] - times[:-2]
    return bool(np.ptp(periods) <= 0.25 * periods.mean() + reading_s)


def _turns(test: LiveTest) -> Generator[int, None, tuple[list[tuple[float, float]], bool]]:
    """Time and height of up to five turns of the PV, and whether the output met a limit on the way."""
    simulation, began, origin = test.simulation, test.simulation.time, test.deviation
    turns: list[tuple[float, float]] = []
    side, furthest, limited = 0.0, (began, origin), False
    while len(turns) < 5:
        _require_within_limit(test)
        now, pv = simulation.time, test.deviation
        limited = limited or test.controller.limited != "no"
        if abs(test.controller.out - test.rest_out) > _WIDEST_SWING * abs(test.size) and turns:
            return [], True  # a growing cycle is not left to grow
        if not side and abs(pv - origin) > 2 * test.band:
            side = math.copysign(1.0, pv - origin)
        if side * (pv - furthest[1]) > 0:
            furthest = (now, pv)
        elif side * (furthest[1] - pv) > 2 * test.band:
            turns.append(furthest)
            side, furthest = -side, (now, pv)
        if len(turns) >= 2:
            if now - turns[-1][0] > 3 * max(turns[-1][0] - turns[-2][0], turns[0][0] - began):
                break
        elif now - began > test.plan.longest_s / 4 or lined_out(test.deviations(began) - origin, test.band):
            break
        yield _stride(test, began, 0.005)
    return turns, limited


@dataclass(frozen=True)
class Procedure:
    title: str
    about: str
    run: Callable[[LiveTest], Waits]
    changes: tuple[str, ...] = ("mode", "out")
    """The controller's settings that it must be free to change."""
    holds: bool = True
    """Whether it heeds the plan's time to hold."""
    unit: str = "% of output"
    """Of the plan's size."""


PROCEDURES = {
    "step": Procedure(
        "Step",
        "Goes to manual, steps the output and waits for the PV to line out. Start with this one.",
        step,
    ),
    "doublet": Procedure(
        "Doublet",
        "Steps the output one way, then the other, then back. It leaves the PV near where it began, "
        "which suits a level.",
        doublet,
    ),
    "load": Procedure(
        "Shinskey's load test",
        "Manual, a step, and straight back to auto. The controller meets it as a load, "
        "so you see how the present tuning copes.",
        load_in_automatic,
    ),
    "setpoint": Procedure(
        "Setpoint change, in auto",
        "Steps the setpoint, and fits a model to what the output and the PV do. "
        "The test for a runaway, or any loop that must not be left in manual.",
        setpoint,
        ("mode", "sp"),
        unit="% of span",
    ),
    "relay": Procedure(
        "Relay",
        "Switches the output up and down each time the PV crosses its starting value. "
        "A model of the small cycle gives the ultimate gain and period.",
        relay,
        holds=False,
    ),
    "ultimate": Procedure(
        "Ziegler–Nichols ultimate gain",
        "Turns off reset and rate, then raises the gain until the loop cycles steadily. "
        "It is slow, and hard on the plant.",
        ultimate_gain,
        ("mode", "out", "gain", "reset", "rate", "bias"),
        holds=False,
    ),
    "short cut": Procedure(
        "McMillan's short cut",
        "Holds a step for only five dead times and reads the ramp rate. The quickest test of a slow process.",
        short_cut,
        holds=False,
    ),
    "measured load": Procedure(
        "Load step for feedforward",
        "With the loop in manual and feedforward off, steps the measured load. "
        "Together with a step test it gives the feedforward settings.",
        measured_load,
        ("mode",),
    ),
}

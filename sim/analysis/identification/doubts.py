"""Whether a plant test can support the model fitted to it."""

from __future__ import annotations

import math

import numpy as np

from sim.analysis.identification.caution import Caution
from sim.analysis.identification.data import PlantTest, noise_level
from sim.analysis.linear.loop import Floats, Process
from sim.engine.text.quantities import format_duration

_MOST_ROWS_CHECKED = 50_000
_FEWEST_ROWS_AT_REST = 40
# What a model may miss, noise aside: overall, of the spread it explains; and in one stretch, of its range.
_WORST_MISFIT = 0.15
_WORST_LOCAL_MISFIT = 0.08


def cautions(
    test: PlantTest, process: Process, residuals: Floats, gain_error: float, drift: Floats
) -> tuple[Caution, ...]:
    """Everything that is wrong with a fit. `drift` is the part of the fitted curve not due to the input."""
    found = []
    answer = test.output - residuals - drift
    scatter = math.sqrt(np.mean(residuals**2))
    doubtful = np.std(answer) < scatter / 2 and gain_error > abs(process.gain) / 4
    if doubtful or np.ptp(answer) < 2.5 * noise_level(residuals):
        text = "The PV hardly moves beyond its noise. Make a larger step, or check the columns."
        found.append(Caution("no movement", text))
    else:
        found += _not_settled(test, process, gain_error)
        if _misses_the_shape(answer, residuals, residuals[test.time < _first_move(test)]):
            text = (
                "The data departs from the model by more than its noise. Try another model, "
                "or look for a disturbance or a second input that moved."
            )
            found.append(Caution("wrong shape", text))
    if glitches := _glitches(answer, residuals):
        text = f"Rows that lie far from the rest, like sensor glitches, pull the fit: {glitches:,}. Take them out."
        found.append(Caution("glitches", text))
    if test.excited is None and _follows_output(test):
        text = (
            "The input follows the PV, so the controller seems to be in automatic. "
            "The fit may describe the controller, not the process. Test in manual, or change the setpoint."
        )
        found.append(Caution("closed loop", text))
    return tuple(found)


def correlation_length(residuals: Floats) -> float:
    """How many rows it takes to make one independent one."""
    block = max(1, len(residuals) // _MOST_ROWS_CHECKED)
    means = residuals[: len(residuals) // block * block].reshape(-1, block).mean(axis=1)
    power = np.fft.irfft(np.abs(np.fft.rfft(means, 2 * len(means))) ** 2)[: len(means)]
    if not power[0] > 0:
        return 1.0
    alike = power[1 : max(1, int(np.argmax(power <= 0)))]
    return max(1.0, float(block * (power[0] + 2 * alike.sum()) / len(means) / np.mean(residuals**2)))


def _glitches(answer: Floats, residuals: Floats) -> int:
    """How many rows miss by half the whole response and by far more than the others, if they are few."""
    size = np.abs(residuals - np.median(residuals))
    count = int(np.count_nonzero(size > max(0.5 * np.ptp(answer), 12 * np.median(size))))
    return count if count < 0.05 * len(size) else 0


def _first_move(test: PlantTest) -> float:
    return float(test.move_times()[0]) if test.excited is None else test.excited


def _misses_the_shape(answer: Floats, residuals: Floats, at_rest: Floats) -> bool:
    noise, rows, alike = noise_level(residuals), len(residuals), 1.0
    # A damped transmitter's noise is larger than its steps from row to row let on. The baseline shows it.
    if len(at_rest) >= _FEWEST_ROWS_AT_REST:
        index = np.linspace(0, 1, len(at_rest))
        scatter = at_rest - np.polyval(np.polyfit(index, at_rest, 1), index)
        if np.std(scatter) > noise and (length := correlation_length(scatter)) < len(scatter) / 8:
            noise, alike = float(np.std(scatter)), length
    beyond_noise = np.mean(residuals**2) * (1 - 3 / math.sqrt(rows / alike)) - noise**2
    block = max(3, rows // 80)
    stretches = residuals[: rows // block * block].reshape(-1, block).mean(axis=1)
    local = np.abs(stretches).max() - 4 * noise / math.sqrt(max(1.0, block / alike))
    overall = beyond_noise > _WORST_MISFIT**2 * np.var(answer)
    return bool(overall or local > _WORST_LOCAL_MISFIT * np.ptp(answer))


def _not_settled(test: PlantTest, process: Process, gain_error: float) -> list[Caution]:
    if test.excited is not None or process.kind == "runaway":  # no level is held, so none can line out
        text = "The test is too short to fix the gain and the long lag, though it may fix their ratio."
        return [Caution("not settled", text)] if gain_error > abs(process.gain) / 4 else []
    moves = test.move_times()
    needed = process.dead_time + 3 * sum(process.lags)
    longest_hold = np.diff(moves, append=test.time[-1]).max()
    # Many short moves tell the gain as well as one long one, if they go on for long enough.
    if longest_hold >= needed or test.time[-1] - moves[0] >= 5 * needed:
        return []
    if len(moves) > 4:
        text = (
            "The moves were all short, so the gain at rest and the lags are extrapolated, and a short "
            "dead time may be too. Check them with a step test."
        )
    elif process.kind == "integrating":
        text = "The PV never reaches a steady ramp. Hold the step longer, or try a self-regulating model."
    else:
        text = (
            "The PV never lines out, so the gain and lag are extrapolated. "
            f"Hold the step for {format_duration(needed)}, or try the integrating model."
        )
    return [Caution("not settled", text)]


def _follows_output(test: PlantTest) -> bool:
    """Whether the output foretells the input's next move better than the input's own past does."""
    start = max(0, int(np.searchsorted(test.time, test.input_time[1])) - 5)
    rows = slice(start, start + _MOST_ROWS_CHECKED)
    held = test.input_at(test.time[rows])
    # Only the rows at which the input changed: a controller may run more slowly than the logger.
    changed = np.flatnonzero(np.diff(held, prepend=np.nan))
    if len(changed) < 30 or not np.ptp(test.output[rows]):
        return False
    output = (test.output[rows][changed] - test.output[rows].mean()) / np.ptp(test.output[rows])
    moves, changes = np.diff(held[changed]) / np.ptp(held), np.diff(output)
    own_past = [np.ones(len(moves) - 3), moves[2:-1], moves[1:-2], moves[:-3]]
    with_output = [*own_past, changes[3:], changes[2:-1], changes[1:-2]]
    # A setpoint step is a large move that nothing foretells.
    size = np.abs([moves[3:], *own_past[1:]]).max(axis=0)
    usual = size <= np.quantile(size, 0.9)
    target = moves[3:][usual]

    def unexplained(columns: list[Floats]) -> float:
        matrix = np.array(columns).T[usual]
        return float(np.mean((target - matrix @ np.linalg.lstsq(matrix, target, rcond=None)[0]) ** 2))

    alone = unexplained(own_past)
    by_chance = 20 / len(target)
    return alone > 1e-20 and unexplained(with_output) < alone * (1 - max(0.4, min(by_chance, 0.8)))

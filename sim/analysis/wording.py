"""Models and a loop's figures in words, the same for the window and the command line."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sim.analysis.identification.fit import Fit
from sim.analysis.linear.frequency import margins, robustness
from sim.analysis.linear.loop import Loop, Process
from sim.analysis.prediction.figures import Figures
from sim.analysis.prediction.linear_steps import predict
from sim.analysis.tuning.equipment import swing_percent
from sim.analysis.tuning.limits import (
    Limit,
    marlin_limit,
    mcmillan_implied_dead_time,
    mcmillan_practical_limit,
    mcmillan_rise_time,
    mcmillan_slow_load,
    mcmillan_ultimate_limit,
)
from sim.engine.text.quantities import format_duration
from sim.engine.text.quantities import format_significant as figure

Rows = list[tuple[str, str]]
NONE = "–"


@dataclass(frozen=True)
class Scale:
    """How a change in PV is shown: so many of `unit` for each percent of span."""

    per_percent: float = 1.0
    unit: str = "%"

    def text(self, percent: float, suffix: str = "", power: int = 1) -> str:
        unit = self.unit if power == 1 else f"({self.unit})²" if "/" in self.unit else f"{self.unit}²"
        return f"{figure(percent * self.per_percent**power)} {unit}{suffix}"


def describe_process(process: Process) -> str:
    parts = [f"gain {figure(process.gain)} " + ("%/s per %" if process.kind == "integrating" else "%/%")]
    lags = process.stable_lags
    if process.kind == "runaway":
        parts.append(f"runaway time {format_duration(process.lags[0])}")
    if len(lags) > 4:
        parts.append(f"{len(lags)} lags of {format_duration(sum(lags))} in all")
    elif lags:
        parts.append(("lag " if len(lags) == 1 else "lags ") + " + ".join(map(format_duration, lags)))
    if process.lead:
        parts.append(
            f"{'lead' if process.lead > 0 else 'inverse response'} {format_duration(abs(process.lead))}"
        )
    if process.zeros:
        parts.append(
            f"complex zeros {format_duration(process.zeros[0])}, damping {figure(process.zeros[1], 2)}"
        )
    return f"{process.kind}, {', '.join(parts)}, dead time {format_duration(process.dead_time)}"


def fit_rows(found: Fit, gain_unit: str = "", output_unit: str = "") -> list[tuple[str, str, str]]:
    """Each parameter's name, value and standard error."""
    process, doubt = found.process, found.uncertainty

    def time(name: str, value: float, error: float) -> tuple[str, str, str]:
        if not error < max(abs(value), process.total_time):  # as when two lags are alike, and trade off
            return name, format_duration(value), "loose"
        return name, format_duration(value), f"± {format_duration(float(figure(error, 2)))}"

    per_second = " a second" if process.kind == "integrating" else ""
    gain = f"{figure(process.gain)} {gain_unit}".strip() + per_second
    rows = [("Gain", gain, f"± {figure(doubt.gain, 2)}" if math.isfinite(doubt.gain) else "loose")]
    rows += map(time, ("Lag", "Second lag", "Third lag"), process.lags, doubt.lags)
    if found.model.endswith("inverse"):
        rows.append(time("Lead", process.lead, doubt.lead))
    rows.append(time("Dead time", process.dead_time, doubt.dead_time))
    return [
        *rows,
        ("RMSE", f"{figure(found.rmse)} {output_unit}".strip(), ""),
        ("R²", f"{found.r_squared:.4f}", ""),
    ]


def margin_text(value: float, unit: str = "") -> str:
    return f"{figure(value)}{unit}" if math.isfinite(value) else "no limit" if value > 0 else NONE


def ms_text(ms: float | None) -> str:
    return "unstable" if ms is None else f"{ms:.2f}" if ms < 10 else f"{ms:.0f}"


def swing_text(swing: float | None) -> str:
    return swing_percent(swing) if swing else NONE


def loop_figures(
    loop: Loop, step: float = 1.0, scale: Scale = Scale(), load_lag: float = 0.0, room: float = math.inf
) -> dict[str, Rows]:
    """Every figure of a loop, under headings, for steps of `step` percent. The names never vary.

    `load_lag` and `room`, the output that is left to give, are for McMillan's estimates alone.
    """
    prediction = predict(loop, step, step)
    load = prediction.load.figures
    return {
        "Margins": _margin_rows(loop),
        "Stable while the process keeps": _robustness_rows(loop),
        "Limits for the load step": _limit_rows(loop, step, scale, load),
        "McMillan's estimates": _estimate_rows(loop, step, load_lag, room),
        "Load step": _response_rows(load, scale, "Peak error"),
        "Setpoint step": _response_rows(prediction.setpoint.figures, scale, "Furthest move"),
    }


def _margin_rows(loop: Loop) -> Rows:
    found = margins(loop)

    def period(frequency: float | None) -> str:
        return format_duration(2 * math.pi / frequency) if frequency and found.stable else NONE

    return [
        ("Stable", "yes" if found.stable else "no"),
        ("Gain margin", margin_text(found.gain_margin)),
        ("Phase margin", margin_text(found.phase_margin_deg, "°")),
        ("Peak sensitivity, Ms", figure(found.ms) if found.stable else NONE),
        ("Bandwidth", f"{figure(found.bandwidth)} rad/s" if found.bandwidth else NONE),
        (
            "Period of the worst load cycle",
            period(found.load_peak_frequency if loop.controller.integral_time else None),
        ),
    ]


def _robustness_rows(loop: Loop) -> Rows:
    found = robustness(loop)

    def text(name: str) -> str:
        if found is None:
            return NONE
        low, high = getattr(found, name)
        if not math.isfinite(high):
            return f"over {figure(low)}×" if low else "any"
        return f"{figure(low)}× to {figure(high)}×" if low else f"under {figure(high)}×"

    names = {
        "gain": "Its gain",
        "lags": "Its lags",
        "dead_time": "Its dead time",
        "all_times": "All its times",
    }
    return [(title, text(name)) for name, title in names.items()]


def _limit_rows(loop: Loop, step: float, scale: Scale, reached: Figures | None) -> Rows:
    def text(limit: Limit | None, name: str, suffix: str) -> str:
        if limit is None:
            return NONE
        least = getattr(limit, name)
        compared = reached and least and not (name == "iae" and abs(reached.offset) > 1e-9)
        multiple = getattr(reached, name) / least if compared else math.inf
        return scale.text(least, suffix) + (f" (at {figure(multiple, 2)}×)" if multiple < 100 else "")

    limits = {
        "Marlin: least": marlin_limit(loop, step),
        "McMillan: ultimate": mcmillan_ultimate_limit(loop, step),
        "McMillan: practical": mcmillan_practical_limit(loop, step),
    }
    return [
        (f"{author} {title}", text(limit, title.lower(), suffix))
        for author, limit in limits.items()
        for title, suffix in (("peak", ""), ("IAE", "·s"))
    ]


def _estimate_rows(loop: Loop, step: float, load_lag: float, room: float) -> Rows:
    times = {
        "Setpoint rise time": mcmillan_rise_time(loop, step, room),
        "Implied dead time": mcmillan_implied_dead_time(loop),
    }
    share = mcmillan_slow_load(loop, load_lag)
    return [
        *((name, NONE if time is None else format_duration(time)) for name, time in times.items()),
        ("Load that counts", NONE if share is None else f"{100 * share:.0f} %"),
    ]


def _response_rows(found: Figures | None, scale: Scale, peak: str) -> Rows:
    names = (
        peak, "Offset", "IAE", "ISE", "ITAE", "Standard deviation", "Overshoot", "Decay ratio", "Period",
        "Rise time", "Settling time", "Valve travel",
    )  # fmt: skip
    if found is None:
        return [(name, NONE) for name in names]
    times = (found.period, found.rise_time, found.settling_time)
    texts = (
        scale.text(found.peak),
        scale.text(round(found.offset, 9)),
        scale.text(found.iae, "·s"),
        scale.text(found.ise, "·s", 2),
        scale.text(found.itae, "·s²"),
        scale.text(found.standard_deviation),
        f"{100 * found.overshoot:.0f} %",
        f"{found.decay_ratio:.2f}",
        *(NONE if time is None else format_duration(time) for time in times),
        f"{figure(found.valve_travel)} %",
    )
    return list(zip(names, texts, strict=True))

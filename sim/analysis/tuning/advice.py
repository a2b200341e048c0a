"""The rules judged on the loop that is to run them, and the one setting to start from."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from sim.analysis.linear.frequency import margins
from sim.analysis.linear.loop import Loop, Process, Progress
from sim.analysis.linear.nyquist import Nyquist
from sim.analysis.prediction.linear_steps import Upset
from sim.analysis.tuning.equipment import LoopNoise, cannot_run, executed_ms, output_swing, swing_percent
from sim.analysis.tuning.modes import ModeChoice, choose_modes
from sim.analysis.tuning.optimise import Modes, minimise_iae
from sim.analysis.tuning.readings import half_rule_model
from sim.analysis.tuning.rules import SIMC, SYNTHESIS, UNSTABLE, Facts, Service, recommend, simc_pace
from sim.control.forms import Tuning, convert
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration

Verdict = Literal["stable", "marginal", "noisy", "unstable"]
"""Marginal and noisy settings are stable on the linear model alone, and not to be trusted on a plant."""
Caution = Literal["margin", "noise"]

EASED = "SIMC, eased"
USUAL_MS = 2.0
"""The most that is advised, unless someone asks for more."""
MARGINAL_MS = 5.0
"""Beyond it, an error of a fifth in the model can make the loop cycle."""

# How far noise may swing the output, in percent from peak to peak.
_QUIET_SWING, _NOTED_SWING, _SEARCHED_SWING, _WILD_SWING = 2.0, 3.0, 10.0, 20.0
_START_MS = 1.8
_START_GAIN = 20.0  # at which an error of 5 % moves the output from end to end


@dataclass(frozen=True)
class JudgedSetting:
    """One row of advice. Without a `loop` there are no settings, and the `note` says why."""

    rule: str
    modes: str
    note: str
    loop: Loop | None = None
    model: str = ""
    """How the rule read the process."""
    verdict: Verdict = "unstable"
    ms: float | None = None
    """None when the linear loop is unstable."""
    swing: float | None = None
    """Of the output, from noise alone. None when the noise is not known, or the loop unstable."""
    cautions: tuple[Caution, ...] = ()

    @property
    def warning(self) -> str:
        """What is wrong with the settings, in a sentence or two."""
        if self.loop and self.verdict == "unstable":
            return UNSTABLE
        swing = f"swings the output by {swing_percent(self.swing or 0.0)}."
        if self.verdict == "noisy":
            return f"Too noisy to use: noise {swing}"
        marginal = self.verdict == "marginal"
        texts = {
            "margin": "Too little margin to trust on the plant." if marginal else "Little margin for change.",
            "noise": f"Noise {swing}",
        }
        return " ".join(texts[caution] for caution in self.cautions)

    @property
    def remarks(self) -> str:
        return " ".join(filter(None, (self.warning, self.note)))


@dataclass(frozen=True)
class Advice:
    settings: tuple[JudgedSetting, ...]
    start: JudgedSetting | None
    """One of `settings`."""
    why: str
    """Why to start from it, or why there is none to start from."""
    modes: ModeChoice


def service_of(tag: str) -> Service:
    """What a controller's first letter says it holds."""
    services: dict[str, Service] = {"F": "flow", "L": "level", "X": "unknown"}
    return services.get(tag[:1], "other")


def judge(rule: str, modes: str, note: str, loop: Loop, noise: LoopNoise | None = None) -> JudgedSetting:
    """How these settings would fare. A controller with an execution period is a real one, on a real plant."""
    found = margins(loop)
    if not found.stable:
        return JudgedSetting(rule, modes, note, loop)
    swing = output_swing(loop, noise) if noise else None
    cautions: list[Caution] = ["margin"] if found.ms > USUAL_MS * 1.005 else []
    cautions += ["noise"] if (swing or 0) > _NOTED_SWING else []
    verdict: Verdict = "stable"
    if loop.controller.period and max(found.ms, executed_ms(loop)) > MARGINAL_MS:
        verdict, cautions = "marginal", list(dict.fromkeys(("margin", *cautions)))
    elif (swing or 0) > _WILD_SWING:
        verdict = "noisy"
    return JudgedSetting(rule, modes, note, loop, "", verdict, found.ms, swing, tuple(cautions))


def advise(
    base: Loop,
    form: str | None = None,
    facts: Facts | None = None,
    noise: LoopNoise | None = None,
    progress: Progress | None = None,
) -> Advice:
    """Every rule on `base`, whose controller gives the filter, the period and the other options."""
    options = base.controller
    facts = replace(
        facts or Facts(),
        filter=options.filter,
        period=options.period,
        noise_band=noise.band if noise else 0.0,
    )
    rules, settings = recommend(base.process, form, facts), []
    for done, each in enumerate(rules):
        if progress:
            progress(done / len(rules))
        loop = base.retuned(each.tuning, 0.0) if each.tuning else None
        if loop is None or cannot_run(loop.controller):
            settings.append(
                JudgedSetting(each.rule, each.modes, cannot_run(loop.controller) if loop else each.note)
            )
        else:
            note = each.note.removesuffix(f" {UNSTABLE}")
            settings.append(replace(judge(each.rule, each.modes, note, loop, noise), model=each.model))
    start, why = _start(base, form, facts, noise, settings)
    if start and start not in settings:
        settings.insert(max(k for k, each in enumerate(settings) if each.rule == SIMC) + 1, start)
    gentlest_rate = next(each for each in settings if (each.rule, each.modes) == (SYNTHESIS, "PID"))
    may_float, noisy = facts.level_swing is not None, "noise" in gentlest_rate.cautions
    return Advice(
        tuple(settings), start, why, choose_modes(base.seen_process, facts.service, may_float, noisy)
    )


def optimised(
    base: Loop,
    modes: Modes,
    upset: Upset = "load",
    max_ms: float | None = USUAL_MS,
    max_travel: float | None = None,
    noise: LoopNoise | None = None,
    progress: Progress | None = None,
) -> JudgedSetting:
    """The least IAE among the settings that the block can run.

    A limit on Ms holds for the block's own arithmetic as well, and brings a limit on noise with it.
    """

    def excess(loop: Loop) -> float:
        shares = [1.0]
        if max_ms and loop.controller.period:
            shares.append(min(executed_ms(loop), 100.0) / max_ms)
        if max_ms and noise:
            shares.append(output_swing(loop, noise) / _SEARCHED_SWING)
        return sum(math.log(max(share, 1.0)) for share in shares)

    best = minimise_iae(base, modes, upset, max_ms, max_travel, progress, excess).controller
    delay = best.integral_delay
    note = [f"Series form, integral delay {format_duration(delay)}."] if delay else []
    limits = [f"Ms at most {max_ms:g}."] if max_ms else []
    limits += [f"Travel at most {max_travel:g} times the step."] if max_travel else []
    found = judge(f"Minimum IAE, {upset}", modes, "", replace(base, controller=best), noise)
    if max_ms and (found.swing or 0) > 0.97 * _SEARCHED_SWING:
        limits.append("Noise holds it back: a PV filter may allow more.")
    return replace(
        found, note=" ".join(note + (limits or ["No limit: the true minimum."])), model="full model"
    )


def _start(
    base: Loop, form: str | None, facts: Facts, noise: LoopNoise | None, settings: list[JudgedSetting]
) -> tuple[JudgedSetting | None, str]:
    """SIMC's PI, slowed no more than the loop needs. Where SIMC has none, the safest rule with reset."""
    simc = next(each for each in settings if (each.rule, each.modes) == (SIMC, "PI"))
    try:
        start, held_by = _eased(base, form, facts, noise, simc)
    except InputError:
        usable = [each for each in settings if each.verdict == "stable" and each.modes != "P"]
        if not usable:
            return None, "No rule with reset is safe on this loop. Try the optimiser, and check its margins."
        start = min(usable, key=lambda each: ("noise" in each.cautions, each.ms))
        why = "SIMC does not suit this process, and this is the safest of the rules with reset"
        return start, f"{why} (Ms {start.ms:.2f}). {start.warning}".strip()
    why = f"It leaves no offset and has margin for a plant that changes (Ms {start.ms:.2f})"
    if start.swing:
        why += f", and noise moves the output by only {swing_percent(start.swing)}"
    why += f". {held_by}" if held_by else "."
    if facts.service == "level":
        why += " To smooth a flow instead, take an averaging level rule."
    return start, why


def _eased(
    base: Loop, form: str | None, facts: Facts, noise: LoopNoise | None, simc: JudgedSetting
) -> tuple[JudgedSetting, str]:
    if base.process.kind == "runaway":
        raise InputError("less gain is no safer on a runaway.")
    model = half_rule_model(base.seen_process)
    if model.kind != "integrating" and not model.total_time:
        raise InputError("a gain alone has no pace to ease.")
    # A reset much under the dead time or the period is integral action alone, which any short reset gives.
    shortest = max(2 * base.controller.period, model.dead_time / 20)

    def loop_at(pace: float) -> Loop:
        tuning = _simc_pi(model, pace, shortest)
        return base.retuned(convert(tuning, form) if form else tuning, 0.0)

    faults: dict[str, Callable[[Loop], bool]] = {
        "would have too little margin": lambda loop: (
            not (curve := Nyquist(loop)).stable or curve.peak_sensitivity()[0] > _START_MS
        ),
        "would pass too much noise": lambda loop: bool(noise and output_swing(loop, noise) > _QUIET_SWING),
        "would throw the output from end to end": lambda loop: loop.controller.tuning.gain > _START_GAIN,
    }

    def fault(pace: float) -> str:
        loop = loop_at(pace)
        return next((text for text, found in faults.items() if found(loop)), "")

    quick = pace = simc_pace(model, facts.closed_loop_time)
    held_by = fault(pace)
    if not held_by and simc.loop == loop_at(pace):
        return simc, ""
    if held_by:
        for _ in range(40):
            quick, pace = pace, 2 * pace
            if not fault(pace):
                break
        else:
            raise InputError("no closed-loop time gives enough margin.")
        for _ in range(12):
            middle = math.sqrt(quick * pace)
            quick, pace = (middle, pace) if fault(middle) else (quick, middle)
        held_by = fault(quick)
    loop = loop_at(pace)
    if reason := cannot_run(loop.controller):
        raise InputError(reason)
    note = f"τc = {format_duration(pace - model.dead_time)}."
    why = (
        f"Any quicker, SIMC {held_by}." if held_by else "It has SIMC's integral action, with a longer reset."
    )
    return replace(judge(EASED, "PI", note, loop, noise), model=simc.model or "half rule"), why


def _simc_pi(model: Process, pace: float, shortest_reset: float) -> Tuning:
    """`pace` is τc plus the dead time."""
    if model.kind == "integrating":
        return Tuning(1 / (abs(model.gain) * pace), max(4 * pace, shortest_reset), form="series")
    lag = max(sum(model.lags), shortest_reset)
    reset = max(min(lag, 4 * pace), shortest_reset)
    return Tuning(1 / (abs(model.gain) / lag * pace), reset, form="series")

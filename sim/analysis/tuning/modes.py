"""Which of P, I and D a loop should have. Marlin, "Process Control", example 13.11."""

from __future__ import annotations

from dataclasses import dataclass

from sim.analysis.linear.loop import Process
from sim.analysis.tuning.readings import two_point_model
from sim.analysis.tuning.rules import Service
from sim.engine.text.errors import InputError

_RATE_HELPS = (
    0.2  # the share of dead time from which rate is advised: ours, since the example gives no figure
)


@dataclass(frozen=True)
class ModeChoice:
    modes: str
    why: str


def choose_modes(
    process: Process, service: Service, may_float: bool = False, noisy: bool = False
) -> ModeChoice:
    """`may_float` is for a level that need only stay in range, and `noisy` for a PV too noisy for rate."""
    if service == "flow":
        return ModeChoice("PI", "A flow is quick and noisy, so rate would only shake the valve.")
    if service == "level" and may_float:
        return ModeChoice("P", "A level that need only stay in range can do without reset.")
    if service == "level":
        return ModeChoice(
            "PI", "Reset holds a level at its setpoint. If it need only stay in range, P will do."
        )
    try:
        model = two_point_model(process)
    except InputError:
        return ModeChoice("PI", "The process has a lead of its own, so it needs none from rate.")
    if model.kind == "integrating":
        return ModeChoice("PI", "The ramp outweighs the dead time, so rate has little to predict.")
    fraction = model.dead_time / model.total_time if model.dead_time else 0.0
    share = f"Dead time is {100 * fraction:.0f} % of the response time"
    if fraction < _RATE_HELPS:
        return ModeChoice("PI", f"{share}, so rate has little to predict.")
    if noisy:
        return ModeChoice("PI", f"{share}, but the PV is too noisy for rate unless it is filtered.")
    return ModeChoice("PID", f"{share}, so rate can help once PI works.")

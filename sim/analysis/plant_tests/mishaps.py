"""What else went on in the unit during a test, by what the person testing it may see."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from sim.analysis.identification.caution import Caution
from sim.analysis.linear.loop import Floats
from sim.analysis.plant_tests.clearance import Visible
from sim.analysis.upsets import downstream
from sim.control.pid import Pid
from sim.engine.history import History
from sim.engine.parameters import LOAD, MALFUNCTION, Parameter
from sim.field.valve import Valve

_MOST_PLAY = 0.1  # of the largest move


def load_moves(
    history: History, parameters: Mapping[str, Parameter], visible: Visible, start: float, end: float
) -> list[Caution]:
    """Whether a load or a fault moved between two times. A fit would put its effect down to the test."""
    for path, parameter in parameters.items():
        if parameter.group in (LOAD, MALFUNCTION) and visible(path) and path in history:
            values = history.series(path, start, end)[1]
            if len(values) and values.min() != values.max():
                tag, _, name = path.replace("_", " ").partition(".")
                text = (
                    f"{name.capitalize() if tag == 'plant' else f'{tag} {name}'} moved during the test or "
                    "just before, so the model may be far out. Test again when the plant is at rest."
                )
                return [Caution("load moved", text)]
    return []


def valve_troubles(
    controller: Pid, history: History, visible: Visible, start: float, end: float = math.inf
) -> list[Caution]:
    """Whether the output failed to reach the process as it was sent: a limit on the way, or friction."""

    def seen(path: str) -> Floats:
        return history.series(path, start, end)[1] if visible(path) and path in history else np.empty(0)

    found, chain = [], downstream(controller)
    loops = [controller, *(block for block in chain if isinstance(block, Pid))]
    for loop in loops:
        out = seen(f"{loop.tag}.out")
        # The tested controller's own limits do no harm: its output is recorded as it was.
        at_an_end = loop is not controller and ((out <= loop.out_low) | (out >= loop.out_high)).any()
        if at_an_end or seen(f"{loop.tag}.overridden").any():
            what = "met a limit" if at_an_end else "was overridden"
            text = f"The output of {loop.tag} {what}, so the process got less than was asked. Try a smaller step."
            found.append(Caution("saturated", text))
    valve, sent = chain[-1], seen(f"{loops[-1].tag}.out")
    if isinstance(valve, Valve) and len(sent):
        faults = ("backlash", "stiction", "resolution") if valve.context.noise else ("resolution",)
        play = sum(getattr(valve, name) for name in faults if visible(f"{valve.tag}.{name}"))
        position = seen(f"{valve.tag}.position")
        stuck = len(position) and np.ptp(position) < 0.1 * np.ptp(sent)
        if stuck or play > _MOST_PLAY * np.abs(sent - sent[0]).max() > 0:
            text = (
                f"Friction or play in {valve.tag} took up part of the move, so the gain may be too low "
                "and the dead time too long. Try a larger step."
            )
            found.append(Caution("friction", text))
    return found

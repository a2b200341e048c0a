"""A stretch of a run's history, as the data of a plant test."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sim.analysis.identification.data import PlantTest
from sim.analysis.plant_tests.clearance import Visible
from sim.analysis.plant_tests.mishaps import load_moves, valve_troubles
from sim.control.pid import Pid
from sim.engine.history import History
from sim.engine.parameters import Parameter
from sim.engine.text.errors import InputError

_MOST_MOVES_BY_HAND = 30


def recorded_test(history: History, moved: str, answered: str, start: float, end: float) -> PlantTest:
    """A stretch of a run. A row holds the output of the scan before it, so an output is read a row later."""
    time, output = history.series(answered, start, end)
    input_time, levels = history.series(moved, start, end)
    if not len(time):
        raise InputError("that stretch of the trend is empty.")
    own_pv = moved.partition(".")[0] == answered.partition(".")[0]  # a controller's PV is a row late as well
    early = history.scan_s if moved.endswith(".out") and not own_pv else 0.0
    rows = np.searchsorted(input_time, time + early - history.scan_s / 2)
    held = levels[np.minimum(rows, len(levels) - 1)]
    if early:  # a move at the very first row still needs the level before it
        time, output, held = np.r_[time[0] - early, time], np.r_[output[0], output], np.r_[levels[0], held]
    return PlantTest.of(time, held, output)


def made_by_hand(
    history: History,
    parameters: Mapping[str, Parameter],
    visible: Visible,
    controller: Pid,
    answered: str,
    between: tuple[float, float],
    lead_in: float,
) -> PlantTest:
    """A move of the output, or of the setpoint in auto, with its doubts. A load counts from `lead_in` before."""
    (start, end), tag = between, controller.tag
    data = recorded_test(history, f"{tag}.out", answered, start, end)
    if len(data.input_level) > _MOST_MOVES_BY_HAND and visible(f"{tag}.sp"):
        with suppress(InputError):  # the setpoint did not move
            asked = recorded_test(history, f"{tag}.sp", answered, start, end)
            data = data.excited_at(float(asked.move_times()[0]) - history.scan_s)
    doubts = valve_troubles(controller, history, visible, start, end)
    doubts += load_moves(history, parameters, visible, start - max(lead_in, data.time_to_answer()), end)
    return replace(data, doubts=tuple(doubts))

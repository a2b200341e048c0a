"""Lining out: find the steady state and put every block in it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from sim.engine.block import Block
from sim.engine.dynamics import clamp
from sim.engine.text.errors import InputError

TOLERANCE = 1e-6  # percent
_MOST_PASSES = 40


def line_out(blocks: Sequence[Block], readings: Callable[[], list[float]]) -> None:
    """`blocks` are in scan order, and `readings` returns every recorded value."""
    unknowns = [(block, unknown) for block in blocks for unknown in block.unknowns()]
    # Loads reach the controllers through plant and instruments, so those go first.
    order = sorted(blocks, key=lambda block: (block.stage - 2) % 4 if block.stage < 4 else block.stage)

    def imbalances(values: Sequence[float]) -> list[float]:
        for (block, unknown), value in zip(unknowns, values, strict=True):
            setattr(block, unknown.name, float(value))
        before = None
        for _ in range(_MOST_PASSES):
            for block in order:
                block.settle()
            for block in reversed(blocks):
                block.back_calculate()
            after = readings()
            if after == before:
                break
            before = after
        return [imbalance for block in blocks for imbalance in block.imbalances()]

    low = [unknown.low for _, unknown in unknowns]
    high = [unknown.high for _, unknown in unknowns]
    guess = [clamp(getattr(block, unknown.name), unknown.low, unknown.high) for block, unknown in unknowns]
    try:
        left = imbalances(guess)
        if any(abs(imbalance) > 1e-12 for imbalance in left):
            from scipy.optimize import least_squares

            spans = [top - bottom for bottom, top in zip(low, high, strict=True)]
            tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
            found = least_squares(imbalances, guess, bounds=(low, high), x_scale=spans, max_nfev=150, **tight)
            left = imbalances(found.x)
    except (ArithmeticError, ValueError):
        left = [math.nan]
    if not all(abs(imbalance) < TOLERANCE for imbalance in left) or not all(map(math.isfinite, readings())):
        limits = [limit for block in reversed(blocks) if (limit := block.limit_reached())]
        reason = "; ".join(limits) or "no steady state exists with these settings"
        raise InputError(f"the unit cannot be lined out: {reason}.")

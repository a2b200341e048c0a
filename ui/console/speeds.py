"""The speeds on offer. The menus list them before the engine is loaded."""

from __future__ import annotations

import math

SPEEDS = (1.0, 5.0, 20.0, 100.0, math.inf)


def speed_caption(speed: float) -> str:
    return "Max" if math.isinf(speed) else f"{speed:g}×"

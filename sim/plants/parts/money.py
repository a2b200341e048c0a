"""What the plants' costs share."""

from __future__ import annotations


def production_lost(flow: float, least_flow: float) -> float:
    """The share of production that is lost: none down to the least flow, and all of it at no flow.

    Above the least flow a plant makes what it is asked for, so a change of load costs only what control loses.
    """
    return max(1 - flow / least_flow, 0.0) if least_flow else 0.0

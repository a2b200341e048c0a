"""What variability costs, after Shinskey, "Maximizing Control-Loop Performance".

Errors are in the PV's own unit here. `price` is money for one unit of product that is one unit of PV
better than it need be, such as dollars a gallon an octane number.
"""

from __future__ import annotations

import math

from sim.analysis.linear.loop import require_positive, require_time

HOURS_A_YEAR = 8760.0


def tank_attenuation(period: float, tank_lag: float) -> float:
    """The share of a cycle's amplitude that leaves a mixed tank with this residence time."""
    require_positive("period of the cycle", period)
    require_time("tank's residence time", tank_lag)
    return 1 / math.hypot(1, 2 * math.pi * tank_lag / period)


def margin_needed(peak: float, period: float | None, tank_lag: float = 0.0) -> float:
    """How far inside the specification the setpoint must sit. With no period, the tank earns no credit."""
    return abs(peak) * (1.0 if period is None else tank_attenuation(period, tank_lag))


def yearly_cost(margin: float, flow_per_hour: float, price: float, hours: float = HOURS_A_YEAR) -> float:
    """What holding the setpoint `margin` inside the specification gives away in a year."""
    return abs(margin) * flow_per_hour * price * hours


def upset_cost(ie: float, flow_per_hour: float, price: float) -> float:
    """What one upset on the safe side gives away; `ie` is its integrated error, PV unit × seconds."""
    return abs(ie) / 3600 * flow_per_hour * price

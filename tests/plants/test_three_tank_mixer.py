import numpy as np
import pytest

from tests.rig import change, start, trace


def test_component_balance_closes():
    run = start("three-tank-mixer")
    change(run, "plant.concentration_b=2.5", "plant.flow_b=250", "plant.concentration_a=80")
    run.run(1500)
    flow_a, flow_b, product = (trace(run, f"plant.{name}") for name in ("flow_a", "flow_b", "concentration"))
    net = (flow_a * 80 + flow_b * 2.5)[1:] - (flow_a + flow_b)[1:] * (product[1:] + product[:-1]) / 2
    held = 35 * (trace(run, "plant.tank_1") + trace(run, "plant.tank_2") + product)
    assert net.sum() * run.scan_s / 3600 == pytest.approx(held[-1] - held[0], rel=1e-4)


@pytest.mark.parametrize("scan_s", [2, 300])
def test_step_response_is_three_equal_lags_at_any_scan(scan_s):
    run = start("three-tank-mixer", f"simulation.scan={scan_s}", "AIC-551.mode=manual", "AIC-551.out=50")
    change(run, "plant.concentration_b+=1")
    run.run(3000)
    times, product = run.history.series("plant.concentration")
    turnovers = times / 60 * 7.04 / 35
    expected = 6.9 / 7.04 * (1 - np.exp(-turnovers) * (1 + turnovers + turnovers**2 / 2))
    assert product - product[0] == pytest.approx(expected, abs=1e-9)

"""Åström and Bell's model alone, with firing and feedwater held."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from sim.plants.parts.boiler import Boiler
from sim.plants.parts.saturation import feedwater_enthalpy, saturation

FEED = feedwater_enthalpy(240)
HEAT = 50 * (saturation(8.5).steam_enthalpy - FEED)


def at_rest():
    boiler = Boiler()
    boiler.settle(8.5, 24.0, HEAT, 50, FEED)
    boiler.settle(8.5, 24.0 + 57.2 - boiler.water, HEAT, 50, FEED)
    return boiler


def level_response(heat, feed, steam, step_s=0.5):
    """In mm, after each step of the first 200 s."""
    boiler = at_rest()
    before, levels = boiler.filled, []
    for _ in range(round(200 / step_s)):
        boiler.step(step_s, heat, feed, FEED, steam)
        levels.append((boiler.filled - before) / 20 * 1000)
    return np.array(levels)


def mean_void(pressure, alpha):
    _, rw, rs = saturation(pressure)[:3]
    eta = alpha * (rw - rs) / rs
    return rw / (rw - rs) * (1 - np.log(1 + eta) / eta)


def published_rates(_, state, heat, qf, qs):
    """The equations as a matrix, with the slopes of the void by differences."""
    vw, p, alpha, vsd = state
    _, rw, rs, hw, hs, dt, drw, drs, dhw, dhs = saturation(p)
    av, hc, vs, vr, cp = mean_void(p, alpha), hs - hw, 88 - vw, 37, 0.55
    av_p = (mean_void(p + 1e-4, alpha) - mean_void(p - 1e-4, alpha)) / 0.2
    av_a = (mean_void(p, alpha + 1e-6) - mean_void(p, alpha - 1e-6)) / 2e-6
    vwd = vw - 11 - (1 - av) * vr
    qdc = np.sqrt(2 * rw * 0.38 * (rw - rs) * 9.81 * av * vr / 25)
    e = np.zeros((4, 4))
    e[0, :2] = rw - rs, vw * drw + vs * drs
    e[1, 0] = rw * hw - rs * hs
    e[1, 1] = vw * (hw * drw + rw * dhw) + vs * (hs * drs + rs * dhs) - 88 + 300e3 * cp * dt
    e[2, 1] = (rw * dhw - alpha * hc * drw) * (1 - av) * vr + ((1 - alpha) * hc * drs + rs * dhs) * av * vr
    e[2, 1] += (rs + (rw - rs) * alpha) * hc * vr * av_p - vr + 160e3 * cp * dt
    e[2, 2] = ((1 - alpha) * rs + alpha * rw) * hc * vr * av_a
    e[3, 1] = vsd * drs + (rs * vsd * dhs + rw * vwd * dhw - vsd - vwd + 20e3 * cp * dt) / hc
    e[3, 1] += alpha * 1.3 * vr * (av * drs + (1 - av) * drw + (rs - rw) * av_p)
    e[3, 2:] = alpha * 1.3 * (rs - rw) * vr * av_a, rs
    bubbles = rs * (7.7 - vsd) / 12 + qf * (FEED - hw) / hc
    flows = [qf - qs, heat + qf * FEED - qs * hs, heat - alpha * hc * qdc, bubbles]
    return np.linalg.solve(e, flows) * [1, 1e-3, 1, 1]


def test_design_load_gives_the_reference_quality_and_circulation():
    boiler = at_rest()
    assert boiler.quality == pytest.approx(0.051, abs=0.0005)
    assert boiler.circulation == pytest.approx(1190, abs=5)


def test_more_steam_swells_the_level_and_then_leaves_it_low():
    level = level_response(HEAT, 50, 60)
    assert level.max() == pytest.approx(37, abs=0.5)
    assert (level.argmax() + 1) * 0.5 == pytest.approx(14, abs=0.5)
    assert level[-1] == pytest.approx(-112, abs=1)


def test_more_feedwater_shrinks_the_level_before_it_raises_it():
    level = level_response(HEAT, 60, 50)
    assert level[:20].max() < 0
    assert level[-1] > 50


@pytest.mark.parametrize("inputs", [(HEAT, 50, 60), (HEAT, 60, 50), (HEAT + 10e3, 50, 50)])
def test_the_scan_agrees_with_a_stiff_solver_on_the_published_equations(inputs):
    boiler = at_rest()
    first = [boiler.water, boiler.pressure, boiler.quality, boiler.bubbles]
    times = np.arange(1, 401) * 0.5
    solved = solve_ivp(published_rates, (0, 200), first, "LSODA", times, args=inputs, rtol=1e-9, atol=1e-10)
    filled = [vw - 11 - (1 - mean_void(p, alpha)) * 37 + vsd for vw, p, alpha, vsd in solved.y.T]
    assert level_response(*inputs) == pytest.approx((np.array(filled) - boiler.filled) * 50, abs=1)

"""Figures worked out by linear algebra and in the frequency domain, with none of the product's code."""

import random
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.signal import find_peaks, step


@cache
def drifting_series():
    """Minutes and values of a load that wanders slowly, with some jitter on top."""
    draw, wander, values = random.Random(135).random, 0.0, [0.0]
    for _ in range(400):
        wander += -wander / 80 + draw() - 0.5
        values.append(wander + 0.3 * (draw() - 0.5))
    return np.arange(401.0), np.array(values)


def series_under_control(minutes):
    """What Marlin's loop 13.5 leaves of the series: its spectrum times 1/(1 + GcGp), at evenly spaced times."""
    size = 4 * len(minutes)  # padded, so that the end does not wrap round to the start
    s = 2j * np.pi * np.fft.rfftfreq(size, minutes[1] - minutes[0])
    sensitivity = 2.5 * s / (2.5 * s + (2.5 * s + 1) * np.exp(-2 * s) / (2 * s + 1))
    spectrum = np.fft.rfft(np.interp(minutes, *drifting_series()), size)
    return np.fft.irfft(spectrum * sensitivity, size)[: len(minutes)]


def series_reduction():
    minutes = np.linspace(0, 400, 20_001)
    return np.interp(minutes, *drifting_series()).std() / series_under_control(minutes).std()


def standard_pid_period():
    """First crest to second, for the continuous loop of 20 interacting lags with Στ = 1 under standard PID."""
    gain, reset, rate = 100 / 9.57, 0.229, 0.113
    pv, integral, filtered = 19, 20, 21
    rates = np.zeros((22, 22))
    rates[:20, :20] = 210 * (np.eye(20, k=-1) - 2 * np.eye(20) + np.eye(20, k=1))
    rates[pv, pv] = -210
    rates[0, [pv, integral, filtered]] = -210 * gain * np.array([11, 1 / reset, -10])
    rates[integral, pv] = 1
    rates[filtered, [pv, filtered]] = 10 / rate, -10 / rate
    times, errors = step((rates, 210 * np.eye(22, 1), np.eye(1, 22, pv), 0), T=np.linspace(0, 1, 5001))
    first, second = times[find_peaks(errors)[0][:2]]
    return second - first


@cache
def reactor_gain_window():
    """The gains of TIC-801 that put a pole of the linearised cascade on the imaginary axis."""
    turnover = rate = 1.5 / 3600  # 1/s, so half of the 8 kmol/m³ reacts
    quickening = rate * 4 * 10_000 / 353.15**2  # kmol/m³ a second, for each kelvin
    rise = 100_000 / 4000  # K for each kmol/m³
    wall, jacket_wall, jacket_turnover = 12 / 16_000, 12 / (0.8 * 4180), 40 / 3600 / 0.8

    def critical_gain(frequency):
        s = 1j * frequency
        burnt = quickening * (s + turnover) / (s + turnover + rate)
        reactor = wall / (s + turnover + wall - rise * burnt)  # from the jacket's temperature
        jacket = jacket_turnover / (s + jacket_turnover + jacket_wall * (1 - reactor))  # from its supply
        sensed_jacket = np.exp(-4 * s) / (4 * s + 1)
        inner = 4 * (1 + 1 / (55 * s)) * 100 / 160 / (3 * s + 1) * jacket
        closed = inner / (1 + inner * sensed_jacket)
        sensed_reactor = np.exp(-10 * s) / (20 * s + 1) / (3 * s + 1)
        external_reset = closed * sensed_jacket / (1200 * s + 1)
        return (external_reset - 1) / (closed * reactor * sensed_reactor)

    crossings = [brentq(lambda w: critical_gain(w).imag, *ends) for ends in ((3e-4, 5e-3), (5e-3, 0.05))]
    return tuple(float(critical_gain(frequency).real) for frequency in crossings)


def rise_time(feedforward, step_s=0.005):
    """Seconds to a unit setpoint: a lag of 400 s behind 10 s of dead time, gain 10 and reset 80 s, by Euler."""
    outputs, pv, area = [0.0] * round(10 / step_s), 0.0, 0.0
    for count in range(10**6):
        if pv >= 1:
            return count * step_s
        area += (1 - pv) * step_s
        outputs.append(feedforward + 10 * (1 - pv + area / 80))
        pv += (outputs[count] - pv) * step_s / 400
    raise AssertionError("the PV never got there")

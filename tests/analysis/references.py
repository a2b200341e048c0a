"""The same loops worked out by python-control, and by a plain fine-step simulation."""

from collections import deque

import control
import numpy as np

from sim.analysis.linear.loop import Controller, Loop, Process
from sim.control.forms import Tuning

s = control.tf("s")


def rational(process):
    path = process.gain * (process.lead * s + 1)
    for k, lag in enumerate(process.lags):
        path /= lag * s + (-1 if k == 0 and process.kind == "runaway" else 1)
    return path / s if process.kind == "integrating" else path


def pid(controller):
    """From PV and from setpoint to the output."""
    tuning, alpha = controller.tuning, controller.alpha
    gain, reset, rate = tuning.gain, tuning.reset, tuning.rate
    integral = 1 / (reset * s) if reset else 0 * s
    if tuning.form == "parallel":
        derivative = rate * s / (1 + alpha * rate / gain * s)
        return gain + integral + derivative, controller.beta * gain + integral + controller.gamma * derivative
    if tuning.form == "series":
        lead_lag = (1 + rate * s) / (1 + alpha * rate * s)
        return gain * (1 + integral) * lead_lag, gain * (controller.beta + integral)
    derivative = rate * s / (1 + alpha * rate * s)
    from_setpoint = controller.beta + integral + controller.gamma * derivative
    return gain * (1 + integral + derivative), gain * from_setpoint


def rational_loop_gain(loop):
    process = np.sign(loop.process.gain) * rational(loop.process)
    return pid(loop.controller)[0] * process / (loop.controller.filter * s + 1)


def pade(seconds, order=10):
    return control.tf(*control.pade(seconds, order))


def random_loop(seed):
    """Stable or not, of every kind and form."""
    rng = np.random.default_rng(seed)
    kind = ["self-regulating", "self-regulating", "integrating", "runaway"][seed % 4]
    lags = (rng.uniform(3, 12), *rng.uniform(0.2, 2, rng.integers(1, 3)))
    lead = rng.choice([0, 0, -0.8, 1.5])
    process = Process(rng.choice([-1, 1]) * rng.uniform(0.3, 3), lags, rng.uniform(0.2, 2), lead, kind)
    gain = 10 ** rng.uniform(-0.4, 0.7) / abs(process.gain) * (0.06 if kind == "integrating" else 1)
    reset, rate = rng.choice([0, 1, 1]) * rng.uniform(4, 60), rng.choice([0, 1]) * rng.uniform(0.3, 2)
    form = ["standard", "series", "parallel"][seed % 3]
    if form == "parallel":
        reset, rate = reset / gain, rate * gain
    return Loop(process, Controller(Tuning(gain, reset, rate, form), filter=rng.choice([0, 0.3])))


class Stepper:
    """A transfer function stepped in time, behind a delay line."""

    def __init__(self, path, step, dead_time=0.0, method="bilinear"):
        system = control.c2d(control.ss(path), step, method)
        self.a, self.b, self.c, self.d = system.A, system.B[:, 0], system.C[0], system.D[0, 0]
        self.state = np.zeros(len(self.b))
        self.line = deque([0.0] * round(dead_time / step))

    def __call__(self, value):
        self.line.append(value)
        value = self.line.popleft()
        result = self.c @ self.state + self.d * value
        self.state = self.a @ self.state + self.b * value
        return result


def simulate(loop, load, setpoint, duration, step):
    """Time, PV and output. The process must have a dead time, from which the loop's one step is taken."""
    controller, path = loop.controller, loop.load_path
    process = Stepper(rational(loop.process), step, loop.process.dead_time - step)
    upset = Stepper(rational(path), step, path.dead_time)
    measured = Stepper(1 / (controller.filter * s + 1), step)
    from_pv, from_setpoint = (Stepper(part, step) for part in pid(controller))
    time = (np.arange(round(duration / step)) + 0.5) * step
    out, rows = 0.0, []
    for _ in time:
        pv = process(out) + upset(load)
        out = np.sign(loop.process.gain) * (from_setpoint(setpoint) - from_pv(measured(pv)))
        rows.append((pv, out))
    return time, *np.array(rows).T

"""Three equal stirred tanks in series, after a mixing point (Marlin, Process Control, example 13.4).

    x0 = (flow B · xB + flow A · xA)/(flow B + flow A)
    volume · dxi/dt = (flow A + flow B) · (x(i−1) − xi)        for tanks i = 1, 2, 3

Both the gain and the three lags vary as 1/flow.
"""

from __future__ import annotations

import math

from sim.engine.block import Block, Stage
from sim.engine.building.wires import FRACTION, wire_in
from sim.engine.parameters import design, load, signal


class ThreeTankMixer(Block):
    stage = Stage.PLANT

    valve_a = wire_in(FRACTION, "The opening of the valve on stream A.", mean=True)

    concentration_b = load(1, "%", 0, 5, "How much A the main stream B already carries.", 2)
    flow_b = load(414, "m³/h", 0, 700, "Flow of the main stream B.", 0)
    concentration_a = load(100, "%", 50, 100, "Strength of stream A.")

    volume = design(35, "m³", 0.01, 1e5, "What each tank holds.")
    capacity_a = design(16.8, "m³/h", 0.01, 1e5, "Flow of stream A with its valve wide open.")

    flow_a = signal("m³/h", "Flow of stream A.", 2)
    tank_1 = signal("%", "Concentration of A in the first tank.", 3)
    tank_2 = signal("%", "Concentration of A in the second tank.", 3)
    concentration = signal("%", "Concentration of A in the third tank: the product.", 3)

    def _blend(self) -> tuple[float, float]:
        """The flow and the concentration that enter the first tank."""
        self.flow_a = self.capacity_a * self.valve_a()
        flow = self.flow_a + self.flow_b
        carried = self.flow_a * self.concentration_a + self.flow_b * self.concentration_b
        return flow, carried / flow if flow > 0 else self.concentration_b

    def settle(self) -> None:
        self.tank_1 = self.tank_2 = self.concentration = self._blend()[1]

    def step(self) -> None:
        flow, inlet = self._blend()
        turnover = flow * self.context.scan_s / 3600 / self.volume
        # The exact solution for three equal lags, in differences from the inlet.
        left = math.exp(-turnover)
        first, second, third = self.tank_1 - inlet, self.tank_2 - inlet, self.concentration - inlet
        self.tank_1 = inlet + left * first
        self.tank_2 = inlet + left * (second + turnover * first)
        self.concentration = inlet + left * (third + turnover * (second + turnover * first / 2))

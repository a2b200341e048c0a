"""A stirred tank cooled through its jacket (Marlin, Process Control, example 13.13).

    volume · ρCp · dT/dt = feed flow · ρCp · (feed temperature − T) − UA* · (T − coolant temperature)
    UA* = UA/(1 + UA/(2 · coolant flow · ρCp))          UA = jacket UA · (coolant flow/rated flow)^b

UA* refers the duty to the coolant's inlet, taking the mean of its inlet and outlet as its temperature.
The example neglects heat lost to the air, so that is counted only as the feed stops, when it is all there is.
"""

from __future__ import annotations

from sim.engine.block import Block, Stage
from sim.engine.building.wires import FRACTION, wire_in
from sim.engine.parameters import FAULT, design, load, number, signal
from sim.plants.parts.well_mixed import mix

HEAT_CAPACITY_KJ_M3_K = 4184.0  # of feed and coolant alike
M3_S_PER_L_MIN = 1 / 60_000
AMBIENT_C = 20.0
_IDLE_TURNOVER_S = (
    6 * 3600.0
)  # a tank that its feed takes longer than this to replace begins to count as idle


class StirredTankCooler(Block):
    stage = Stage.PLANT

    coolant_valve = wire_in(FRACTION, "The opening of the coolant valve.", mean=True)

    feed_temperature = load(150, "°C", 100, 180, "Temperature of the hot feed.")
    feed_flow = load(85, "L/min", 0, 150, "Flow through the tank.")
    coolant_temperature = load(25, "°C", 5, 80, "Temperature of the coolant as it enters the jacket.")
    fouling = number(0, "%", 0, 90, "Share of the jacket's heat transfer that deposits have taken.", **FAULT)

    volume = design(2.1, "m³", 0.01, 1e4, "What the tank holds.")
    jacket_ua = design(
        6.9526, "kW/K", 0.01, 1e4, "The clean jacket's heat transfer at half the coolant capacity."
    )
    flow_exponent = design(0.5, "", 0, 1, "The power of coolant flow that heat transfer follows.")
    coolant_capacity = design(1000, "L/min", 1, 1e6, "Coolant flow with the valve wide open.")
    idle_loss = design(0, "kW/K", 0, 1e3, "Heat that the tank loses to the air when its feed has stopped.")

    temperature = signal("°C", "The true temperature in the tank.", 2)
    coolant_flow = signal("L/min", "Flow through the jacket.", 0)
    coolant_outlet = signal("°C", "Temperature of the coolant as it leaves.")
    duty = signal("kW", "Heat that the jacket removes.", 0)

    def _conductances(self) -> tuple[float, float]:
        """In kW/K: how strongly the feed, and the coolant, pull the tank towards their own temperatures."""
        opening = self.coolant_valve()
        self.coolant_flow = self.coolant_capacity * opening
        feed = self.feed_flow * M3_S_PER_L_MIN * HEAT_CAPACITY_KJ_M3_K
        coolant = self.coolant_flow * M3_S_PER_L_MIN * HEAT_CAPACITY_KJ_M3_K
        if coolant <= 0:
            return feed, 0.0
        ua = self.jacket_ua * (1 - self.fouling / 100) * (2 * opening) ** self.flow_exponent
        # At a trickle the mean temperature would have the coolant leave hotter than the tank.
        return feed, min(ua * coolant / (coolant + ua / 2), coolant)

    def _to_air(self) -> float:
        """In kW/K."""
        return self.idle_loss * max(1 - self.feed_flow * M3_S_PER_L_MIN * _IDLE_TURNOVER_S / self.volume, 0.0)

    def _report(self, jacket: float) -> None:
        self.duty = jacket * (self.temperature - self.coolant_temperature)
        coolant = self.coolant_flow * M3_S_PER_L_MIN * HEAT_CAPACITY_KJ_M3_K
        self.coolant_outlet = (
            self.coolant_temperature + self.duty / coolant if coolant > 1e-9 else self.temperature
        )

    def settle(self) -> None:
        feed, jacket = self._conductances()
        cooled = jacket / (feed + jacket) if jacket else 0.0
        self.temperature = self.feed_temperature + cooled * (self.coolant_temperature - self.feed_temperature)
        if air := self._to_air():
            self.temperature += (AMBIENT_C - self.temperature) * air / (feed + jacket + air)
        self._report(jacket)

    def step(self) -> None:
        feed, jacket = self._conductances()
        air, capacity = self._to_air(), self.volume * HEAT_CAPACITY_KJ_M3_K
        heat_in = feed * self.feed_temperature + jacket * self.coolant_temperature + air * AMBIENT_C
        self.temperature = mix(
            self.temperature, heat_in / capacity, (feed + jacket + air) / capacity, self.context.scan_s
        )
        self._report(jacket)

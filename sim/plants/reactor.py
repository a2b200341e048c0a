"""A first-order reaction in the stirred-tank cooler (Marlin, Process Control, example 13.12).

    volume · dC/dt = dose + feed flow · (solvent concentration − C) − volume · k0 · e^(−E/RT) · C

The reaction gives off no heat, and the dose adds no volume. So the reactant valve reaches the concentration
through one lag, and the coolant valve through two.
"""

from __future__ import annotations

from sim.engine.building.wires import FRACTION, wire_in
from sim.engine.parameters import design, load, signal
from sim.plants.parts.well_mixed import arrhenius, mix
from sim.plants.stirred_tank_cooler import M3_S_PER_L_MIN, StirredTankCooler


class Reactor(StirredTankCooler):
    reactant_valve = wire_in(FRACTION, "The opening of the reactant valve.", mean=True)

    solvent_concentration = load(0, "mol/m³", 0, 1, "Reactant that comes in with the solvent.", 3)

    reactant_capacity = design(9.843, "mol/h", 0.001, 1e6, "The dose of reactant with its valve wide open.")
    rate_factor = design(
        5.62e7, "1/min", 1, 1e9, "k0, the factor before the exponential in the reaction rate."
    )
    activation = design(15_000 / 1.987, "K", 0, 20_000, "E/R: how steeply the rate rises with temperature.")

    concentration = signal("mol/m³", "The true concentration of reactant in the tank.", 3)
    reactant_flow = signal("mol/h", "The dose of reactant.", 2)
    reacted = signal("mol/h", "Reactant that the reaction consumes.", 2)

    def _balance(self, temperature: float) -> tuple[float, float, float]:
        """Each second: the concentration added, and the shares that flow out and react."""
        self.reactant_flow = self.reactant_capacity * self.reactant_valve()
        washout = self.feed_flow * M3_S_PER_L_MIN / self.volume
        added = self.reactant_flow / 3600 / self.volume + washout * self.solvent_concentration
        return added, washout, self.rate_factor / 60 * arrhenius(self.activation, temperature)

    def settle(self) -> None:
        super().settle()
        added, washout, reaction = self._balance(self.temperature)
        self.concentration = added / (washout + reaction)
        self.reacted = reaction * self.concentration * self.volume * 3600

    def step(self) -> None:
        before = self.temperature
        super().step()
        mean = (before + self.temperature) / 2 if self.context.edition >= 2 else self.temperature
        added, washout, reaction = self._balance(mean)
        self.concentration = mix(self.concentration, added, washout + reaction, self.context.scan_s)
        self.reacted = reaction * self.concentration * self.volume * 3600

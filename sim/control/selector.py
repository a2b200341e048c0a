"""High and low selectors for override control."""

from __future__ import annotations

from sim.engine.block import Block, Context, Port, outlet
from sim.engine.parameters import DESIGN, READING, Access, choice, signal, text
from sim.engine.text.errors import InputError


class Selector(Block):
    """Every driver's reset follows the chosen output, so one that is not chosen waits just beyond it."""

    drives = outlet("The controller, valve or other block that takes the chosen signal.")

    select = choice("low", ("low", "high"), "Which of its inputs it passes on.", **DESIGN)
    out = signal("%", "The chosen signal.")
    chosen = text("", "The block whose signal is chosen.", Access.NOBODY, group=READING)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.inlets: list[Port] = []

    def port(self, name: str) -> Port:
        self.inlets.append(Port(self))
        return self.inlets[-1]

    def connect(self) -> None:
        if len(self.inlets) < 2:
            raise InputError(f'a selector needs two inputs or more. Give each drives = "{self.tag}".')

    def rebase(self, outlet: Port, demand: float) -> None:
        change = demand - outlet.demand
        for inlet in self.inlets:
            inlet.rebase(inlet.demand + change)
            inlet.accepted = inlet.measured = demand
        outlet.demand = demand

    def step(self) -> None:
        winner = self.inlets[0]
        for inlet in self.inlets:
            if inlet.demand < winner.demand if self.select == "low" else inlet.demand > winner.demand:
                winner = inlet
        self.out = self.drives.demand = winner.demand
        self.chosen = winner.driver.tag if winner.driver else ""

    settle = step

    def back_calculate(self) -> None:
        outlet = self.drives
        for inlet in self.inlets:
            inlet.accepted, inlet.measured, inlet.open = outlet.accepted, outlet.measured, outlet.open
            inlet.overridden = not outlet.open and (outlet.overridden or inlet.demand != outlet.demand)

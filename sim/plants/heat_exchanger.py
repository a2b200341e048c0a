"""A steam heater: steam condenses in the shell, and liquid passes once through tubes cut into cells.

    shell   C·dTs/dt = steam·(steam enthalpy − condensate enthalpy) − Σ UA·(Ts − T) − loss·(Ts − ambient)
    cell    M·Cp·dT/dt = UA·(Ts − T) − flow·Cp·(T − T upstream)
    lines   d(kept)/dt = (1 − kept)·flow/holdup − kept/cooling time

The shell is saturated, so its temperature sets the pressure that the steam valve works against.
Liquid in the inlet and outlet lines has kept that share of its warmth over ambient: nearly all while it flows.
Inside, flows are in kg/s, heat in kW, heat capacities in kJ/K and pressures in bar absolute.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from sim.engine.block import Block, Context, Stage, Unknown
from sim.engine.building.wires import FRACTION, wire_in
from sim.engine.dynamics import Pipe, lag_fraction
from sim.engine.parameters import DESIGN, FAULT, design, flag, load, number, signal, time
from sim.plants.parts.money import production_lost
from sim.plants.parts.saturation import Saturation, saturation
from sim.plants.parts.well_mixed import mix

CELLS = 10
ATMOSPHERE = 1.01325  # bar
CONDENSATE_CP = 4.21  # kJ/(kg K), the mean from 0 °C to the shell's usual temperatures
_ANTOINE = (5.1154, 1691.03, 230.84)  # log10(bar) = A − B/(°C + C), for water from 20 to 190 °C
_CHOKED_DROP = 0.7  # xT of a globe valve: the share of inlet pressure beyond which flow rises no more
_LAMINAR_DROP = 0.005  # below this share the flow follows the drop, not its root
_RATED_PRESSURE = 6 + ATMOSPHERE
_TUBE_SIDE_SHARE = 0.6  # of the clean resistance at design flow
_STILL_FILM = 0.05  # natural convection in stopped tubes, as a share of the design film
_FLOW_LAG_S = 2.0


def saturation_pressure(temperature: float) -> float:
    """Antoine's equation, since the shell can fall to a vacuum, below the range of `saturation`."""
    a, b, c = _ANTOINE
    return math.pow(10, a - b / (temperature + c))


def valve_passage(upstream: float, downstream: float) -> float:
    """What steam flow is proportional to: P1·Y·√x, the compressible sizing equation of IEC 60534."""
    drop = min(max(1 - downstream / upstream, 0.0), _CHOKED_DROP)
    return upstream * (1 - drop / (3 * _CHOKED_DROP)) * drop / math.sqrt(drop + _LAMINAR_DROP)


class HeatExchanger(Block):
    stage = Stage.PLANT

    steam_valve = wire_in(FRACTION, "The opening of the steam valve.")
    target = wire_in("°C", "The outlet temperature that is wanted, for the cost.", default=80.0)

    liquid_flow = load(10, "kg/s", 0, 15, "Liquid flow sent through the tubes.", 2)
    inlet_temperature = load(40, "°C", 0, 75, "Inlet temperature: the liquid sent to the supply tank.")
    steam_pressure = load(6, "bar", 0, 10, "Steam header pressure, gauge.", 2)
    fouling = load(0, "%", 0, 200, "Fouling: scale on the tubes, as added resistance over the clean one.")

    flooding = number(0, "%", 0, 95, "A failing trap: the share of the tubes under condensate.", **FAULT)
    strainer_plugging = number(
        0, "%", 0, 100, "A plugged strainer: the share of steam capacity lost.", **FAULT
    )

    supply_lag = time(90.0, "Mixing in the supply tank, which smooths the inlet temperature.", **DESIGN)
    design_flow = design(10, "kg/s", 1, 15, "The liquid flow at which the conductance is given.")
    specific_heat = design(4.18, "kJ/(kg K)", 1, 5, "Specific heat of the liquid.")
    tube_holdup = design(300, "kg", 30, 1e4, "Liquid in the tubes.")
    line_holdup = design(30, "kg", 0.1, 1e4, "Liquid between the tubes and the outlet thermowell.")
    shell_capacity = design(250, "kJ/K", 20, 1e4, "Heat capacity of the shell, tube metal and steam.")
    conductance = design(35, "kW/K", 5, 200, "UA when clean, at design flow.")
    steam_capacity = design(3600, "kg/h", 500, 2e4, "Steam through the open valve, choked, from 6 bar.")
    ambient = design(20, "°C", 0, 50, "Temperature of the air around it.")
    shell_loss = design(0, "kW/K", 0, 5, "Heat that the shell loses through its lagging.")
    line_cooling = time(0.0, "Time constant with which a stagnant line cools. 0 is never.", **DESIGN)
    steam_price = design(30, "$/t", 0, 1000, "Price of the steam.")
    tolerance = design(1, "K", 0, 50, "The outlet is on specification within this of its target.")
    off_spec_price = design(600, "$/h", 0, 1e6, "Loss while off specification, at design flow.")
    deviation_price = design(0, "$/h per K", 0, 1e6, "Further loss for each kelvin beyond the tolerance.")
    least_flow = design(0, "kg/s", 0, 15, "The users need at least this. Below it production is lost.")
    shutdown_price = design(0, "$/h", 0, 1e6, "Worth of the production that is lost with no flow at all.")

    flow = signal("kg/s", "The liquid really flowing in the tubes.", 2)
    entering_temperature = signal("°C", "The liquid leaving the supply tank.")
    inlet_line_temperature = signal("°C", "The liquid really entering the tubes.", recorded=False)
    steam_flow = signal("kg/h", "Steam to the shell.", 0)
    outlet_temperature = signal("°C", "Liquid at the outlet thermowell.")
    shell_temperature = signal("°C", "Condensing temperature.")
    shell_pressure = signal("bar", "Pressure in the shell, gauge. Below 0 it is under vacuum.", 2)
    duty = signal("MW", "Heat taken up by the liquid.", 2)
    off_spec = flag("The outlet is off specification.")
    off_spec_time = signal("s", "Time off specification so far.", 0)
    steam_cost_rate = signal("$/h", "All the steam being used.", 0)
    cost_rate = signal("$/h", "Money being lost: excess steam, and liquid off specification or not made.", 0)
    cost = signal("$", "Money lost so far: excess steam, and liquid off specification or not made.", 2)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.shell_temperature = 112.0  # a first guess for lining out
        self.cells = [0.0] * CELLS
        self.line = Pipe()
        self.kept = 1.0

    def prepare(self) -> None:
        self._flow_fraction = lag_fraction(self.context.scan_s, _FLOW_LAG_S)
        self._supply_fraction = lag_fraction(self.context.scan_s, self.supply_lag)
        self._cell_capacity = self.tube_holdup * self.specific_heat / CELLS
        clear = 1 - self.strainer_plugging / 100
        self._valve_size = clear * self.steam_capacity / 3600 / valve_passage(_RATED_PRESSURE, 0.0)

    def _cell_conductance(self) -> float:
        """In kW/K. The tube-side film follows flow to the power 0.8 (Dittus-Boelter)."""
        film = max((self.flow / self.design_flow) ** 0.8, _STILL_FILM)
        resistance = _TUBE_SIDE_SHARE / film + (1 - _TUBE_SIDE_SHARE) + self.fouling / 100
        return self.conductance / CELLS * (1 - self.flooding / 100) / resistance

    def _steam_offered(self) -> float:
        shell = saturation_pressure(self.shell_temperature)
        return self._valve_size * self.steam_valve() * valve_passage(self.steam_pressure + ATMOSPHERE, shell)

    def _header(self) -> Saturation:
        return saturation((self.steam_pressure + ATMOSPHERE) / 10)

    def _condensing_heat(self, header: Saturation) -> float:
        return header.steam_enthalpy - CONDENSATE_CP * self.shell_temperature

    def _cooled(self, temperature: float) -> float:
        """What liquid at this temperature comes to in a line."""
        return temperature - (temperature - self.ambient) * (1 - self.kept)

    def _lost_by_shell(self) -> float:
        return self.shell_loss * (self.shell_temperature - self.ambient)

    def step(self) -> None:
        scan_s = self.context.scan_s
        self.flow += (self.liquid_flow - self.flow) * self._flow_fraction
        self.entering_temperature += (
            self.inlet_temperature - self.entering_temperature
        ) * self._supply_fraction
        if self.line_cooling:
            renewal = self.flow / self.line_holdup
            self.kept = mix(self.kept, renewal, renewal + 1 / self.line_cooling, scan_s)
        self.inlet_line_temperature = self._cooled(self.entering_temperature)
        conductance, header = self._cell_conductance(), self._header()
        # Steps shorter than the quickest lag keep every temperature between those of its neighbours.
        quickest = max(
            (self.flow * self.specific_heat + conductance) / self._cell_capacity,
            (conductance * CELLS + self.shell_loss) / self.shell_capacity,
        )
        steps = int(2 * quickest * scan_s) + 1
        steam = heat = leaving = 0.0
        for _ in range(steps):
            leaving += self.cells[-1] / steps
            to_liquid = self._heat_liquid(scan_s / steps, conductance)
            steam += self._heat_shell(scan_s / steps, header, to_liquid + self._lost_by_shell()) / steps
            heat += to_liquid / steps
        self.outlet_temperature = self._cooled(self.line.step(leaving, self.flow * scan_s))
        self._report(steam, heat, header)
        self.cost += self.cost_rate * scan_s / 3600
        if self.off_spec:
            self.off_spec_time += scan_s

    def _heat_liquid(self, step_s: float, conductance: float) -> float:
        """Advance the cells, and return the heat that they took from the shell."""
        cells, shell, upstream = self.cells, self.shell_temperature, self.inlet_line_temperature
        flow, warming, total = self.flow * self.specific_heat, step_s / self._cell_capacity, 0.0
        for index, liquid in enumerate(cells):
            from_shell = conductance * (shell - liquid)
            carried_on = flow * (liquid - upstream)
            cells[index] += (from_shell - carried_on) * warming
            total += from_shell
            upstream = liquid
        return total

    def _heat_shell(self, step_s: float, header: Saturation, given_up: float) -> float:
        """Advance the shell, and return the steam that it condensed."""
        condensing_heat = self._condensing_heat(header)
        # The shell fills to header pressure and no further, however quickly the valve could fill it.
        room = given_up + (header.temperature - self.shell_temperature) * self.shell_capacity / step_s
        steam = min(self._steam_offered(), max(room, 0.0) / condensing_heat)
        self.shell_temperature += (steam * condensing_heat - given_up) * step_s / self.shell_capacity
        return steam

    def _report(self, steam: float, heat: float, header: Saturation) -> None:
        target = self.target()
        self.steam_flow, self.duty = 3600 * steam, heat / 1000
        self.shell_pressure = saturation_pressure(self.shell_temperature) - ATMOSPHERE
        rise = target + (self.cells[-1] - self._cooled(self.cells[-1])) - self.inlet_line_temperature
        needed = self.flow * self.specific_heat * max(rise, 0.0) + max(self._lost_by_shell(), 0.0)
        wasted_steam = max(steam - needed / self._condensing_heat(header), 0.0)
        beyond = abs(self.outlet_temperature - target) - self.tolerance
        self.off_spec = beyond > 0
        price = self.off_spec_price + self.deviation_price * beyond
        spoilt = price * self.flow / self.design_flow if self.off_spec else 0.0
        not_made = self.shutdown_price * production_lost(self.flow, self.least_flow)
        self.steam_cost_rate = 3.6 * steam * self.steam_price
        self.cost_rate = 3.6 * wasted_steam * self.steam_price + spoilt + not_made

    # Lining out. For a given shell temperature the liquid follows cell by cell.

    def unknowns(self) -> Sequence[Unknown]:
        return (Unknown("shell_temperature", -1.0, self._header().temperature),)

    def settle(self) -> None:
        self.flow, self.entering_temperature = self.liquid_flow, self.inlet_temperature
        conductance, flow = self._cell_conductance(), self.flow * self.specific_heat
        if self.line_cooling:
            self.kept = self.flow / (self.flow + self.line_holdup / self.line_cooling)
        liquid = self.inlet_line_temperature = self._cooled(self.inlet_temperature)
        for index in range(CELLS):
            liquid += (self.shell_temperature - liquid) * conductance / (conductance + flow)
            self.cells[index] = liquid
        self.outlet_temperature = self._cooled(liquid)
        self.line.fill(self.line_holdup, liquid)
        heat = flow * (liquid - self.inlet_line_temperature)
        self._report(self._steam_offered(), heat, self._header())

    def imbalances(self) -> Sequence[float]:
        from_steam = self.steam_flow / 3600 * self._condensing_heat(self._header())
        return ((from_steam - 1000 * self.duty - self._lost_by_shell()) / 20,)

    def limit_reached(self) -> str | None:
        at_header = self.shell_temperature > self._header().temperature - 0.5
        return "the shell is at the pressure of the steam header" if at_header else None

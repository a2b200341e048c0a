"""A trip for burners, which also owns their relighting.

    firing → tripped → (reset) → off → (purge) → purging → purged → (light) → lighting → firing

The words in brackets are the operator's commands. The fuel is shut off in every state but the last two.
"""

from __future__ import annotations

import math
from typing import Any

from sim.control.checks import Criterion, read_check
from sim.control.trip import Trip
from sim.engine.block import Context, wire
from sim.engine.parameters import DESIGN, READING, Access, button, flag, state, table, text, time
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration

STATES = ("firing", "tripped", "off", "purging", "purged", "lighting")
FLAME_LOST, NO_LIGHT_OFF = "Loss of flame", "No flame at light-off"
_FLAME_SEEN = 50.0  # percent


class BurnerManagement(Trip):
    flame = wire("The flame detector's reading. Above 50 is a flame.")

    permissives = table('What a purge needs, each by name: { input = "FT-113.pv", above = 7.5 }.')
    low_fire = table("The percent at which each held valve or controller stands for lighting.")
    purge_time = time(300.0, "How long the permissives must hold without a break.", 1.0, 7200.0, **DESIGN)
    trial_time = time(10.0, "How long the igniter burns with the fuel on.", 1.0, 60.0, **DESIGN)
    flame_delay = time(1.5, "How long a flame may be unseen before the fuel is shut.", high=60.0, **DESIGN)

    purge = button("Sweep the firebox with air. The trip must have been reset.", group="Operation")
    light = button("Light the burners at low fire. The purge must be complete.", group="Operation")

    state = state("firing", STATES, "Where the burners stand, from a trip through the purge to firing.")
    purge_left = time(0.0, "How much longer the purge must last.", access=Access.NOBODY, group=READING)
    missing = text("", "What keeps the purge from counting.", Access.NOBODY, group=READING)
    fuel_on = flag("The shut-off valve is told to open.")
    igniter_on = flag("The igniter is told to burn.")
    purge_air_on = flag("The air is told to flow at its purge rate.")
    burners_out = flag("The burners have tripped, and are not alight again.")

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.fuel_on = True
        self.timed_scans = 0  # of the purge, the trial, or the flame's absence

    @property
    def needs(self) -> list[Criterion]:
        return self._permissives

    def connect(self) -> None:
        super().connect()
        self._permissives = [read_check(self.context, name, spec) for name, spec in self.permissives.items()]
        if not self._permissives:
            raise InputError("a purge needs at least one permissive, such as enough air.")
        for tag in self.low_fire.keys() - self.holds.keys():
            raise InputError(f"low_fire names {tag}, which is not among its holds.")
        self._low_fire = self._positions(self.low_fire)

    def _missing(self) -> str:
        lacking = [f"needs {check.name}" for check in self._permissives if not check.holds()]
        seen = ["a flame is seen"] * (self.flame() > _FLAME_SEEN)
        return "; ".join(filter(None, [self._standing(), *seen, *lacking]))

    def check(self, name: str, value: Any) -> None:
        super().check(name, value)
        if value and name in ("purge", "light") and (refusal := self._refusal(name)):
            raise InputError(refusal)

    def _refusal(self, name: str) -> str:
        if self.tripped:
            return "reset the trip first."
        if name == "light" and self.bypassed and self.state != "lighting":
            return ""
        if self.fuel_on:
            return "the burners are being lit." if self.igniter_on else "the burners are already firing."
        if name == "purge":
            if self.state != "off":
                return f"the purge is already {'complete' if self.state == 'purged' else 'under way'}."
            standing = self._standing()
            return standing and f"the purge cannot start while a cause stands: {standing}."
        if self.state == "off":
            return "purge the firebox first."
        if missing := self._missing():
            return f"the purge is held up: {missing}."
        return f"the purge has {format_duration(self.purge_left)} to go." if self.state == "purging" else ""

    def changed(self, name: str, old: Any) -> None:
        super().changed(name, old)
        if name == "purge":
            self._enter("purging", "purge started")
            self.missing = self._missing()
        elif name == "light":
            self._enter("lighting", "lighting")
            for block, percent in self._low_fire:
                block.hold(self.tag, percent)

    def _reset(self) -> None:
        self._enter("off")  # and the holds stay, until there is a flame

    def _enter(self, state: str, news: str = "") -> None:
        self.state, self.timed_scans, self.missing = state, 0, ""
        self.fuel_on, self.igniter_on = state in ("lighting", "firing"), state == "lighting"
        self.purge_air_on, self.burners_out = state in ("purging", "purged"), state != "firing"
        self.purge_left = self.purge_time if state in ("tripped", "off", "purging") else 0.0
        if self.igniter_on:
            self.pending_scans = [0] * len(self.pending_scans)
        if news:
            self.context.notify("mode", self.tag, f"{self.description}: {news}")

    def _act(self, cause: str) -> None:
        super()._act(cause)
        self._enter("tripped")

    def _watch(self) -> None:
        if self.fuel_on or self.tripped or self.spurious:
            super()._watch()
        if self.state == "firing":
            if self.flame() > _FLAME_SEEN or self.bypassed:
                self.timed_scans = 0
            elif self._has_lasted(self.flame_delay + self.context.scan_s):
                self._act(FLAME_LOST)
        elif self.state == "lighting":
            if self._has_lasted(self.trial_time):
                self._end_trial()
        elif self.purge_air_on:
            self._time_purge()

    def _has_lasted(self, seconds: float) -> bool:
        self.timed_scans += 1
        return self.timed_scans * self.context.scan_s >= seconds - 1e-9

    def _end_trial(self) -> None:
        if self.flame() > _FLAME_SEEN or self.bypassed:
            self._enter("firing", "released to the operator at low fire")
            self._release()
        else:
            self._act(NO_LIGHT_OFF)

    def _time_purge(self) -> None:
        if missing := self._missing():
            if self.timed_scans or self.state == "purged":
                self._enter("purging", f"the purge starts again ({missing})")
        elif self.state == "purging":
            if self._has_lasted(self.purge_time):
                self._enter("purged", "purge complete")
            else:
                self.purge_left = float(math.ceil(self.purge_time - self.timed_scans * self.context.scan_s))
        self.missing = missing

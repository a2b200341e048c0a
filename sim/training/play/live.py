"""A run that goes by the clock, with all that is kept beside it while it is open."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from sim.engine.runner import Runner
from sim.engine.simulation import Simulation
from sim.training.play.moments import Schedule


class Keeper(Protocol):
    """A supervisor that keeps the run's record: a `Recorder`."""

    warning: str

    @property
    def path(self) -> Path: ...

    @property
    def no_credit(self) -> Sequence[str]: ...

    @property
    def going_back_costs_credit(self) -> bool: ...

    def __call__(self, simulation: Simulation) -> int | None: ...

    def flush(self) -> None: ...

    def save_as(self, path: Path) -> None: ...

    def close(self) -> None: ...


class LiveRun:
    """Only a `Seat` works it. Until `start`, whoever calls `runner.pump` does the thread's work."""

    def __init__(self, runner: Runner, keeper: Keeper, on_error: Callable[[Exception], None]) -> None:
        self.runner, self.keeper = runner, keeper
        self.schedule = Schedule()
        runner.supervisors += [self.schedule, keeper]  # the keeper last, so that it sees the others' commands
        runner.on_error = on_error

    def start(self) -> None:
        self.runner.start()

    def close(self) -> None:
        self.runner.close()
        self.keeper.close()

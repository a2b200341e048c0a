"""A run's trends as files: the table of scans, and the plot."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from sim.engine.history import Array
from sim.engine.text.files import replacing
from sim.training.play.session import Session

_PLOT_PIXELS = 2400


@contextmanager
def writing_csv(session: Session, path: Path | None) -> Iterator[None]:
    """A row a scan, written as it comes, so that a run may be longer than its history."""
    if path is None:
        yield
        return
    simulation, history = session.simulation, session.simulation.history
    sealed = session.scenario.bundle.sealed
    columns = [index for index, name in enumerate(history.paths) if session.visible(name) or not sealed]
    paths = [history.paths[index] for index in columns]
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time_s", *(f"{name} [{simulation.parameters[name].unit}]" for name in paths)])

        def write(first_scan: int, rows: Array) -> None:
            times = np.round((first_scan + np.arange(len(rows))) * simulation.scan_s, 9)
            writer.writerows(np.column_stack([times, rows[:, columns]]).tolist())

        write(simulation.scan, np.array([[simulation[name] for name in history.paths]], dtype=float))
        simulation.listeners.append(write)
        try:
            yield
        finally:
            simulation.listeners.remove(write)


def save_plot(session: Session, path: Path) -> None:
    from ui.plots.pictures import save_lanes

    simulation = session.simulation
    view = session.view if session.scenario.bundle.sealed else session.full_view
    lanes = [
        (
            ", ".join(dict.fromkeys(simulation.parameters[name].unit for name in lane)),
            [(name, *simulation.history.envelope(name, 0.0, simulation.time, _PLOT_PIXELS)) for name in lane],
        )
        for lane in view.lanes
    ]
    save_lanes(path, session.scenario.title, lanes)

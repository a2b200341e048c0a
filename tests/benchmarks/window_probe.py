"""Measurements of the real window, each in a process of its own: ``python -m tests.benchmarks.window_probe NAME``."""

import gc
import json
import statistics
import sys
import time

import psutil
from PySide6.QtCore import QEvent, QEventLoop, QTimer

from sim.engine.commands import Command
from ui.app import collect_from_window_thread, make_application
from ui.window.main_window import MainWindow

EIGHT_PENS = [
    ["TIC-101.pv", "TIC-101.sp"],
    ["TIC-101.out", "FIC-102.out", "FIC-103.out"],
    ["FIC-102.pv", "FIC-102.sp"],
    ["plant.feed_flow"],
]


def spin(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def megabytes():
    return psutil.Process().memory_info().rss / 1e6


def heater(window, hours):
    window.open("fired-heater")
    screen, console = window.operating, window.operating.console
    console.pause()
    console.send(Command("plant.feed_flow", 4, "add", "sine", 900))
    screen.trend.set_lanes(EIGHT_PENS)
    screen.trend.set_span(float("inf"))
    advance(console, hours)
    return screen


def advance(console, hours):
    for _ in range(round(hours * 6)):
        console.runner.step(console.simulation.scan_at(600))
    console.poll()


def frame_ms(window, frames=80):
    """Take the latest frame, and draw everything that shows it, with the time axis moved as it is in a run."""
    screen, times = window.operating, []
    for number in range(frames):
        spin(0.015)
        begun = time.perf_counter()
        screen.trend.span = screen.console.history.end_time * (1 + number / 1000)
        screen.console._frames = -1  # show all of it, even if nothing has changed
        screen.console._show_frame()
        times.append(time.perf_counter() - begun)
    return 1000 * statistics.median(times)


def history(window):
    times = {1 / 6: [], 8: []}
    for _ in range(3):
        for hours, found in times.items():
            heater(window, hours)
            found.append(frame_ms(window, 40))
    return {"ten_minutes_ms": min(times[1 / 6]), "eight_hours_ms": min(times[8])}


def full_speed(window):
    console = heater(window, 1).console
    console.set_speed(float("inf"))
    paused, running, ticks = [], [], []
    for _ in range(3):
        console.pause()
        paused.append(frame_ms(window, 40))
        console.run()
        running.append(frame_ms(window, 40))
    window.operating.trend.set_span(float("inf"))
    console.ticked.connect(lambda: ticks.append(console.frame.time))
    spin(4)
    return {
        "paused_ms": min(paused),
        "running_ms": min(running),
        "frames_a_second": len(ticks) / 4,
        "speed": (ticks[-1] - ticks[0]) / 4,
    }


def paused(window):
    heater(window, 1)
    spin(2)
    begun = time.process_time()
    spin(5)
    return {"cpu_percent": 100 * (time.process_time() - begun) / 5}


def long_shift(window):
    console, found = heater(window, 8).console, {}
    for name, hours in (("8", 0), ("40", 32), ("80", 40)):
        advance(console, hours)
        spin(1.1)
        found[f"after_{name}_h_mb"] = megabytes()
    return found


def scenario_changes(window):
    names, found = ["fired-heater", "heat-exchanger", "octane-blender", "drum-level", "single-loop"], {}
    for number in range(1, 241):
        window.open(names[number % len(names)])
        window.operating.console.runner.step(200)
        window.operating.tune_main_loop()
        spin(0.02)
        window.app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if number in (40, 240):
            gc.collect()
            found[f"after_{number}_mb"] = megabytes()
            found[f"widgets_after_{number}"] = len(window.app.allWidgets())
    return found


if __name__ == "__main__":
    app = make_application()
    window = MainWindow()
    window.app = app
    collect_from_window_thread(window)
    window.resize(1366, 705)
    window.show()
    print(json.dumps(globals()[sys.argv[1]](window)))
    window.close()

"""``bumpless self-test``: does this installation work? Each check has an answer that is known beforehand."""

from __future__ import annotations

import argparse
import hashlib
import importlib
import math
import os
import pkgutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sim import moved
from sim.engine.commands import Command
from sim.training.files.library import built_in
from sim.training.play.session import Session
from sim.training.records.recorder import Recorder
from sim.training.scenario import load_scenario
from ui.cli import FAILED
from ui.cli.shared.terminal import say

_CLASS_SIZE = 4  # enough for grading to start its worker processes
# Percival and Josefsson, RFC 7914, section 11: the first 32 bytes of its second PBKDF2-HMAC-SHA-256 vector.
_RFC_7914_DIGEST = "4ddcd8f60b98be21830cee5ef22701f9641a4418d04c0414aeff08876b34ab56"


class CheckFailed(Exception):
    pass


def _expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise CheckFailed(otherwise)


def _near(name: str, found: float, wanted: float, share: float) -> None:
    _expect(math.isclose(found, wanted, rel_tol=share), f"{name} is {found:.5g}, and should be {wanted:.5g}")


def _modules(folder: Path) -> str:
    names = [
        found.name
        for top in ("sim", "ui")
        for found in pkgutil.walk_packages(importlib.import_module(top).__path__, f"{top}.")
    ]
    for name in names:
        importlib.import_module(name)
    return f"{len(names)} modules load"


def _units(folder: Path) -> str:
    names = [entry.name for entry in built_in() if entry.kind == "unit"]
    for name in names:
        scenario = load_scenario(name)
        run = scenario.start(noise=False)
        loop = scenario.view(run).loop
        pv = run.parameters[f"{loop}.pv"]
        run.advance(2000)
        _expect(
            np.ptp(run.history.series(f"{loop}.pv")[1]) < 1e-4 * (pv.high - pv.low),
            f"{name} does not stay lined out",
        )
    run = load_scenario("single-loop").start(noise=False)
    run.apply(Command("plant.load", 10))
    run.run(900)
    area = float((run.history.series("XIC-901.pv")[1] - 50).sum()) * run.scan_s
    _near("the integrated error", area, 10 * run["XIC-901.reset"] / run["XIC-901.gain"], 1e-3)
    return f"{len(names)} units stay lined out, and IE = Δm·Ti/Kc"


def _old_names(folder: Path) -> str:
    for old, new in moved.MODULES.items():
        _expect(importlib.import_module(old) is importlib.import_module(new), f"{old} is not {new}")
    for old in moved.NAMES:
        module, _, name = old.partition(":")
        _expect(hasattr(importlib.import_module(module), name), f"{module} has lost {name}")
    return f"{len(moved.MODULES)} moved modules load by their old names"


def _format_1(folder: Path) -> str:
    path = folder / "older.toml"
    path.write_text('format = 1\ntitle = "Older"\nextends = "single-loop"\n', encoding="utf-8")
    run = load_scenario(path).start(noise=False)
    _expect(run.context.edition == 1, "a format-1 file is not given the unit of its own edition")
    run.run(60)
    _near("its PV", run["XIC-901.pv"], 50, 1e-6)
    return "an older file runs on the unit that it was written for"


def _pin(folder: Path) -> str:
    from ui.station.pin import is_right, store_pin

    found = hashlib.pbkdf2_hmac("sha256", b"Password", b"NaCl", 80_000).hex()
    _expect(found == _RFC_7914_DIGEST, "PBKDF2 does not give the published digest")
    store_pin("2468")
    try:
        _expect(is_right("2468") and not is_right("2469"), "the right PIN is not told from a wrong one")
    finally:
        store_pin("")
    return "its digest is that of RFC 7914, and only the right one is taken"


def _fit(folder: Path) -> str:
    import xlsxwriter

    from sim.analysis.identification.data import PlantTest
    from sim.analysis.identification.fit import fit
    from sim.analysis.trendfile import extract, read_table

    rows = [
        (time, 40 + 5 * (time >= 20), 60 - 10 * math.expm1(-max(time - 26, 0) / 30)) for time in range(240)
    ]
    table = [("Time (s)", "Output", "PV"), *rows]
    (folder / "test.csv").write_text("\n".join(";".join(map(str, row)) for row in table), encoding="utf-16")
    with xlsxwriter.Workbook(folder / "test.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(table):
            sheet.write_row(number, 0, row)
    for name in ("test.csv", "test.xlsx"):
        trend = extract(read_table(folder / name))
        _expect(trend.input is not None, f"{name} has lost its input column")
        process = fit(PlantTest.of(trend.time_s, np.asarray(trend.input), trend.output)).process
        for what, found, wanted in (
            ("gain", process.gain, 2),
            ("lag", process.lags[0], 30),
            ("dead time", process.dead_time, 6),
        ):
            _near(f"the {what} from {name}", found, wanted, 0.01)
    return "a known model comes back from CSV and XLSX"


def _optimiser(folder: Path) -> str:
    from sim.analysis.linear.loop import Controller, Loop, Process
    from sim.analysis.tuning.optimise import minimise_iae
    from sim.control.forms import Tuning

    best = minimise_iae(Loop(Process.distributed(1.0, 1.0), Controller(Tuning(1.0, 1.0))), "PI")
    _near("the least IAE", best.iae, 0.1166, 0.02)
    return "it finds Shinskey's minimum IAE for PI"


def _records(folder: Path) -> str:
    from sim.training.records.record import read_record
    from sim.training.records.replay import Replay

    lesson = next(entry.name for entry in built_in() if entry.kind == "lesson")
    for number in range(_CLASS_SIZE):
        session = Session(load_scenario(lesson), number, trainee=f"Trainee {number}")
        recorder = Recorder(session, folder / f"{number}.bumpless")
        if number:
            session.run(None, session.player(), recorder)
        else:  # this one gives up at once
            session.run(session.begin_scan + 10, recorder)
        recorder.close()
    differences = Replay(read_record(folder / "1.bumpless")).verify()
    _expect(not differences, " ".join(differences))
    return "a lesson's record replays exactly"


def _grading(folder: Path) -> str:
    from sim.training.grades.gradebook import write_gradebook
    from sim.training.grades.grading import find_records, grade_all

    grades = grade_all(find_records([folder]))
    _expect(
        [grade.passed for grade in grades] == [False] + [True] * (_CLASS_SIZE - 1),
        f"wrong results: {[(g.result, g.flags) for g in grades]}",
    )
    write_gradebook(grades, folder / "grades.xlsx")
    return "a class is graded in parallel"


def _window(folder: Path) -> str:
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtCore import QEvent
    from PySide6.QtGui import QFontInfo

    from ui.app import make_application
    from ui.look.theme import FAMILY
    from ui.window.main_window import MainWindow
    from ui.window.manual import pages

    app, window = make_application(), MainWindow()
    try:
        window.resize(1280, 700)
        window.show()
        window.open("fired-heater")
        if (screen := window.operating) is None:
            raise CheckFailed("the fired heater did not open")
        screen.console.set("plant.feed_flow", 85)
        screen.console.runner.step(600)
        screen.console.poll()
        app.processEvents()
        _expect(
            np.ptp(screen.trend.lanes[0].pens[0].curve.points[1]) > 5, "the trend does not show the upset"
        )
        picture = window.grab().toImage()
        _expect(
            len({picture.pixel(x, y) for x in range(0, 1280, 9) for y in range(0, 700, 9)}) > 20,
            "it is blank",
        )
        _expect(QFontInfo(window.font()).family() == FAMILY, "its font is missing")
        _expect("glossary" in pages(), "the manual is missing")
    finally:
        window.close()
        window.deleteLater()
        app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return f"it opens and draws an upset ({app.platformName()})"


def _pdf(folder: Path) -> str:
    from sim.training.grades.report import report_html
    from sim.training.records.record import read_record
    from ui.widgets.pdf import write_pdf

    write_pdf(report_html(read_record(folder / "1.bumpless")), folder / "report.pdf")
    data = (folder / "report.pdf").read_bytes()
    _expect(
        data.startswith(b"%PDF") and b"/Image" in data and b"/Font" in data, "it lacks its text or its charts"
    )
    return "a report is written, with text and charts"


CHECKS: dict[str, Callable[[Path], str]] = {
    "modules": _modules,
    "old names": _old_names,
    "units": _units,
    "format 1": _format_1,
    "PIN": _pin,
    "fit": _fit,
    "optimiser": _optimiser,
    "record": _records,
    "grading": _grading,
    "window": _window,
    "PDF": _pdf,
}


def configure(parser: argparse.ArgumentParser) -> None:
    """It has no options."""


def run(arguments: argparse.Namespace) -> int:
    failures = 0
    with tempfile.TemporaryDirectory(prefix="bumpless é ", ignore_cleanup_errors=True) as scratch:
        os.environ["BUMPLESS_HOME"] = str(
            Path(scratch) / "home"
        )  # the user's own records and settings stay out of it
        for name, check in CHECKS.items():
            try:
                say(f"ok      {name}: {check(Path(scratch))}")
            except Exception as error:
                failures += 1
                say(f"FAILED  {name}: {error if isinstance(error, CheckFailed) else repr(error)}")
    say(f"{failures} of {len(CHECKS)} checks failed." if failures else "All checks passed.")
    return FAILED if failures else 0

"""Makes the pictures in docs/images from the real window: ``python -m tests.ui.screenshots``."""

import os
import tempfile

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget

from sim.training.files.library import ROOT
from tests.ui.driver import Driver
from ui.app import make_application
from ui.look.preferences import remember

FOLDER = ROOT / "docs" / "images"


def save(drive, name, widget=None):
    for _ in range(10):  # some work starts on a timer
        QTest.qWait(80)
        drive.finish_jobs()
    (widget or drive.window).grab().save(str(FOLDER / f"{name}.png"))


def newest_dialog(drive):
    return [each for each in drive.window.findChildren(QDialog) if each.isVisible()][-1]


def main():
    remember("trainee", "Trainee")
    drive = Driver()
    save(drive, "start")

    drive.open("fired-heater")
    drive.wait(45)
    drive.click("Step load −10 %")
    drive.wait(600)
    drive.click("FF-101.scheme: Ratio")
    drive.click("Step load −10 %")
    drive.wait(480)
    save(drive, "console")

    drive.screen.open_workbench("TIC-101")
    bench = newest_dialog(drive)
    drive.click("Take the model from the simulator", bench)
    drive.finish_jobs()
    bench.pages.setCurrentWidget(bench.see)
    drive.type(drive.find("Gain", bench, QLineEdit), "2.2")
    save(drive, "workbench", bench)

    drive.open("boiler-upset")
    drive.menu("Instruct", "Edit this scenario…")
    sections = newest_dialog(drive).findChild(QListWidget)
    sections.setCurrentRow(2)
    save(drive, "editor", newest_dialog(drive))
    newest_dialog(drive).deleteLater()

    drive.open("impulse-bias-ratio")
    drive.console.runner.supervisors.append(drive.console.session.player())
    while drive.console.frame.state != "finished":
        drive.console.runner.step(100)
        drive.console.poll()
    drive.menu("View", "Dark theme")
    drive.menu("Scenario", "Replay and report…")
    save(drive, "debrief", newest_dialog(drive))
    drive.close()


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as os.environ["BUMPLESS_HOME"]:
        app = make_application()
        main()

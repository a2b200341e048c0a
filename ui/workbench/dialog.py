"""The tuning workbench: test, identify, tune, and see the result before applying it."""

from __future__ import annotations

from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from sim.analysis.upsets import feedforwards
from sim.analysis.wording import describe_process
from ui.console.console import Console
from ui.look.theme import look
from ui.widgets.controls import ShortLabel, button, column, holder, row, tooltip_text
from ui.widgets.dialogs import size_to_fit
from ui.widgets.job_bar import Jobs
from ui.workbench.bench import Bench
from ui.workbench.pages.feedforward import FeedforwardPage
from ui.workbench.pages.file import FilePage
from ui.workbench.pages.identify import IdentifyPage
from ui.workbench.pages.plant import PlantPage
from ui.workbench.pages.rules import RulesPage
from ui.workbench.pages.see import SeePage

_HELP = ("plant-tests#test", "plant-tests#identify", "tuning#tune", "tuning#see", "tuning#feedforward")


class _Pages(QTabWidget):
    def hasHeightForWidth(self) -> bool:
        """Otherwise Windows would make the dialog as tall as all its plots would like to be."""
        return False


class Workbench(QDialog):
    """For a loop of a run, or with no console for a logged file. It is not modal."""

    def __init__(self, console: Console | None, tag: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.jobs = Jobs()
        self.bench = bench = Bench(console, tag, self.jobs, self)
        subject = f"{tag}  {bench.block.description}" if bench.block else "A logged plant test"
        self.setWindowTitle(f"Tuning workbench: {subject}")
        self.setProperty("help", "tuning#the-workbench")

        self.source = PlantPage(bench, console) if console else FilePage(bench)
        self.identify, self.rules, self.see = IdentifyPage(bench), RulesPage(bench), SeePage(bench)
        self.feedforward = FeedforwardPage(bench)
        self.pages = _Pages()
        self.pages.setAccessibleName("Steps")
        titles = ("1  Test" if console else "1  Data", "2  Identify", "3  Tune", "4  See", "Feedforward")
        pages = (self.source, self.identify, self.rules, self.see, self.feedforward)
        for page, title, heading in zip(pages, titles, _HELP, strict=True):
            page.setProperty("help", heading)
            self.pages.addTab(page, title)
        self.pages.setTabVisible(4, bench.block is None or bool(feedforwards(bench.block)))
        self.pages.setCornerWidget(
            holder(row(ShortLabel(subject, pixels=13, bold=True), margin=(0, 0, 0, 7)))
        )

        self.model = ShortLabel(muted=True)
        self.model.setAccessibleName("The model in use")
        foot = row(self.model, self.jobs, button("Close", self.close), spacing=12)
        foot.setStretch(0, 1)
        column(self.pages, foot, parent=self, spacing=8, margin=(12, 6, 12, 10))
        size_to_fit(self, 1240, 650)

        bench.page_wanted.connect(self.pages.setCurrentIndex)
        bench.data_changed.connect(self._refresh)
        bench.model_changed.connect(self._refresh)
        if console:
            console.role_changed.connect(self._follow_role)
        look.changed.connect(self._restyle)
        self._restyle()
        self._refresh()

    def _restyle(self) -> None:
        closed = f"QTabBar::tab:disabled {{ color: {look.colours.ghost}; }}"
        self.pages.tabBar().setStyleSheet(f"QTabBar {{ font-size: 13px; font-weight: 600; }} {closed}")

    def _refresh(self) -> None:
        bench = self.bench
        needs = (
            "" if bench.data else "This needs a test.",
            *["" if bench.process else "This needs a model."] * 2,
            "" if bench.process and bench.load else "This needs a test of the output and a test of the load.",
        )
        for index, need in enumerate(needs, 1):
            self.pages.setTabEnabled(index, not need)
            self.pages.setTabToolTip(index, tooltip_text(need))
        first = "Start a test" if bench.console else "Open a logged test"
        self.model.setText(
            f"Model {bench.source}: {describe_process(bench.process)}"
            if bench.process
            else f"No model yet. {first}, and the other steps will open."
        )

    def _follow_role(self) -> None:
        """What an instructor found must not stay on show for a trainee who may not have it."""
        console = self.bench.console
        assert console
        if not console.may_use("findings"):
            self.close()
            self.bench.forget()
            self.pages.setCurrentIndex(0)

    def done(self, result: int) -> None:
        if isinstance(self.source, PlantPage):
            self.source.abort_test()
        self.jobs.cancel()
        super().done(result)

"""Views of the candidate beside the present tuning: frequency, figures, economics and the checklist."""

from __future__ import annotations

import math

from sim.analysis.linear.loop import Loop, Progress
from sim.analysis.tuning.checklist import checklist
from sim.analysis.tuning.economics import (
    HOURS_A_YEAR,
    margin_needed,
    tank_attenuation,
    upset_cost,
    yearly_cost,
)
from sim.analysis.wording import NONE, Rows, loop_figures
from sim.engine.text.quantities import format_duration, format_significant
from ui.look.theme import look
from ui.widgets.controls import column, label, row
from ui.widgets.fields import Field, FieldGrid, LazyPage
from ui.widgets.tables import TextTable
from ui.workbench.bench import STEP, Bench
from ui.workbench.views.frequency import FrequencyCharts
from ui.workbench.views.responses import predicted

_LIMITS = (
    "No feedback can beat Marlin's limits, since the load acts unopposed for one dead time. McMillan's are "
    "estimates: the ultimate from the loop's dynamics, the practical from its tuning. In brackets is how many "
    "times each limit the tuning comes to."
)


class CandidateView(LazyPage):
    """It follows the candidate."""

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench = bench
        bench.candidate_changed.connect(self.invalidate)
        look.changed.connect(self.invalidate)


class FrequencyView(CandidateView):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.charts = FrequencyCharts()
        column(self.charts, parent=self, margin=(0, 8, 0, 0))

    def redraw(self) -> None:
        if loop := self.bench.candidate:
            self.charts.show_loop(loop, self.bench.present_loop)


class FiguresView(CandidateView):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        sections = {
            "Margins, robustness and limits": (
                "Margins",
                "Stable while the process keeps",
                "Limits for the load step",
                "McMillan's estimates",
            ),
            f"After a {STEP:g} % step": ("Load step", "Setpoint step"),
        }
        self.tables = {
            TextTable(name, [name, "Present", "Candidate"], (1, 2)): parts for name, parts in sections.items()
        }
        self._key = label(_LIMITS, "muted", True)
        tables = row(*self.tables, spacing=8)
        tables.setStretch(0, 3)
        tables.setStretch(1, 2)
        self._load_lag = Field(
            "Load's lag", None, "How slowly a load comes on, for McMillan's share of it that counts.",
            self.invalidate, "time", blank="a step",
        )  # fmt: skip
        form = FieldGrid()
        form.add(self._load_lag)
        foot = row(self._key, form, spacing=16)
        foot.setStretch(0, 1)
        column(tables, foot, parent=self, margin=(0, 8, 0, 0))

    def redraw(self) -> None:
        loop, present, scale = self.bench.candidate, self.bench.present_loop, self.bench.scale
        if loop is None:
            return

        lag, out = self._load_lag.value() or 0.0, self.bench.values().get(f"{self.bench.tag}.out")
        # The setpoint steps up, so the output goes the way of the process gain.
        room = math.inf if out is None else 100 - out if loop.process.gain > 0 else out

        def work(progress: Progress) -> list[dict[str, Rows]]:
            found: list[dict[str, Rows]] = []
            for each in (present or loop, loop):
                progress(len(found) / 2)
                found.append(loop_figures(each, STEP, scale, lag, room))
            return found

        self.bench.jobs.start("Working out the figures", work, self._show, self._key.setText)

    def _show(self, found: list[dict[str, Rows]]) -> None:
        before, after = found
        for table, headings in self.tables.items():
            rows: list[tuple[str, str, str]] = []
            for heading in headings:
                rows.append((heading.upper(), "", ""))
                rows += [
                    (name, old, new)
                    for (name, old), (_, new) in zip(before[heading], after[heading], strict=True)
                ]
            table.show_rows(rows)
            table.setColumnHidden(1, self.bench.present is None)
        self._key.setText(_LIMITS)


class EconomicsView(CandidateView):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        again = self.invalidate
        self._upset = Field(
            "Worst load", STEP, "The largest step to keep on specification.", again, low=0.01, high=100
        )
        self._flow = Field("Production", 100, "In any unit of product: tonnes, barrels, gallons.", again)
        self._price = Field(
            "Giveaway costs", 0.1, "For each unit of product that is better than it need be.", again
        )
        self._hours = Field("Running", HOURS_A_YEAR, "The hours on stream in a year.", again, high=8784)
        self._tank = Field(
            "Tank after it", None, "A mixed tank's residence time.", again, "time", blank="none"
        )
        self._form = FieldGrid()
        for field, unit in (
            (self._upset, "% of output"), (self._flow, "units of product an hour"), (self._price, ""),
            (self._hours, "hours a year"), (self._tank, "residence time"),
        ):  # fmt: skip
            self._form.add(field, unit)
        self.table = TextTable("Economics", ["", "Present", "Candidate"], (1, 2))
        self.table.setFixedSize(560, 6 * 23 + 30)
        self._shown_per_stored = 1.0
        self.verdict = label(role="strong", wrap=True)
        about = label(
            "To stay on specification through an upset, the setpoint must sit inside it by the peak error, and "
            "that margin is given away all year (Shinskey). A mixed tank downstream smooths a cycling error, so less "
            "margin is needed. The figures below are examples: put in your own.",
            "muted",
            True,
        )
        about.setMaximumWidth(560)
        column(
            about, self._form, self.table, self.verdict, None, parent=self, spacing=12, margin=(0, 12, 0, 0)
        )

    def redraw(self) -> None:
        block = self.bench.block
        shown_per_stored = look.units.shown_difference(1.0, block.parameters["pv"].unit if block else "")
        self._price.show_value(self._price.value() * self._shown_per_stored / shown_per_stored)
        self._shown_per_stored = shown_per_stored  # so that a change of units leaves the money as it was
        self._form.set_unit(self._price, f"$ a unit, for each {self.bench.scale.unit} of margin")
        (before, old), (after, new) = (
            self._figures(self.bench.present_loop),
            self._figures(self.bench.candidate),
        )
        names = (
            "Peak error", "Period of its cycle", "Share that passes the tank", "Margin over specification",
            "Cost of that margin, a year", "Cost of one upset on the safe side",
        )  # fmt: skip
        self.table.show_rows(list(zip(names, before, after, strict=True)))
        self.table.setColumnHidden(1, self.bench.present is None)
        saving = 0.0 if old is None or new is None else old - new
        verdict = (
            f"The candidate would {'save' if saving > 0 else 'cost a further'} ${abs(saving):,.0f} a year."
        )
        self.verdict.setText(verdict if round(saving) else "")

    def _figures(self, loop: Loop | None) -> tuple[list[str], float | None]:
        found = predicted(loop).load.figures if loop else None
        if found is None:
            return ["unstable" if loop else NONE, *[NONE] * 5], None
        scale, size = self.bench.scale, self._upset.value() / STEP
        flow, price, tank = self._flow.value(), self._price.value(), self._tank.value() or 0.0
        margin = margin_needed(found.peak * size, found.period, tank)
        yearly = yearly_cost(margin * scale.per_percent, flow, price, self._hours.value())
        once = upset_cost(found.ie * size * scale.per_percent, flow, price)
        return [
            scale.text(found.peak * size),
            format_duration(found.period) if found.period else "no cycle",
            f"{format_significant(100 * tank_attenuation(found.period, tank))} %"
            if found.period
            else "no credit",
            scale.text(margin),
            f"${yearly:,.0f}",
            "offset" if abs(found.offset) > 1e-9 else f"${once:,.2f}",
        ], yearly


class ChecklistView(CandidateView):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.table = TextTable(
            "Checklist", [f"McMillan's checklist, on {bench.tag} as it is now", "", "Finding"], stretch=2
        )
        column(self.table, parent=self, margin=(0, 8, 0, 0))
        assert bench.console
        bench.console.logged.connect(self.invalidate)

    def redraw(self) -> None:
        assert self.bench.block
        items = checklist(self.bench.block, self.bench.values(), self.bench.process)
        order = ("Look", "Your call", "Unknown", "Good")
        items.sort(key=lambda item: order.index(item.verdict))
        self.table.show_rows([(item.question, item.verdict, item.finding) for item in items])

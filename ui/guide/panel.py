"""The trainee's guide: the briefing, the step that is up, questions, hints, objectives and the verdict."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QObject, QTimer, Signal
from PySide6.QtWidgets import (
    QApplication,
    QGridLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from sim.engine.commands import Command
from sim.engine.quantities import format_clock
from sim.training.files.library import built_in_paths
from sim.training.play.results import Button, ObjectiveResult, Results, StepResult
from ui.console.console import Console
from ui.guide.pointing import focus_within
from ui.guide.question import QuestionCard
from ui.look.theme import font, look
from ui.widgets.callout import explain
from ui.widgets.controls import (
    ShortLabel,
    button,
    column,
    empty,
    holder,
    label,
    row,
    scrolled,
    sentence,
    styled,
    tip,
)
from ui.widgets.markdown import Prose

_MARKS = {"waiting": "○", "running": "◔", "met": "✓", "missed": "✗", "measured": "·"}


class Guide(QWidget):
    debrief_wanted = Signal()
    next_wanted = Signal()

    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self.results = Results()
        self._built: object = None
        self._reviewing = False  # the briefing and the finished steps are unfolded
        self._objectives: dict[str, tuple[QLabel, QLabel]] = {}
        self._card: QWidget | None = None
        self._onward: QWidget | None = None  # the step's button, while it is on the step's card
        self._foot = row()
        self._refocus = False  # a rebuild has taken away the control that had the keyboard
        self.setProperty("help", "course")
        self.setAccessibleName("Guide")
        styled(self, "panel")
        self._body = column(spacing=7)
        self._actions = column(spacing=4, margin=(10, 0, 10, 0))  # these never scroll out of reach
        self._area = scrolled(holder(column(self._body, None, margin=(10, 0, 10, 4))))
        self._reveal = QTimer(self, singleShot=True, interval=0)
        self._reveal.timeout.connect(self._reveal_step)
        self._reach = QTimer(self, singleShot=True, interval=0)
        self._reach.timeout.connect(self._keep_in_reach)
        for part in self._area.viewport(), self._area.widget():
            if part:
                part.installEventFilter(self)
        column(self._area, self._actions, parent=self, spacing=2, margin=(0, 0, 0, 5))
        console.updated.connect(self.refresh)
        look.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        console = self.console
        self.results = results = console.seat.results(console.frame)
        message = next((event for event in reversed(console.events) if event.kind == "message"), None)
        names = [objective.name for objective in results.objectives]
        shape = (
            replace(results, objectives=(), measures=(), score=None),
            names,
            message,
            self._reviewing,
            look.units,
        )
        if shape != self._built:
            self._built = shape
            self._build(results, f"{format_clock(message.time)}  {message.text}" if message else "")
        for objective in results.objectives:
            mark, detail = self._objectives[objective.name]
            mark.setText(_MARKS[objective.status])
            mark.setAccessibleName(objective.status)
            detail.setText(_detail(objective.shown(look.units)))
            detail.setVisible(bool(detail.text()))

    def _build(self, results: Results, message: str) -> None:
        body, step = self._body, results.step
        self._refocus |= self._has_focus()
        empty(body)
        empty(self._actions)
        self._card = self._onward = None
        done = [each for each in results.steps if each.state == "done"]
        if results.ended:
            self._add_verdict(results)
        elif done:
            fold = "Hide" if self._reviewing else "Show"
            body.addLayout(
                row(button(f"{fold} the briefing and finished steps", self._toggle_review, role="link"), None)
            )
        if not results.ended and (not done or self._reviewing):
            body.addWidget(Prose(self.console.scenario.briefing))
        for each in [] if results.ended else done if self._reviewing else done[-1:]:
            self._add_done(each)
        if step:
            self._add_step(step, len(done), len(results.steps))
        if message and not results.ended:
            body.addWidget(holder(column(Prose(message), margin=7), "notice"))
        for question in results.questions:
            body.addWidget(
                holder(
                    column(Prose(question.text), QuestionCard(self.console, question), margin=9),
                    "card",
                )
            )
        self._add_hints(body, results.hints)
        self._add_objectives(results)
        if results.ended:
            for each in done:
                if each.question and each.question.prediction:
                    self._add_done(each, whole=True)
        else:
            self._add_actions(results)
        self._reveal.start()

    def take_focus(self) -> None:
        """At the open question, or else at the button that leads on."""
        onward = [each for each in self.findChildren(QPushButton) if each.property("role") == "primary"]
        questions = [each for each in self.findChildren(QuestionCard) if each.question.open]
        events = [each for each in self.findChildren(QPushButton) if each.objectName().startswith("event:")]
        self.activateWindow()
        self.setFocus()  # if there is neither, Tab goes on from here
        focus_within(*questions, *onward, *events)

    def _toggle_review(self) -> None:
        self._reviewing = not self._reviewing
        self.refresh()

    def _reveal_step(self) -> None:
        if self._refocus and not self.results.ended:
            self.take_focus()
        self._refocus = False
        self._area.verticalScrollBar().setValue(0)
        if (
            self._card is not None
            and not self._reviewing
            and any(step.state == "done" for step in self.results.steps)
        ):
            self._area.ensureWidgetVisible(self._card, 0, 0)
        self._keep_in_reach()

    def _keep_in_reach(self) -> None:
        """The step's button moves to the foot if a long text has pushed it out of sight."""
        onward, view = self._onward, self._area.viewport()
        if (
            onward
            and onward.isVisible()
            and onward.mapTo(view, onward.rect().bottomLeft()).y() > view.height()
        ):
            had_focus, self._onward = onward.hasFocus(), None
            self._foot.addWidget(onward)
            onward.show()
            if had_focus:
                onward.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._reach.start()
        return False

    def _add_done(self, step: StepResult, whole: bool = False) -> None:
        text = Prose(step.text)
        if not (whole or self._reviewing):
            words = " ".join(text.toPlainText().split())
            text.deleteLater()
            line = row(label("✓", "live"), ShortLabel(words, muted=True))
        else:
            line = row(column(label("✓", "live"), None), text)
        line.setStretch(1, 1)
        self._body.addLayout(line)
        if step.question:
            self._body.addWidget(QuestionCard(self.console, step.question))

    def _add_step(self, step: StepResult, done: int, count: int) -> None:
        progress = QProgressBar(maximum=count, value=done, textVisible=False)
        progress.setAccessibleName("Steps done")
        inside = column(
            row(label(f"Step {done + 1} of {count}", "heading"), progress),
            Prose(step.text),
            margin=9,
        )
        if step.question and (step.question.open or step.question.given):
            inside.addWidget(QuestionCard(self.console, step.question))
        if step.button:
            self._onward = styled(self._command_button(step.button), "primary")
            inside.addLayout(row(None, self._onward))
        self._add_hints(inside, step.hints)
        self._card = holder(inside, "card")
        self._card.setProperty("current", True)
        self._card.setAccessibleName("Step")
        self._body.addWidget(self._card)

    @staticmethod
    def _add_hints(layout: QVBoxLayout, hints: tuple[str, ...]) -> None:
        for hint in hints:
            layout.addWidget(holder(column(Prose(f"**Hint.** {hint}"), margin=7), "notice"))

    def _add_objectives(self, results: Results) -> None:
        self._objectives = {}
        if not results.objectives:
            return
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(1, 1)
        grid.setColumnMinimumWidth(0, 13)
        for line, objective in enumerate(results.objectives):
            mark, detail = label(role="live"), label(role="muted", wrap=True)
            detail.setFont(font(11))
            text = label(objective.shown(look.units).text + " (required)" * objective.required, wrap=True)
            grid.addLayout(column(mark, None), line, 0)
            grid.addLayout(column(text, detail, spacing=0), line, 1)
            self._objectives[objective.name] = mark, detail
        self._body.addWidget(label(f"Objectives · pass mark {results.pass_mark:g}", "heading"))
        self._body.addLayout(grid)

    def _add_actions(self, results: Results) -> None:
        step = results.step
        for event in results.buttons:
            self._actions.addWidget(self._command_button(event))
        self._foot = line = row()
        if hint := (step.hint if step else None) or results.hint:
            cost = self.console.scenario.hint_cost
            made = self._command_button(Button("Hint", hint, True))
            line.addWidget(
                tip(
                    made, f"Each hint costs {cost:g} points." if cost else "Hints are free, and are recorded."
                )
            )
        line.addStretch(1)
        self._actions.addLayout(line)

    def _command_button(self, offered: Button) -> QWidget:
        made = button(offered.label)
        made.setObjectName(offered.command.path)
        made.setEnabled(offered.enabled)
        made.clicked.connect(partial(self._press, offered.command))
        return made

    def _press(self, command: Command, _checked: bool = False) -> None:
        if not explain(self, self.console.send(command)):
            return
        if command.path.startswith("event:"):  # it would not happen while the run stands still
            self.console.run()

    def _has_focus(self) -> bool:
        focused = QApplication.focusWidget()
        return focused is not None and self.isAncestorOf(focused)

    def _add_verdict(self, results: Results) -> None:
        outcome = "Passed" if results.passed else "Not passed yet"
        shortfall = sentence(results.verdict.partition(": ")[2])
        reason = shortfall or f"The pass mark is {results.pass_mark:g}."
        score = label(f"{results.score or 0:.0f}", "live")
        score.setFont(font(28, True))
        score.setAccessibleName("Score")
        words = column(label(outcome, "title"), label(reason, "muted", wrap=True), spacing=0)
        line = row(score, words, spacing=12, margin=10)
        line.setStretch(1, 1)
        self._body.addWidget(holder(line, "card"))
        self._body.addWidget(Prose(results.debrief))
        again = button("Try again", self.console.reset, role="" if results.passed else "primary")
        lead, about = "primary" if results.passed else "", "Replay the run, and save a report or the record."
        if self.console.scenario.name in built_in_paths():
            onward = button("Next lesson", self.next_wanted.emit, role=lead)
            line = row(button("Replay…", self.debrief_wanted.emit, about), None, again, onward)
        else:  # an instructor's exercise has no next lesson, and a record to hand in
            line = row(None, again, button("Replay and save…", self.debrief_wanted.emit, about, lead))
        self._actions.addLayout(line)


def _detail(objective: ObjectiveResult) -> str:
    so_far = " so far" * (objective.status == "running" and bool(objective.measured))
    answered_rightly = objective.kind == "answer" and objective.status == "met"
    goal = f"goal: {objective.goal}" if objective.goal and not answered_rightly else ""
    return " · ".join(filter(None, (objective.measured + so_far, goal)))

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
from sim.engine.text.names import sentence
from sim.engine.text.quantities import format_clock
from sim.training.files.library import built_in_paths
from sim.training.guidance.coach import Setback
from sim.training.play.results import Button, ObjectiveResult, QuestionResult, Results, StepResult
from ui.console.console import Console
from ui.guide.keyboard import KeyboardClaim
from ui.guide.pointing import focus_within
from ui.guide.question import QuestionCard
from ui.guide.setback import IncidentCard, SetbackCard
from ui.guide.waiting import WaitLine
from ui.look.theme import font, look
from ui.widgets.callout import explain
from ui.widgets.controls import ShortLabel, button, column, empty, holder, label, row, scrolled, styled, tip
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
        self._buttons: QWidget | None = None  # the hint and the lesson's buttons, while they lie by the step
        self._wait_line: WaitLine | None = None
        self._questions: list[QuestionCard] = []  # those that are open
        self._units = look.units
        self._keyboard = KeyboardClaim(self, self._focus_question)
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
        setback = console.seat.guidance.setback
        shape = (
            replace(results, objectives=(), measures=(), score=None),
            names,
            message,
            self._reviewing,
            look.units,
            setback,
            console.frame.incident,
            console.seat.no_credit,
        )
        if shape != self._built:
            self._built = shape
            self._build(results, setback, f"{format_clock(message.time)}  {message.text}" if message else "")
        if self._wait_line is not None:
            self._wait_line.refresh()
        for objective in results.objectives:
            mark, detail = self._objectives[objective.name]
            mark.setText(_MARKS[objective.status])
            mark.setAccessibleName(objective.status)
            detail.setText(_detail(objective.shown(look.units)))
            detail.setVisible(bool(detail.text()))

    def _build(self, results: Results, setback: Setback | None, message: str) -> None:
        if self._has_focus():
            self._refocus = True
            self.setFocus()  # or Qt would hand the keyboard to a faceplate, until the new controls are up
        asked = {(card.question.path, card.question.tries_left): card.draft for card in self._questions}
        empty(self._body)
        empty(self._actions)
        self._card = self._buttons = self._wait_line = None
        self._questions = []
        self._add_all(results, setback, message)
        for card in self._questions:
            if (draft := asked.get((card.question.path, card.question.tries_left))) is None:
                self._keyboard.claim()
            elif look.units == self._units:
                card.restore(draft)
        self._units = look.units
        self._reveal.start()

    def _add_all(self, results: Results, setback: Setback | None, message: str) -> None:
        body, step, console = self._body, results.step, self.console
        done = [each for each in results.steps if each.state == "done"]
        if console.frame.incident and not results.ended:
            body.addWidget(IncidentCard(console))
        if results.ended:
            self._add_verdict(results, setback)
        elif done:
            fold = "Hide" if self._reviewing else "Show"
            body.addLayout(
                row(button(f"{fold} the briefing and finished steps", self._toggle_review, role="link"), None)
            )
        if not results.ended and (not done or self._reviewing):
            body.addWidget(Prose(self.console.scenario.briefing))
        for each in [] if results.ended else done if self._reviewing else done[-1:]:
            self._add_done(each)
        pressing = setback is not None and not setback.heeded and not results.ended
        if setback and not results.ended:
            offer = SetbackCard(console, setback, False)
            body.addWidget(offer)
        if step and not (pressing and setback and setback.spoils_step):
            self._add_step(results, step, len(done))
        if pressing:
            self._card = offer
        if not results.ended:
            self._add_no_credit()
        if message and not results.ended:
            body.addWidget(holder(column(Prose(message), margin=7), "notice"))
        for question in results.questions:
            body.addWidget(holder(column(Prose(question.text), self._question(question), margin=9), "card"))
        self._add_hints(body, results.hints)
        if not (step or results.ended):
            self._add_buttons(body, results)
        self._add_objectives(results)
        if results.ended:
            for each in done:
                if each.question and each.question.prediction:
                    self._add_done(each, whole=True)

    def _question(self, question: QuestionResult) -> QuestionCard:
        card = QuestionCard(self.console, question)
        self._questions += [card] * question.open
        return card

    def _focus_question(self) -> None:
        picked = [made for card in self._questions if (made := card.choices.checkedButton())]
        focus_within(*picked, *self._questions)

    def take_focus(self) -> None:
        """At the open question, or else at the button that leads on."""
        onward = [each for each in self.findChildren(QPushButton) if each.property("role") == "primary"]
        events = [each for each in self.findChildren(QPushButton) if each.objectName().startswith("event:")]
        self.activateWindow()
        self.setFocus()  # if there is neither, Tab goes on from here
        focus_within(*self._questions, *onward, *events)
        self._focus_question()

    def _toggle_review(self) -> None:
        self._reviewing = not self._reviewing
        self.refresh()

    def _reveal_step(self) -> None:
        if self._refocus and not self.results.ended:
            self.take_focus()
        self._refocus = False
        self._area.verticalScrollBar().setValue(0)
        begun = any(step.state == "done" for step in self.results.steps) or isinstance(
            self._card, SetbackCard
        )
        if self._card is not None and begun and not self._reviewing:
            self._area.ensureWidgetVisible(self._card, 0, 0)
        self._keep_in_reach()

    def _keep_in_reach(self) -> None:
        """The buttons move to the foot if a long text has pushed them out of sight."""
        buttons, view = self._buttons, self._area.viewport()
        if (
            buttons
            and buttons.isVisible()
            and buttons.mapTo(view, buttons.rect().bottomLeft()).y() > view.height()
        ):
            focused, self._buttons = QApplication.focusWidget(), None
            self._actions.addWidget(buttons)
            buttons.show()
            if focused is not None and buttons.isAncestorOf(focused):
                focused.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._reach.start()
        return False

    def _add_done(self, step: StepResult, whole: bool = False) -> None:
        text = Prose(step.text)
        wrong = step.question is not None and step.question.right is False
        mark = label(_MARKS["missed" if wrong else "met"], "live")
        if not (whole or self._reviewing):
            words = " ".join(text.toPlainText().split())
            text.deleteLater()
            line = row(mark, ShortLabel(words, muted=True))
        else:
            line = row(column(mark, None), text)
        line.setStretch(1, 1)
        self._body.addLayout(line)
        if step.question:
            self._body.addWidget(QuestionCard(self.console, step.question))

    def _add_step(self, results: Results, step: StepResult, done: int) -> None:
        count = len(results.steps)
        progress = QProgressBar(maximum=count, value=done, textVisible=False)
        progress.setAccessibleName("Steps done")
        inside = column(
            row(label(f"Step {done + 1} of {count}", "heading"), progress),
            Prose(step.text),
            margin=9,
        )
        if step.question and (step.question.open or step.question.given):
            inside.addWidget(self._question(step.question))
        self._add_hints(inside, step.hints)
        self._wait_line = WaitLine(self.console)
        inside.addWidget(self._wait_line)
        self._add_buttons(inside, results)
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

    def _add_buttons(self, layout: QVBoxLayout, results: Results) -> None:
        step, line = results.step, row()
        if hint := (step.hint if step else None) or results.hint:
            cost = self.console.scenario.hint_cost
            price = f"{cost:g} point{'s' * (cost != 1)}"
            made = self._command_button(
                Button(f"Hint (costs {price})" if cost else "Hint (free)", hint, True)
            )
            line.addWidget(tip(made, "Each hint that you take is in the record.", "Hint"))
        line.addStretch(1)
        if step and step.button:
            line.addWidget(styled(self._command_button(step.button), "primary"))
        if results.buttons or line.count() > 1:
            self._buttons = holder(column(*map(self._command_button, results.buttons), line, spacing=4))
            layout.addWidget(self._buttons)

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

    def _add_no_credit(self) -> None:
        if reasons := self.console.seat.no_credit:
            text = " ".join(("This attempt earns no credit in the course.", *reasons))
            made = label(text, "notice", wrap=True)
            made.setAccessibleName("No credit")
            self._body.addWidget(made)

    def _add_verdict(self, results: Results, setback: Setback | None) -> None:
        counts = results.passed and not self.console.seat.no_credit
        outcome = "Passed" if counts else "Passed, without credit" if results.passed else "Not passed yet"
        shortfall = sentence(results.verdict.partition(": ")[2])
        reason = shortfall or f"The pass mark is {results.pass_mark:g}."
        score = label(f"{results.score or 0:.0f}", "live")
        score.setFont(font(28, True))
        score.setAccessibleName("Score")
        words = column(label(outcome, "title"), label(reason, "muted", wrap=True), spacing=0)
        line = row(score, words, spacing=12, margin=10)
        line.setStretch(1, 1)
        self._body.addWidget(holder(line, "card"))
        self._add_no_credit()
        offered = setback is not None and setback.back is not None
        if setback and offered:
            self._body.addWidget(SetbackCard(self.console, setback, True))
        if not (setback and offered) or self.console.seat.costs_credit(setback.back):
            self._body.addWidget(Prose(results.debrief))  # else it would tell of steps that are yet to come
        again = (
            []
            if offered
            else [button("Try again", self.console.reset, role="" if results.passed else "primary")]
        )
        lead, about = "primary" if counts else "", "Replay the run, and save a report or the record."
        if self.console.scenario.name in built_in_paths():
            onward = button("Next lesson", self.next_wanted.emit, role=lead)
            line = row(button("Replay…", self.debrief_wanted.emit, about), None, *again, onward)
        else:  # an instructor's exercise has no next lesson, and a record to hand in
            line = row(None, *again, button("Replay and save…", self.debrief_wanted.emit, about, lead))
        self._actions.addLayout(line)


def _detail(objective: ObjectiveResult) -> str:
    so_far = " so far" * (objective.status == "running" and bool(objective.measured))
    answered_rightly = objective.kind == "answer" and objective.status == "met"
    goal = f"goal: {objective.goal}" if objective.goal and not answered_rightly else ""
    return " · ".join(filter(None, (objective.measured + so_far, goal)))

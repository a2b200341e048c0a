"""A trainee who leaves the lesson's path, and then takes the way back and does as the solution does."""

import math
import random
from contextlib import suppress
from unittest.mock import patch

from sim.engine.commands import Command
from sim.engine.text.errors import InputError
from sim.training.lesson.exercise import commands_of
from sim.training.play.player import Player
from sim.training.play.seat import Seat
from sim.training.play.session import Session
from sim.training.records.recorder import Recorder
from tests.training.kit import Clock

HABITS = ("early", "shuffled", "hasty", "wrong", "dawdling", "reckless")
SCANS_A_SECOND_AT_MAX = 4000
MOST_DURATIONS = 2  # of plant time, before the debrief or an offer must have come
MOST_OFFERS = 12
_STRIDE_S = 5.0


class Sitting:
    """A seat at a live session, on a clock that only `wait` moves."""

    def __init__(self, scenario, seed=0):
        self.clock, self.session = Clock(), Session(scenario, seed, trainee="Clumsy")
        self.live = self.session.go_live(Recorder(self.session), self.clock, self._raise)
        self.seat, self.errors = Seat(self.session, "trainee"), []

    def _raise(self, error):
        self.errors.append(error)

    def close(self):
        self.live.close()
        assert not self.errors, self.errors

    @property
    def results(self):
        return self.seat.results(self.seat.frame)

    @property
    def setback(self):
        return self.seat.guidance.setback

    def wait(self, real_s):
        """Or until the run stops."""
        runner, end = self.live.runner, self.clock.now + real_s
        while runner.frame.state == "running" and self.clock.now < end:
            if runner.frame.speed == math.inf:
                scan = runner.frame.scan
                runner.pump()
                self.clock.now += (runner.frame.scan - scan) / SCANS_A_SECOND_AT_MAX
            else:
                self.clock.now = min(self.clock.now + _STRIDE_S, end)
                with patch("sim.engine.runner._MOST_CATCH_UP_S", _STRIDE_S):  # fewer slices, and the same run
                    while runner.pump() == 0 and runner.frame.speed < math.inf:
                        pass

    def hurry(self):
        if self.seat.frame.speed < self.seat.speed_limit.most:
            self.seat.set_speed(math.inf)

    def run(self):
        if self.seat.frame.state == "paused":
            self.seat.run()

    def set(self, path, value):
        self.seat.send(Command(path, value))


class Clumsy(Sitting):
    def __init__(self, scenario, habit, seed):
        super().__init__(scenario, seed)
        self.habit, self.random = habit, random.Random(f"{scenario.name}/{habit}/{seed}")
        exercise = self.session.scenario.exercise
        self.moves = [(each.table.on, list(commands_of(each, exercise.bundle))) for each in exercise.solution]
        self.made = set()
        self.lapse_at = self.random.choice(list(exercise.steps) or [""])
        self.story = [f"{habit}, seed {seed}"]

    def _try(self, *commands):
        with suppress(InputError):
            self.seat.send(*commands)
            step = self.results.step
            self.story += [
                f"{step and step.name}: {each.path} {each.operation} {each.value}" for each in commands
            ]

    def blunder(self):
        """Until the debrief, or until the way back is offered."""
        session, seat = self.session, self.seat
        bound = session.begin_scan + MOST_DURATIONS * session.simulation.scan_at(session.scenario.duration)
        for _ in range(20_000):
            if self.results.ended or self.setback:
                return
            assert seat.frame.scan < bound and seat.frame.state != "failed", self.story
            if self.habit in ("hasty", "dawdling") or seat.guidance.wait is None or seat.guidance.wait.ends_s:
                self.hurry()
            step = self.results.step
            if self.habit == "hasty":
                self.wait(5)  # the time that it takes to read a step and reach for the control
            if self.habit == "dawdling" and step and step.name == self.lapse_at:
                self.run()
                self.wait(600)
            elif not self._act(step):
                self.run()
                self.wait(5)
        raise AssertionError(f"it never came to an end: {self.story}")

    def _act(self, step):
        """Do one thing. False if there is nothing to do but wait."""
        name, results = step.name if step else "", self.results
        if name == self.lapse_at and "lapse" not in self.made:
            self.made.add("lapse")
            self._lapse()
            return True
        for index, (on, commands) in enumerate(self.moves):
            if on in ("", name) and index not in self.made:
                self.made.add(index)
                self._try(*commands)
                return True
        for question in (*([step.question] if step and step.question else []), *results.questions):
            if question.open:
                self._try(Command(question.path, self._answer(question)))
                return True
        buttons = [each for each in (step and step.button, *results.buttons) if each and each.enabled]
        if buttons:
            self._try(buttons[0].command)
        return bool(buttons) and buttons[0].command.path.startswith("step:")

    def _answer(self, question):
        right = self.session.simulation.blocks[question.path.partition(".")[0]].right_answer()
        if self.habit != "wrong" and right is not None and (question.choices or math.isfinite(right)):
            return right
        return self.random.choice(question.choices) if question.choices else self.random.uniform(-50, 50)

    def _lapse(self):
        to_come = [index for index in range(len(self.moves)) if index not in self.made]
        if self.habit == "early" and to_come:
            self._try(*self.moves[self.random.choice(to_come)][1])
        elif self.habit == "shuffled":
            for _, commands in self.random.sample(self.moves, len(self.moves)):
                self._try(*commands)
        elif self.habit == "reckless":
            parameters = self.session.parameters
            for tag in [path[:-5] for path in parameters if path.endswith(".mode")]:
                self._try(Command(f"{tag}.gain", 30, "scale"))
                self._try(Command(f"{tag}.mode", "manual"))
                self._try(Command(f"{tag}.out", self.random.choice((0, 100))))

    def recover(self):
        """Take each offer until the lesson ends. Returns how many were taken, or None if it had to start again."""
        seat, warned = self.seat, False
        for taken in range(MOST_OFFERS):
            if self.setback is None:
                assert warned or not seat.no_credit, (seat.no_credit, self.story)
                return taken
            way = self.setback.further or self.setback.back
            if way is None:
                return None
            self.story.append(f"“{self.setback.text}” Back to step {way.step + 1}")
            warned |= seat.costs_credit(way)
            seat.go_back(way)
            assert (seat.frame.scan, seat.frame.state) == (way.scan, "paused"), self.story
            assert self.results.steps[way.step].state != "coming", self.story
            self._take_care()
        raise AssertionError(f"going back does not help: {self.story}")

    def _take_care(self):
        session, seat, runner = self.session, self.seat, self.live.runner
        exercise, done = session.scenario.exercise, {s.name for s in self.results.steps if s.state == "done"}
        player = Player(
            session.simulation, exercise, [a for a in exercise.solution if a.table.on not in done]
        )
        glance = max(1, session.simulation.scan_at(min(5, session.scenario.duration / 1200)))

        def play(simulation):
            due = None
            with suppress(InputError):  # the solution does not fit here, so the offer will come again
                due = None if self.setback else player(simulation)
            return min(due or math.inf, simulation.scan + glance)

        runner.supervisors.insert(0, play)
        while seat.frame.state in ("paused", "running") and not self.setback and not self.errors:
            self.hurry()
            self.run()
            self.wait(5)
        runner.supervisors[:] = [each for each in runner.supervisors if each is not play]

"""Whether a pass counts in the course: what the trainee has been shown, on any branch or copy of a run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_clock
from sim.training.play.session import Session
from sim.training.records import progress, shelf
from sim.training.records.folders import RECORD_SUFFIX
from sim.training.records.record import Backtrack, Forfeit, Revealed, Summary, read_record, read_summary
from sim.training.records.remarks import Concern, Remark
from sim.training.records.replay import Replay

_MOST_NEIGHBOURS = 200
# Someone who saves and then closes the window lets the run go on a little in between.
_GRACE_REAL_S = 10.0
_GRACE_SHARE = 0.02


def grace_scans(session: Session) -> int:
    """How far a run may go on by itself before a save of it counts as older."""
    seconds = min(_GRACE_REAL_S * session.speed, _GRACE_SHARE * session.scenario.duration)
    return session.simulation.scan_at(seconds)


def is_older(own: progress.Reached, latest: progress.Reached, grace: int) -> bool:
    return latest.moves > own.moves or latest.scan > own.scan + grace


def draws_afresh(session: Session) -> bool:
    """Whether a new attempt gets another case."""
    return session.scenario.varies and session.scenario.fixed_seed is None


class Credit:
    """It follows one session through all its backtracks. With nothing scored, nothing is forfeited."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.forfeits: tuple[Forfeit, ...] = ()  # the first of each kind
        self._views = 0
        self._viewed_at_end = False
        # By path: the answers given away on this branch, and on those that were abandoned.
        self._revealed: dict[str, Revealed] = {}
        self.erased: dict[str, Revealed] = {}

    def add(self, *forfeits: Forfeit) -> None:
        for forfeit in forfeits if self._session.scenario.scored else ():
            if all(forfeit.code != other.code for other in self.forfeits):
                self.forfeits = (*self.forfeits, forfeit)

    def _forfeit(self, concern: Concern, text: str) -> None:
        self.add(Forfeit(code=concern.value, text=text))

    def _clock(self, scan: int) -> str:
        return format_clock(scan * self._session.simulation.scan_s)

    def note_views(self, ended: bool) -> bool:
        """Returns whether the instructor's view has been taken since. After the end it costs nothing."""
        fresh = self._session.instructor_views[self._views :]
        self._views += len(fresh)
        if not fresh or not self._session.scenario.scored:
            return False
        if ended:
            self._viewed_at_end = True
            return False
        self._forfeit(Concern.INSTRUCTORS_VIEW, f"The instructor's view was open at {self._clock(fresh[0])}.")
        return True

    def seen_elsewhere(self) -> None:
        self._forfeit(Concern.INSTRUCTORS_VIEW, "The instructor's view of this same case had been seen.")

    def with_way_out(self, reason: Remark) -> Remark:
        """For the trainee, while the run is unfinished. No record holds it."""
        if reason.code is not Concern.INSTRUCTORS_VIEW or draws_afresh(self._session):
            return reason
        return Remark(f"{reason} Once this attempt is finished, the next one counts.", reason.code)

    def overtaken(self) -> None:
        self._forfeit(Concern.OLDER_SAVE, "It went on after the same run had gone further in another window.")

    def older_save(self, scan: int) -> None:
        """It takes the place of what another branch had to say of another save."""
        self.forfeits = tuple(each for each in self.forfeits if each.code != Concern.OLDER_SAVE.value)
        self._forfeit(
            Concern.OLDER_SAVE,
            f"It went on from an older save, made at {self._clock(scan)}, after the run had gone further.",
        )

    def note_answers(self) -> None:
        """Call it after an answer, a backtrack and the end.

        A wrong answer that a backtrack has erased costs nothing so long as it is given again, and is still wrong.
        """
        session, simulation = self._session, self._session.simulation
        if not session.scenario.exercise.questions:
            return
        results = session.results()
        scored = {item.name: item.status == "met" for item in results.objectives if item.kind == "answer"}
        revealed: dict[str, Revealed] = {}
        for question in (*(step.question for step in results.steps if step.question), *results.questions):
            if question.name not in scored:
                continue
            path, met = question.path, scored[question.name]
            answers = tuple(str(entry.after) for entry in simulation.journal if entry.command.path == path)
            if path in self.erased and _profits(answers, met, self.erased[path]):
                when = self._clock(simulation.scan)
                text = f"A question was answered afresh at {when}, after going back past its revealed answer."
                self._forfeit(Concern.REVEALED_ANSWER, text)
            if not met and (answers or question.right_answer):
                revealed[path] = Revealed(answers=answers, shown=bool(question.right_answer))
        self._revealed = revealed

    @property
    def at_risk(self) -> bool:
        """Whether the end has shown the answer to a question that going back would ask afresh. For any thread."""
        return any(each.shown and not each.answers for each in self._revealed.values())

    def went_back(self) -> None:
        for path, now in self._revealed.items():
            before = self.erased.get(path, now)
            answers = max(before.answers, now.answers, key=len)
            self.erased[path] = Revealed(answers=answers, shown=before.shown or now.shown)
        if self._viewed_at_end:
            self._forfeit(Concern.INSTRUCTORS_VIEW, "It went back from the end, after the instructor's view.")


def _profits(answers: tuple[str, ...], met: bool, erased: Revealed) -> bool:
    if len(answers) <= len(erased.answers):
        return met or answers != erased.answers[: len(answers)]
    return erased.shown or answers[: len(erased.answers)] != erased.answers


def note_candid_debrief(summary: Summary) -> None:
    """It is the instructor's view too, of a run that was begun on this computer and could be finished on it."""
    if summary.can_go_on and progress.reached(summary.run_id) and not progress.is_finished(summary.id):
        progress.note_view(progress.case_of(summary))


def reached(summary: Summary) -> progress.Reached:
    return progress.Reached(
        summary.moves_made,
        summary.last_scan,
        summary.hints,
        tuple((each.from_scan, each.to_scan) for each in summary.backtracks),
        tuple((each.code, each.text) for each in summary.forfeits),
    )


def backtracks_of(state: progress.Reached) -> list[Backtrack]:
    return [Backtrack(from_scan=start, to_scan=end) for start, end in state.backtracks]


def forfeits_of(state: progress.Reached) -> list[Forfeit]:
    return [Forfeit(code=code, text=text) for code, text in state.forfeits]


def furthest(summary: Summary, path: Path) -> progress.Reached:
    """The latest state of a record's run that the progress store, or another record of it, knows of."""
    known = [reached(summary), *(reached(other) for _, other in _other_records(summary, path))]
    if stored := progress.reached(summary.run_id):
        known.append(stored)
    elif not summary.ended and progress.is_finished(summary.id):  # by a release that kept no more than that
        known.append(known[0]._replace(moves=summary.moves_made + 1))
    return max(known)


@dataclass(frozen=True)
class OlderSave:
    """A record whose run has gone further, so that going on from it would earn no credit."""

    summary: Summary
    latest: tuple[Path, Summary] | None  # a record of the run's latest state, if one is on this computer
    latest_has_credit: bool


def as_older_save(path: Path) -> OlderSave | None:
    """What `Recorder.resume` would find, but with nothing changed. Raises InputError for a bad record."""
    summary = read_summary(path)
    if summary.score is None:
        return None
    own, latest = reached(summary), furthest(summary, path)
    if not is_older(own, latest, 0):
        return None
    grace = grace_scans(Replay(read_record(path)).session)
    if not is_older(own, latest, grace):
        return None
    others = [each for each in _other_records(summary, path) if not is_older(reached(each[1]), latest, grace)]
    spoilt = summary.played or latest.forfeits or progress.has_viewed(progress.case_of(summary))
    return OlderSave(summary, max(others, key=lambda each: reached(each[1]), default=None), not spoilt)


def _other_records(summary: Summary, path: Path) -> Iterator[tuple[Path, Summary]]:
    """Among the automatic ones, and beside this one."""
    paths = shelf.of_run(summary.run_id)
    if not shelf.is_automatic(path):
        with suppress(OSError):
            paths += islice(path.parent.glob(f"*{RECORD_SUFFIX}"), _MOST_NEIGHBOURS)
    for other in paths:
        with suppress(InputError):
            if (found := read_summary(other)).run_id == summary.run_id:
                yield other, found

"""What a flag says of a scenario that is not the instructor's."""

import pickle

import pytest

from sim.training.grades.grading import grade
from sim.training.play.session import Session
from sim.training.records.remarks import Concern
from sim.training.scenario import scenario_from_text
from tests.training.kit import HEAD, recorded

TEXT = f"""{HEAD}title = "Title"
summary = "Summary"
briefing = "Briefing"
debrief = "Debrief"
hints = ["General"]  # Comment
block.XIC-901.description = "Description"
event = [{{ at = 10, add = {{ plant.load = 10 }}, message = "Message" }}]
objective = [{{ text = "Objective", kind = "peak", max = 40 }}]
solution = [{{ set = {{ XIC-901.gain = 2 }} }}]
[[step]]
text = "Asking"
hint = "Nudge"
explain = "Explanation"
choices = ["Up", "Down"]
answer = "Up"
[[step]]
text = "Waiting"
at = 100
button = "Onward"
"""


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    return recorded(Session(scenario_from_text(TEXT)), tmp_path_factory.mktemp("records") / "a.bumpless")


def test_rewording_all_the_prose_raises_no_flag(record):
    prose = "Title Summary Briefing Debrief General Comment Description Message Objective Asking Nudge Explanation"
    text = TEXT
    for word in [*prose.split(), "Waiting", "Onward"]:
        text = text.replace(word, "Other words")
    graded = grade(record, [scenario_from_text(HEAD), scenario_from_text(text)])
    assert (graded.flags, graded.score) == ((), 100)
    assert [note.code for note in graded.notes] == [Concern.REWORDED]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("max = 40", "max = 30", "objective.1.max is 40, not 30"),
        ('answer = "Up"', 'answer = "Down"', "step.1.answer is 'Up', not 'Down'"),
        ('"Down"]', '"Lower"]', "step.1.choices is ['Up', 'Down'], not ['Up', 'Lower']"),
        ("duration = 200", "duration = 200\npass_mark = 90", "pass_mark is missing"),
        ('button = "Onward"', "", "step.2.button = true is added"),
        ('button = "Onward"', 'button = "Onward"\n[[step]]\ntext = "More"', "it has 2 of [[step]], not 3"),
    ],
)
def test_a_flag_names_the_key_or_table_that_differs(record, old, new, said):
    flag = grade(record, [scenario_from_text(TEXT.replace(old, new))]).flags[0]
    assert flag.code is Concern.SCENARIO_DIFFERS and flag.endswith(f": {said}.")
    assert pickle.loads(pickle.dumps(flag)).code is Concern.SCENARIO_DIFFERS  # as it comes from a worker


def test_a_file_that_has_been_upgraded_is_named_as_that_and_the_record_keeps_its_score(record):
    graded = grade(record, [scenario_from_text(f"format = 2\n{TEXT}")])
    (flag,) = graded.flags
    assert flag.code is Concern.OTHER_FORMAT and "format 1" in flag and "upgraded to format 2" in flag
    assert graded.score == 100
    stricter = scenario_from_text(f"format = 2\n{TEXT}".replace("max = 40", "max = 1"))
    assert "objective.1.max is 40, not 1" in grade(record, [stricter]).flags[1]

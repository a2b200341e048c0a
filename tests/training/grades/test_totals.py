"""What a class's totals count."""

import shutil
from pathlib import Path

from sim.training.grades.grading import Grade, grade
from sim.training.grades.totals import file_names, totals
from tests.training.records.test_credit import QUIZ, Go


def test_totals_count_each_finished_attempt_without_a_flag_once_and_name_the_rest(tmp_path):
    passed = Go().to(15).save(save := tmp_path / "save.bumpless").answer("A").to(200).close()
    failed = Go().to(20).answer("B").to(200).close()
    peeked = Go().to(20).look().answer("A").to(200).close()
    copy = Path(shutil.copy(passed, tmp_path))
    grades = [grade(path) for path in (save, passed, copy, failed, peeked)]
    assert str(totals(grades)) == (
        "2 finished attempts without a flag: 1 passed, mean score 50. "
        "Not counted: 1 flagged, 1 unfinished, 1 handed in twice."
    )
    assert str(totals(grades[:1])) == "No attempt is finished and without a flag. Not counted: 1 unfinished."
    other = grade(Go(QUIZ.replace("Quiz", "Other")).to(200).close())
    assert "across 2 exercises" in str(totals([*grades, other]))


def test_files_of_one_name_are_told_apart_by_their_folders():
    grades = [Grade(Path(name)) for name in ("class/a/run", "class/b/run", "class/b/other")]
    assert list(map(Path, file_names(grades))) == [Path("a/run"), Path("b/run"), Path("other")]

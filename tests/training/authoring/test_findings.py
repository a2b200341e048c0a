import pytest

from sim.training.authoring.edition import upgraded
from sim.training.authoring.findings import Flaw, findings
from sim.training.files.library import built_in_paths
from sim.training.play.session import validate
from sim.training.scenario import load_scenario, scenario_from_text
from tests.training.kit import DATA
from ui.cli import dispatch

HEAD = 'format = 2\nextends = "single-loop"\nduration = "10 min"\n'
PEAK = '[[objective]]\nkind = "peak"\nmax = 4\n'
LOAD = "[[event]]\nadd = { plant.load = 10 }\n"


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        (f'{PEAK}from = "10 min"', Flaw.CANNOT_PASS, 7),
        (f'{PEAK}from = "up"\nlength = "5 min"\n{LOAD}name = "up"\nat = "6 min"', Flaw.CANNOT_PASS, 8),
        (f"{PEAK}min = 5", Flaw.CANNOT_PASS, 7),
        ('[[objective]]\nkind = "peak"\nmax = -1', Flaw.CANNOT_PASS, 6),
        ('[[objective]]\nkind = "band"\nlow = 60\nhigh = 40', Flaw.CANNOT_PASS, 6),
        ('[[step]]\ntext = "a"\ndelay = 400\n[[step]]\ntext = "b"\ndelay = 400', Flaw.CANNOT_PASS, 7),
        ('[[step]]\ntext = "a"\nafter = "b"\n[[step]]\nname = "b"\ntext = "b"', Flaw.CANNOT_PASS, 6),
        ('[[question]]\ntext = "a"\nanswer = 1\nat = "1 h"', Flaw.CANNOT_PASS, 7),
        (f"{PEAK}{LOAD}at = 0\n[[solution]]\nset = {{ XIC-901.gain = 0.01 }}", Flaw.CANNOT_PASS, 10),
        (f'{LOAD}at = "20 min"', Flaw.NO_EFFECT, 6),
        (f"{LOAD}at = 0\nlasting = 60", Flaw.NO_EFFECT, 7),
        (f"{LOAD}at = 0\nrest = 60", Flaw.NO_EFFECT, 7),
        ("[[event]]\nat = 5", Flaw.NO_EFFECT, 4),
        ("[[event]]\nat = 5\nscale = { plant.load = 1 }", Flaw.NO_EFFECT, 6),
        (f"{PEAK}within = 2", Flaw.NO_EFFECT, 7),
        ('[[objective]]\nkind = "peak"\nrequired = true', Flaw.NO_EFFECT, 6),
        (f"hint_cost = 5\n{PEAK}", Flaw.NO_EFFECT, 4),
        ("[draw]\nonset = { between = [1, 2] }", Flaw.NO_EFFECT, 5),
        ('[[step]]\ntext = "a"\npoint = "XV-901.stuck"', Flaw.NO_EFFECT, 6),
    ],
)
def test_what_cannot_be_passed_or_has_no_effect_is_found_at_its_line(text, code, line):
    validate(scenario := scenario_from_text(HEAD + text))
    assert [(each.code, each.origin.place) for each in findings(scenario, play=True)] == [
        (code, f"line {line}")
    ]


@pytest.mark.parametrize(
    ("name", "code"), [("split-range-by-hand", Flaw.NO_EFFECT), ("cross-gain", Flaw.WRONG_UNIT)]
)
def test_what_format_1_misreads_is_found_and_mended_by_the_upgrade(name, code):
    text = (DATA.parents[1] / "data" / f"{name}.toml").read_text(encoding="utf-8")
    assert {each.code for each in findings(scenario_from_text(text))} == {Flaw.OLD_EDITION, code}
    assert findings(scenario_from_text(upgraded(text))) == []


@pytest.mark.parametrize("name", built_in_paths())
def test_the_built_in_scenarios_draw_no_warning(name):
    assert [str(each) for each in findings(load_scenario(name)) if each.code is not Flaw.OLD_EDITION] == []


def test_validate_warns_and_still_calls_the_file_valid(capsys):
    assert dispatch(["validate", str(DATA / "faulty" / "objective-after-end.toml")]) == 0
    said = capsys.readouterr()
    assert said.out.endswith(": valid\n") and said.err.count("warning: ") == 3
    for words in (
        "line 1: this scenario is of format 1",
        "newer edition",
        "line 6: this event",
        "line 12: this objective",
    ):
        assert words in said.err


@pytest.mark.parametrize("first", ["format = 1  # old\n", ""])
def test_an_upgrade_changes_the_edition_and_nothing_else(first):
    rest = '# Mine.\nextends = "fired-heater"\n\n[set]\nTIC-101.gain = 2  # brisk\n'
    assert scenario_from_text(first + rest).blueprint.edition == 1
    text = upgraded(first + rest)
    assert text.endswith(rest) and text.count("format") == 1
    assert scenario_from_text(text).blueprint.edition == 2 and findings(scenario_from_text(text)) == []

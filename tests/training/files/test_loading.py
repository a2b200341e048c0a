"""Scenario files as people save them, bad ones, and the trainee's copy."""

import tomllib

import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.engine.text.errors import InputError, ModelError
from sim.training.authoring.handout import export_copy, fingerprint
from sim.training.play.session import Session, validate
from sim.training.scenario import load_scenario, scenario_from_text
from tests.training.kit import DRILL, HEAD, LESSON


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_saved_by_notepad_load_the_same(tmp_path, encoding):
    path = tmp_path / "a.toml"
    path.write_bytes((HEAD + 'title = "Größe 5 °C"\n').replace("\n", "\r\n").encode(encoding))
    assert load_scenario(path).title == "Größe 5 °C"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title = “Mine”", "curly quotes"),
        ("duration = 2.5 min", 'needs quotes: "2.5 min"'),
        ("speed = 2,5", "needs a decimal point"),
        ("title = Mine", "Text needs quotes"),
        ("[set]\nXIC-901.anti_windup = False", "in lower case"),
        ("[event]\nat = 1", "line 3: event is a list, so each one needs double brackets: [[event]]."),
        ("[[event]]\nat = 00:00:30", "line 4: at: '00:00:30' is not a time"),
        pytest.param("[[event]]\nat = 1\n" * 2001, "event: the limit is 2,000,", id="many events"),
        ("format = 3", "line 3: format 3 comes from a newer"),
        ("pas_mark = 3", "line 3: there is no key 'pas_mark' here. Did you mean pass_mark?"),
        ("[set]\nXIC-901.gian = 2", "line 4: there is no path 'XIC-901.gian'. Did you mean XIC-901.gain?"),
        ("[set]\nXIC-901.gain = nan", "line 4: XIC-901.gain: nan is not a finite"),
        ('[set]\nplant.dead_time = "9 d"', "line 4: plant.dead_time"),
        ("[set]\nsimulation.scan = 1e-5\nplant.dead_time = 0\n[start]\ntime = 100", "limit is 500,000 scans"),
        ('[[event]]\nat = "99 d"', "line 4: at: a time must be between"),
        ("[[event]]\nadd = { plant.load = 1 }", "line 3: an event needs one of"),
        (
            '[[event]]\nwhen = "XIC-901.pvv > 1"',
            "line 4: there is no path 'XIC-901.pvv'. Did you mean XIC-901.pv?",
        ),
        ('[[event]]\nwhen = "XIC-901.mode = manul"', "Did you mean manual?"),
        ("[[event]]\nwhen = \"__import__('os')\"", "line 4: the condition cannot be read"),
        ('[[event]]\nwhen = "' + "(" * 400 + '"', "nested too deeply"),
        ('[[event]]\nwhen = "time > 1"\nset = { plant.lod = 1 }', "line 5: there is no path"),
        ('[[step]]\nname = "first"\ntext = ""\n[[event]]\nafter = "frist"', "line 7: there is no step"),
        ('[[step]]\nname = "a"\ntext = ""\n[[event]]\nname = "a"\nat = 1', "line 7: the name a is taken"),
        ('[[step]]\ntext = "{XIC-901.gian}"', "line 4: {XIC-901.gian} is not an objective"),
        ('[[step]]\ntext = ""\npoint = "workbnch"', "line 5: 'workbnch' is not a path, a tag or a tool"),
        (
            '[[question]]\ntext = ""\nchoices = ["Up"]\nanswer = "Down"',
            "line 6: answer: 'Down' is not one of",
        ),
        ('[[objective]]\nkind = "peek"', "Did you mean peak?"),
        ('[[objective]]\nkind = "band"', "line 3: band needs within"),
        ('[[objective]]\nkind = "iae"\nto = 500', "within the duration"),
        ('[[event]]\nat = "$onset"', "line 4: nothing called onset is drawn"),
        ("[draw]\nsize = { between = [1] }", "line 4: size: between needs two"),
        ("[case.a]\n[case.b]\nset = { plant.lod = 1 }", "line 5: there is no path"),
        ('[locks]\nlock = ["XIC-910"]', "line 4: 'XIC-910' fits no path. Did you mean XIC-901?"),
        (
            '[[event]]\nat = 0\nseries = true\nset = { plant.load = "../a.csv" }',
            "only a file in the same folder",
        ),
        ('[block.lone]\ntype = "pid"', "not wired"),
        (
            '[block.plant]\ninput = "b.value"\n[block.b]\ntype = "linear"\ninput = "plant.value"',
            "in a circle",
        ),
        pytest.param("a = " + "[" * 5000, "nested too deeply", id="deep list"),
        pytest.param("a" + ".a" * 200_000 + " = 1", "nested too deeply", id="deep key"),
        pytest.param("#" * 2**20, "larger than the limit", id="large"),
    ],
)
def test_a_fault_is_refused_with_its_file_line_and_cause(tmp_path, text, message):
    path = tmp_path / "bad.toml"
    path.write_text(HEAD + text, encoding="utf-8")
    with pytest.raises(InputError) as caught:
        validate(load_scenario(path))
    assert str(caught.value).startswith(str(path)) and message in str(caught.value)


def test_files_that_extend_each_other_are_refused(tmp_path):
    for name, other in ("ab", "ba"):
        (tmp_path / f"{name}.toml").write_text(f'extends = "{other}"')
    with pytest.raises(InputError, match=r"a.toml → b.toml → a.toml"):
        load_scenario(tmp_path / "a.toml")


def test_the_trainees_copy_is_one_file_that_plays_the_same_and_gives_nothing_away(tmp_path):
    (tmp_path / "drill.toml").write_bytes(DRILL.read_bytes())
    (tmp_path / "load.csv").write_text("0,0\n60,1\n")
    (tmp_path / "mine.toml").write_text(
        'extends = "drill" # SECRET\n[[case.tuning.event]]\nat = 0\nseries = true\nset.plant.disturbance = "load.csv"'
    )
    (tmp_path / "out").mkdir()
    export_copy(load_scenario(tmp_path / "mine.toml"), tmp_path / "out" / "copy.toml")
    original, copy = load_scenario(tmp_path / "mine.toml"), load_scenario(tmp_path / "out" / "copy.toml")
    assert "drift" not in (tmp_path / "out" / "copy.toml").read_text()
    assert not any(word in file.text for file in copy.files for word in ("solution", "SECRET"))
    assert fingerprint(copy.bundle) == fingerprint(original.bundle)
    for case in original.cases:
        assert Session(copy, copy.seed_for(case)).play("") == Session(original, original.seed_for(case)).play(
            ""
        )
    with pytest.raises(InputError, match="overwrite"):
        export_copy(original, tmp_path / "drill.toml")


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(value, dict | list):
            yield from places(value)


WORDS = [
    "",
    "$onset",
    "$case",
    "first",
    "test",
    "gain",
    "1 min",
    "XIC-901.pv",
    "XIC-901",
    "band",
    "ratio",
    "lesson.ended",
]
KEYS = [
    "between",
    "one_of",
    "at",
    "after",
    "when",
    "from",
    "to",
    "kind",
    "set",
    "target",
    "path",
    "answer",
    "choices",
    "series",
]
SCALARS = st.sampled_from([*WORDS, 0, -1, 1e308, float("nan"), True, 10**18]) | st.text(max_size=8)
VALUES = st.recursive(
    SCALARS,
    lambda v: st.lists(v, max_size=2) | st.dictionaries(st.sampled_from(KEYS), v, max_size=2),
    max_leaves=4,
)


def runs_or_is_refused(text):
    try:
        scenario = scenario_from_text(text)
        validate(scenario)
        session = Session(scenario, 0)
        session.run(session.begin_scan + 20, *[session.player()] if session.scenario.has_solution else [])
    except InputError as error:
        assert error.file and error.cause
    except ModelError as error:
        pytest.fail(str(error))
    else:
        assert 0 <= (session.results(instructor=True).score or 0) <= 100


@settings(max_examples=150)
@given(st.sampled_from([LESSON, DRILL]), st.integers(0, 10_000), st.none() | st.sampled_from(KEYS), VALUES)
def test_any_value_in_any_place_runs_or_is_refused_with_a_message(path, place, new_key, value):
    data = tomllib.loads(path.read_text(encoding="utf-8"))
    spots = list(places(data))
    holder, key = spots[place % len(spots)]
    holder[new_key if new_key and isinstance(holder, dict) else key] = value
    runs_or_is_refused(tomlkit.dumps(data))


TOKENS = ["(", ")", "not", "and", "or", "for", "5", "min", "<", "=", "abs", "error", "value", "done", "change", "time",
          "XIC-901", "XIC-901.pv", "XIC-901.mode", "XIC-901.bad", "plant.lags", "auto", "''", "1e999", "."]  # fmt: skip


@settings(max_examples=100)
@given(st.lists(st.sampled_from(TOKENS), min_size=1, max_size=7))
def test_any_condition_runs_or_is_refused_with_a_message(tokens):
    runs_or_is_refused(f'{HEAD}[[event]]\nwhen = "{" ".join(tokens)}"')


def test_a_format_1_scenario_is_still_passed_by_its_solution():
    assert Session(load_scenario(LESSON.with_name("format-1.toml"))).play().passed


def test_a_number_that_reads_two_ways_is_refused_unless_format_1_had_already_read_it():
    text = 'extends = "single-loop"\nduration = "1,500 min"'
    assert scenario_from_text(text).duration == 90
    with pytest.raises(InputError, match=r"line 3: .*1500 or 1\.5"):
        scenario_from_text(f"format = 2\n{text}")


def test_a_value_may_carry_its_own_unit_and_an_exercise_does_not_inherit_the_invitation_to_free_play():
    head = 'format = 2\nextends = "fired-heater"\nset.plant.feed_flow = "85 t/h"\n'
    free, exercise = scenario_from_text(head), scenario_from_text(head + 'objective = [{ kind = "no-trip" }]')
    assert free.start()["plant.feed_flow"] == 85
    assert "Drop the feed" in free.briefing and exercise.briefing == exercise.summary

"""Events, steps, questions, locks, secrets, and the runner that a session makes."""

import pytest

from sim.engine.commands import Command
from sim.engine.runner import MAX_SPEED
from sim.engine.text.errors import InputError
from sim.training.authoring.handout import moment_as_scenario
from sim.training.play.session import Session, validate
from sim.training.scenario import load_scenario, scenario_from_text
from tests.training.kit import DRILL, HEAD, LESSON, Clock, do, drill, session_of


def times_of(session, path):
    return [entry.scan / 10 for entry in session.simulation.journal if entry.command.path == path]


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("XIC-901.gain = 1.5", True),
        ("XIC-901.reset < 0.5 min and XIC-901.reset >= 22", True),
        ("XIC-901.mode != manual", True),
        ("XIC-901.structure = 'PI on error, D on PV'", True),
        ("XIC-901.anti_windup and XIC-901.track_pv = false", True),
        ("XIC-901.sp > XIC-901.gain", True),
        ("time > 0 or time < 0 and time < 0", True),
        ("(time > 0 or time < 0) and time < 0", False),
        ("not XIC-901.out > -3", False),
        ("abs(change(XIC-901.sp)) > 0", False),
        ("time > 0 for 2 s", False),
    ],
)
def test_conditions_read_as_they_are_written(condition, holds):
    session = session_of(f'[[event]]\nwhen = "{condition}"\nmessage = "Now"')
    session.run(10)
    assert [notice.text for notice in session.simulation.notices] == ["Now"] * holds


def test_a_held_condition_starts_again_after_a_break_and_then_the_delay_runs():
    session = session_of(
        '[[event]]\nwhen = "XIC-901.mode = manual for 10 s"\ndelay = 5\nadd = { plant.load = 1 }'
    )
    for mode, seconds in (("manual", 8), ("auto", 2), ("manual", 100)):
        do(session, f"XIC-901.mode={mode}")
        session.simulation.run(seconds)
    assert times_of(session, "plant.load") == [pytest.approx(25, abs=0.11)]


def test_a_repeating_event_waits_for_its_condition_to_lapse():
    session = session_of('[[event]]\nwhen = "XIC-901.mode = manual"\nrepeat = true\nadd = { plant.load = 1 }')
    for mode in ("manual", "auto", "manual"):
        do(session, f"XIC-901.mode={mode}")
        session.simulation.run(5)
    assert session.simulation["plant.load"] == 2


def test_a_series_is_read_from_a_csv_file_beside_the_scenario(tmp_path):
    (tmp_path / "log.csv").write_text("Zeit;a;Last\r\n0;9;0\r\n10;9;2,5\r\n", encoding="utf-16")
    text = HEAD + '[[event]]\nat = 0\nseries = true\nset = { plant.load = "log.csv#Last" }'
    simulation = scenario_from_text(text, tmp_path / "new.toml").start()
    simulation.run(4)
    assert simulation["plant.load"] == pytest.approx(1.0)


def test_a_seed_always_draws_the_same_and_seeds_differ_within_the_range():
    scenario = load_scenario(DRILL)
    draws = [scenario.drawn(seed).draws for seed in range(30)]
    assert draws[7] == load_scenario(DRILL).drawn(7).draws
    assert {draw["case"] for draw in draws} == {"drift", "tuning"}
    onsets = {float(draw["onset"].removesuffix(" s")) for draw in draws}
    assert len(onsets) > 15 and min(onsets) >= 60 and max(onsets) <= 180


def test_a_drill_without_a_seed_gets_a_fresh_one_and_a_lesson_keeps_its_own():
    assert len({Session(load_scenario(DRILL)).seed for _ in range(3)}) > 1
    assert Session(load_scenario(LESSON)).seed == 0


@pytest.mark.parametrize("case", ["drift", "tuning"])
def test_the_answer_and_the_solution_follow_the_case(case):
    results = drill(case).play()
    assert results.passed
    assert ("drifts" in results.questions[0].right_answer) == (case == "drift")
    assert not drill(case).play("").passed


def test_a_lesson_ends_with_its_last_step_and_quotes_the_trainees_numbers():
    session = Session(load_scenario(LESSON))
    results = session.play()
    assert results.passed and session.simulation.time < 700
    # The offset is load/(1 + Kc) = 10/2.5, and with reset the IE is Δm·Ti/Kc = 10·20/1.5.
    assert "stayed at 4 %" in results.debrief and "to 133 %·s" in results.debrief


def test_steps_tick_while_paused_and_in_order():
    session = session_of(
        '[[step]]\ntext = "A"\nwhen = "XIC-901.mode = manual"\nhint = ["One", "Two"]\n'
        '[[step]]\ntext = "B"\n[[step]]\ntext = "C"\nanswer = 20\ntolerance = 1\ntries = 2'
    )
    with pytest.raises(InputError, match="not the step that is up"):
        do(session, "step:step-2.press=true")
    session.simulation.apply(session.results().step.hint, source="trainee")
    assert session.results().step.hints == ("One",)
    do(session, "XIC-901.mode=manual")
    session.simulation.apply(session.results().step.button.command, source="trainee")
    path = session.results().step.question.path
    do(session, f"{path}=22")
    question = session.results().step.question
    assert (question.right, question.tries_left, question.right_answer) == (False, 1, "")
    do(session, f"{path}=20.9")
    assert session.results().passed and session.simulation.scan == 0


def test_a_prediction_keeps_its_verdict_and_cannot_be_changed():
    session = Session(load_scenario(LESSON))
    do(session, "question:guess.answer=Yes")
    question = session.results().steps[0].question
    assert (question.given, question.right, question.right_answer) == ("Yes", None, "")
    with pytest.raises(InputError, match="answered already"):
        do(session, "question:guess.answer=No")


def test_hints_cost_what_the_file_says():
    session = drill("drift")
    do(session, "lesson.hint=true")
    assert session.play().score == 95


def test_backtrack_and_the_same_commands_give_the_same_results():
    session = Session(load_scenario(LESSON))
    results, simulation = session.play(), session.simulation
    values, journal, end = simulation.values(), list(simulation.journal), simulation.scan
    simulation.backtrack(1500)
    assert session.results().step.name == "read"
    simulation.replay([entry for entry in journal if entry.scan >= 1500], end)
    assert (simulation.values(), session.results(instructor=True)) == (values, results)


def test_the_runner_waits_for_the_reader_finishes_with_the_lesson_and_resets_to_the_start():
    session = session_of('start.time = 30\n[[step]]\ntext = "Watch"\ndelay = 5\n[[step]]\ntext = "Read"\n'
                         '[[step]]\ntext = "Watch"\ndelay = 5')  # fmt: skip
    runner = session.runner(Clock())
    runner.set_speed(MAX_SPEED)
    runner.run()
    while runner.pump() is not None:
        pass
    assert runner.frame.state == "paused" and runner.frame.time == pytest.approx(35, abs=0.4)
    runner.apply(session.results(runner.frame.values).step.button.command)
    while runner.pump() is not None:
        pass
    assert runner.frame.state == "finished" and runner.frame.time == pytest.approx(40, abs=0.8)
    runner.reset()
    assert (runner.frame.state, runner.frame.time) == ("paused", 30)


def test_free_play_allows_loads_but_not_faults_and_never_ends():
    session = Session(load_scenario("single-loop"))
    assert session.end_scan is None and session.results().score is None
    assert session.may_change("plant.load")
    assert not session.may_change("XV-901.stuck") and not session.visible("XV-901.stuck")


def test_locks_refuse_the_trainee_and_allow_grants_the_instructors_values():
    session = session_of(
        'locks = { lock = "*.gain", allow = "XT-901.lag", hide = "XV-901", tools = "workbench" }\n'
        '[[objective]]\nkind = "iae"\nmax = 1'
    )
    for change in ("XIC-901.gain=2", "plant.load=1", "simulation.noise=false", "target:XIC-901.sp=1"):
        with pytest.raises(InputError):
            do(session, change)
    do(session, "XT-901.lag=3", "XIC-901.reset=30")
    do(session, "XIC-901.gain=2", source="instructor")
    assert not session.visible("XV-901.position") and not session.may_use("workbench")


@pytest.mark.parametrize(("locks", "works"), [('only = "pick"', True), ('lock = "*.gain"', False)])
def test_a_selector_switch_gets_round_a_lock_only_when_the_file_names_it(locks, works):
    session = session_of(
        f'locks.{locks}\n[block.pick]\ntype = "presets"\noptions.hot = {{ XIC-901.gain = 3 }}'
    )
    try:
        do(session, "pick.position=hot")
    except InputError as error:
        assert "locked" in str(error)
    assert (session.simulation["XIC-901.gain"] == 3) == works


def test_a_hidden_fault_shows_in_no_journal_path_result_or_preview():
    session, other = drill("drift"), drill("tuning")
    before = session.results()
    session.run(5000)
    assert session.journal(session.simulation.journal) == []
    assert len(session.journal(session.simulation.journal, instructor=True)) == 1
    assert session.results() == before == other.results()
    assert [session.visible(p) for p in session.parameters] == [other.visible(p) for p in session.parameters]
    assert not any(
        map(session.visible, ["XT-901.drift", "XT-901.true", "plant.value", "objective:hold.so_far"])
    )
    assert session.shown_as("plant.value") == "XT-901.pv"
    assert "The transmitter drifts" not in session.simulation.values().values()
    do(session, "XIC-901.gain=2", "XIC-901.sp=55")
    preview = session.preview()
    preview.run(400)
    assert (preview["XIC-901.gain"], preview["XT-901.drift"]) == (2, 0)
    assert preview["plant.value"] == pytest.approx(55)


def test_a_preview_goes_on_from_this_moment_without_the_events_to_come():
    session = session_of(
        "[[event]]\nat = 1\nadd = { plant.load = 5 }\n[[event]]\nat = 50\nadd = { plant.load = 5 }"
    )
    session.run(200)
    preview = session.preview()
    assert preview["plant.value"] == session.simulation["plant.value"] != 50
    preview.run(100)
    assert preview["plant.load"] == 5


def test_an_instructors_hidden_fault_in_free_play_stays_out_of_the_preview():
    session = Session(load_scenario("single-loop"))
    do(session, "XV-901.stuck=true", source="instructor", hidden=True)
    assert not session.preview()["XV-901.stuck"]


def test_a_saved_moment_starts_where_the_run_stood():
    session = Session(load_scenario("single-loop"), 5, [Command("XT-901.noise", 0.5, "add")])
    do(session, "XIC-901.gain=2", "plant.load+=5")
    session.simulation.apply(Command("plant.disturbance", 3, "add", "sine", 20.0))
    session.simulation.run(33)
    saved = Session(scenario_from_text(moment_as_scenario(session)))
    assert saved.begin_scan == 330
    assert saved.simulation.values() == session.simulation.values()


def test_a_solution_may_use_only_a_trainees_rights():
    text = HEAD + '[[objective]]\nkind = "iae"\nmax = 1\n[[solution]]\nset = { plant.load = 0 }'
    with pytest.raises(InputError, match=r"line 7.*trainee may not"):
        validate(scenario_from_text(text))
    with pytest.raises(InputError, match="locked"):
        Session(scenario_from_text(text)).play()


def test_an_events_button_is_on_show_from_when_it_is_first_ready_until_its_step_is_done():
    session = session_of(
        """
        step = [{ name = "read", text = "Read." }, { name = "test", text = "Test." }, { text = "Done." }]
        event = [{ button = "Test", after = "read", until = "test", repeat = true, add.plant.load = 1 }]
        """
    )
    on_show = []
    for step in ("read", "test"):
        on_show.append(len(session.results().buttons))
        do(session, f"step:{step}.press=true")
    assert [*on_show, len(session.results().buttons)] == [0, 1, 0]

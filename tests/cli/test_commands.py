"""The command line's contract."""

import csv
import errno
import io
import json
import os
import re
import subprocess
import sys
import types

import pytest

from sim.engine.simulation import Simulation
from sim.training.files.library import ROOT
from sim.training.records.writer import Writer
from tests.training.kit import DRILL
from ui.cli import dispatch

LOAD_STEP = ["run", "single-loop", "--at", "10", "plant.load+=10", "--for", "5 min"]


@pytest.fixture
def bumpless(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        found, output = dispatch(list(map(str, arguments))), capsys.readouterr()
        assert found == status, output.err
        return output.err if status else json.loads(output.out) if "--json" in arguments else output.out

    return call


def test_list_and_describe_give_the_keys_of_the_contract(bumpless):
    assert ("single-loop", "Single loop", "unit") in [
        (e["name"], e["title"], e["kind"]) for e in bumpless("list", "--json")
    ]
    reset = bumpless("describe", "single-loop", "--set", "XIC-901.reset=2 min", "--json")["XIC-901.reset"]
    assert (reset["value"], reset["unit"]) == (120, "s") and reset["help"]
    assert "XIC-901.reset" in bumpless("describe", "single-loop") and "single-loop" in bumpless("list")


def test_run_obeys_the_integrated_error_law_and_its_csv_has_every_scan(bumpless):
    loop = bumpless(*LOAD_STEP, "--set", "XIC-901.gain=1", "--csv", "a.csv", "--json")["loops"]["XIC-901"]
    assert loop["ie"] == pytest.approx(10 * 22 / 1, rel=1e-4)
    with open("a.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert next(iter(rows[0])) == "time_s" and [row["time_s"] for row in rows[::1500]] == [
        "0.0",
        "150.0",
        "300.0",
    ]
    errors = [float(row["XIC-901.pv [%]"]) - float(row["XIC-901.sp [%]"]) for row in rows]
    assert (max(errors), sum(map(abs, errors)) / 10) == (loop["peak"], pytest.approx(loop["iae"], rel=1e-12))


def test_changes_at_one_time_apply_in_the_order_given(bumpless):
    manual, output = ["--at", "1", "XIC-901.mode=manual"], ["--at", "1s", "XIC-901.out=60"]
    assert "60.0 %" in bumpless("run", "single-loop", "--for", "2", *manual, *output)
    assert "manual only" in bumpless("run", "single-loop", *output, *manual, status=2)


def test_the_seed_sets_the_noise_and_no_noise_silences_it(bumpless):
    def iae(*more):
        result = bumpless("run", "single-loop", "--set", "XT-901.noise=1", "--for", "9", "--json", *more)
        return result["loops"]["XIC-901"]["iae"]

    assert iae("--seed", "1") == iae("--seed", "1") != iae("--seed", "2")
    assert iae("--no-noise") == 0


def test_a_recorded_solution_replays_reports_and_grades(bumpless, tmp_path):
    ran = bumpless(
        "run", DRILL, "--case", "drift", "--solution", "--record", "a.bumpless", "--csv", "a.csv", "--json"
    )
    assert (ran["score"], ran["passed"]) == (100, True)
    assert bumpless("replay", "a.bumpless", "--csv", "b.csv", "--json") == ran | {
        "matches": True,
        "differences": [],
    }
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    bumpless("report", "a.bumpless", "-o", "a.html")
    assert "Name the cause" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "1 graded, 1 flagged" in bumpless("grade", ".", "--scenario", DRILL, "-o", "a.csv")
    assert not bumpless("run", DRILL, "--solution", "--for", "11 min", "--json")["passed"]


def test_a_trainees_copy_keeps_its_secrets_on_the_command_line(bumpless):
    bumpless("export", DRILL, "-o", "copy.toml")
    assert "XT-901.drift" not in bumpless("describe", "copy.toml", "--json")
    assert "drift" not in bumpless("run", "copy.toml", "--case", "drift")
    assert "no solution" in bumpless("run", "copy.toml", "--solution", status=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("rnu single-loop", "Did you mean run?"),
        ("run single-lop", "Did you mean single-loop?"),
        ("run single-loop --sed 3", "Did you mean --seed?"),
        ("run single-loop --set XIC-901.gian=2", "--set XIC-901.gian=2: there is no path"),
        ("run single-loop --at 5 XIC-901.gain=nan", "not a finite number"),
        ("run single-loop --at soon XIC-901.gain=1", "--at: 'soon' is not a time"),
        ("run single-loop --for -5", "--for: '-5' is not between"),
        ("run single-loop --seed 1.5", "--seed: '1.5' is not a whole number"),
        ("run single-loop --csv none/a.csv", "no such folder"),
        ("run single-loop --csv a --record a", "already in use"),
        ("run single-loop --csv -", "needs the name of a file"),
        pytest.param(f"run single-loop --record {'a' * 300}", "cannot be written", id="long name"),
        ("run single-loop --set plant.kind=runaway --set plant.lags=[]", "--set plant.lags=[]: plant.lags"),
        ("fit a.csv --model fodpt", "Did you mean fopdt?"),
        ("tune --gain 1e300 --lag 1 --dead-time 1", "--gain: 1e+300 is too large"),
        ("run a.bumpless", "this is a record, not a scenario"),
        ("run single-loop --mistake=", "no solution"),
        ("run", "required: SCENARIO"),
        ("replay none.bumpless", "none.bumpless: there is no such file"),
        ("report a.bumpless -o a.doc", "must end in"),
        ("grade . -o a.csv", "no records"),
        ("validate none.toml single-loop", "none.toml: there is no such file"),
    ],
)
def test_bad_input_exits_with_2_and_one_message_and_writes_nothing(bumpless, tmp_path, arguments, message):
    (line,) = bumpless(*arguments.split(), status=2).splitlines()
    assert message in line and not list(tmp_path.iterdir())


@pytest.mark.parametrize("output", ["--csv load.csv", "--record base.toml", "--csv ./top.toml"])
def test_no_output_replaces_a_file_that_the_scenario_reads(bumpless, tmp_path, output):
    files = {
        "base.toml": 'extends = "single-loop"',
        "top.toml": 'extends = "base"\n[[event]]\nat = 0\nseries = true\nset.plant.load = "load.csv"',
        "load.csv": "0,0\n9,1",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert "already in use" in bumpless("run", "top.toml", *output.split(), status=2)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_a_record_whose_disk_fills_is_kept_elsewhere_and_the_exit_status_is_2(bumpless, monkeypatch):
    write = Writer.write

    def full(writer, *arguments):
        if writer.path.name == "a.bumpless":
            raise OSError(errno.ENOSPC, "No space left on device")
        write(writer, *arguments)

    monkeypatch.setattr(Writer, "write", full)
    (line,) = bumpless(*LOAD_STEP, "--record", "a.bumpless", status=2).splitlines()
    kept = re.search("a.bumpless: cannot be written: No space.* saved as (.*) instead", line)[1]
    assert bumpless("replay", kept, "--json")["time_s"] == 300


def test_a_negative_number_with_an_exponent_is_a_value_and_a_ramp_needs_no_lag(bumpless):
    model = ["--gain", "-2e-3", "--dead-time", "10", "--integrating"]
    (simc,) = [
        row for row in bumpless("tune", *model, "--no-optimiser", "--json")["rules"] if row["rule"] == "SIMC"
    ]
    assert (simc["gain"], simc["reset_s"]) == pytest.approx((1 / (2e-3 * 2 * 10), 8 * 10))


def test_validate_says_when_it_has_guessed_a_code_page(tmp_path, capsys):
    path = tmp_path / "a.toml"
    path.write_text('extends = "single-loop"\ntitle = "Температура на выходе из печи"', encoding="cp1251")
    assert dispatch(["validate", str(path)]) == 0 and "read as cp1251" in capsys.readouterr().err


def test_ctrl_c_leaves_an_older_file_as_it_was(bumpless, tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    (tmp_path / "a.csv").write_text("older")
    monkeypatch.setattr(Simulation, "_scan_many", interrupt)
    assert "interrupted" in bumpless(*LOAD_STEP, "--csv", "a.csv", status=130)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]


def test_output_survives_a_windows_code_page_and_no_console_at_all(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), encoding="cp1252"))
    assert dispatch(["describe", "single-loop"]) == 0 and b"sum tau" in written.getvalue()
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert (dispatch([*LOAD_STEP[:-1], "20"]), dispatch(["run", "nothing"])) == (0, 2)


def test_no_subcommand_opens_the_window(monkeypatch):
    opened = []
    monkeypatch.setitem(
        sys.modules, "ui.app", types.SimpleNamespace(run_window=lambda name: opened.append(name) or 0)
    )
    assert (dispatch([]), dispatch(["single-loop"]), opened) == (0, 0, [None, "single-loop"])


def test_a_closed_pipe_ends_quietly_and_qt_is_not_loaded():
    program = "import sys, main; status = main.main(); assert 'PySide6' not in sys.modules; sys.exit(status)"
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-c", program, *LOAD_STEP], cwd=ROOT, stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_plot_and_a_pdf_are_made_without_a_screen(tmp_path):
    environment = {
        name: value for name, value in os.environ.items() if name not in ("DISPLAY", "QT_QPA_PLATFORM")
    }
    for arguments in (
        [*LOAD_STEP, "--plot", "a.png", "--record", "a.bumpless"],
        ["report", "a.bumpless", "-o", "a.pdf"],
    ):
        subprocess.run(
            [sys.executable, ROOT / "main.py", *arguments], cwd=tmp_path, env=environment, check=True
        )
    assert (tmp_path / "a.png").read_bytes()[1:4] == b"PNG" and (tmp_path / "a.pdf").read_bytes()[
        :4
    ] == b"%PDF"

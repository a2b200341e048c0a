"""The horn, with shell scripts for players. Each writes its name in a file."""

import sys

import pytest
from PySide6.QtWidgets import QApplication

from ui.panels.horn import Horn

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows plays the sound itself")


@pytest.fixture
def player(tmp_path):
    def make(name, then):
        path = tmp_path / name
        path.write_text(f'#!/bin/sh\ntest -s "$1" && echo {name} >> "{tmp_path}/tried"\n{then}\n')
        path.chmod(0o755)
        return str(path)

    (tmp_path / "tried").touch()
    make.tried = lambda: (tmp_path / "tried").read_text().split()
    return make


@pytest.fixture
def beeps(monkeypatch):
    heard = []
    monkeypatch.setattr(QApplication, "beep", lambda: heard.append(1))
    return heard


def blast(qtbot, horn):
    horn.sound()
    qtbot.waitUntil(lambda: not horn.sounding)


def test_players_are_tried_in_turn_and_the_one_that_works_is_kept(qtbot, player, beeps, tmp_path):
    failing = [str(tmp_path / "absent"), player("refuses", "exit 1"), player("crashes", "kill -9 $$")]
    horn = Horn([*failing, player("works", "exit 0"), player("spare", "exit 0")])
    blast(qtbot, horn)
    blast(qtbot, horn)
    assert (player.tried(), beeps) == (["refuses", "crashes", "works", "works"], [])


def test_it_beeps_when_no_player_works_and_tries_them_again_next_time(qtbot, player, beeps):
    horn = Horn([player("one", "exit 1"), player("two", "exit 1")])
    blast(qtbot, horn)
    blast(qtbot, horn)
    assert (player.tried(), beeps) == (["one", "two"] * 2, [1, 1])


def test_a_player_that_hangs_holds_nothing_up_and_is_passed_over(qtbot, player, beeps):
    horn = Horn([player("hangs", "exec sleep 60"), player("works", "exit 0")])
    horn.sound()
    qtbot.waitUntil(lambda: player.tried() == ["hangs"])
    horn.sound()
    assert horn.sounding and horn.patience.isActive()
    horn.patience.timeout.emit()
    qtbot.waitUntil(lambda: not horn.sounding)
    assert (player.tried(), beeps) == (["hangs", "works"], [])

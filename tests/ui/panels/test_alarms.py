import csv

import pytest

import ui.panels.alarms
from ui.panels.alarms import ShelveDialog


@pytest.fixture
def screen(drive):
    return drive.open("fired-heater")


def test_a_trip_shows_first_out_and_resets_only_when_its_cause_has_cleared(drive, screen):
    drive.type("Load value", "10")
    drive.wait(60)
    assert "First out: Low feed flow" in screen.banner.text.text()
    drive.click("Reset trip")
    assert "Low feed flow" in drive.refusal() and drive["trip.tripped"]
    drive.click("What to do…" if len(screen.banner.standing) == 1 else screen.banner.more)
    assert "Recovery" in screen.alarms.help.text()
    drive.click("Restore")
    drive.wait(120)
    drive.click("Reset trip")
    assert "press Purge" in screen.banner.recoveries["trip"].text.text()
    drive.click("trip.purge")
    drive.wait(320)
    drive.click("trip.light")
    drive.wait(15)
    drive.click("FIC-102.mode: CAS")
    drive.wait(2400)
    assert screen.banner.text.text().endswith("(back to normal)")
    assert drive["TIC-101.pv"] == pytest.approx(320, abs=1)


def test_the_horn_sounds_until_silenced_and_the_border_blinks_until_acknowledged(drive, screen, monkeypatch):
    blasts = []
    monkeypatch.setattr(ui.panels.alarms, "sound_horn", lambda: blasts.append(1))
    drive.console.set("FAL-100.limit", 110)
    drive.wait(30)
    drive.console.blinked.emit()
    assert blasts
    drive.click("Silence")
    blasts.clear()
    for _ in range(12):
        drive.console.blinked.emit()
    assert not blasts and drive["FAL-100.status"] == "unacknowledged"

    def pictures():
        seen = []
        for drive.console.blink_on in (True, False):
            seen.append(screen.banner.grab().toImage())
        return seen

    first, second = pictures()
    assert first != second
    drive.click("Acknowledge")
    first, second = pictures()
    assert first == second and drive["FAL-100.status"] == "acknowledged"


def test_shelving_needs_a_reason_and_ends_by_itself(drive, screen, tmp_path, save_to):
    drive.console.set("FAL-100.limit", 110)
    drive.wait(30)
    drive.click("What to do…")
    drive.click("Shelve…")
    dialog = screen.findChild(ShelveDialog)
    drive.click("Shelve", dialog)
    assert "reason" in drive.refusal()
    drive.type(dialog.reason, "=1+1 <b>meter</b>")
    assert not screen.banner.standing and "shelved until 00:15" in screen.alarms.table.rows[0][-1]
    assert "=1+1 <b>meter</b>" in screen.alarms.help.text()
    drive.wait(901)
    assert drive["FAL-100.status"] == "unacknowledged"

    screen.bottom.show_page(screen.journal)
    drive.settle()
    drive.choose(screen.journal.kinds, "Alarms and trips")
    drive.type(screen.journal.search, "fal-100")
    save_to(tmp_path / "journal.csv")
    drive.click("Export…")
    rows = list(csv.reader((tmp_path / "journal.csv").read_text("utf-8-sig").splitlines()))
    assert [row[1] for row in rows] == ["Kind", "alarm", "alarm"]


def test_the_list_puts_unacknowledged_first_then_priority(drive, screen):
    drive.console.set("FAL-100.limit", 110)  # high priority
    drive.console.set("AAH-104.limit", 1)  # low priority
    drive.wait(400)
    screen.show_alarms()
    drive.settle()
    assert [row[2] for row in screen.alarms.table.rows] == ["FAL-100", "AAH-104"]
    drive.click("Acknowledge")
    assert [row[2] for row in screen.alarms.table.rows] == ["AAH-104", "FAL-100"]
    drive.click("Acknowledge all")
    assert drive["AAH-104.status"] == "acknowledged"

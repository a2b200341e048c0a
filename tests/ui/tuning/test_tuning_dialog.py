import pytest


@pytest.fixture
def page(drive):
    drive.open("single-loop")
    drive.click("Tune XIC-901")
    dialog = drive.screen.tuning_dialogs["XIC-901"]
    assert not dialog.isModal()
    return dialog.page


def test_settings_wait_for_apply_and_revert_goes_back(drive, page):
    drive.type(page.entries["gain"], "2", enter=False)
    assert drive["XIC-901.gain"] == 1.5
    drive.click("Apply")
    assert drive["XIC-901.gain"] == 2
    drive.click("Revert")
    assert drive["XIC-901.gain"] == 1.5 and page.entries["gain"].text() == "1.5"


def test_band_and_repeats_are_the_same_settings_written_otherwise(drive, page):
    drive.choose(page.styles["gain"], "Band, %")
    drive.choose(page.styles["reset"], "repeats/min")
    drive.type(page.entries["gain"], "25")
    drive.type(page.entries["reset"], "4")
    assert (drive["XIC-901.gain"], drive["XIC-901.reset"]) == (4, 15)
    drive.type(page.entries["gain"], "0")
    assert "above 0" in drive.refusal()


def test_changing_the_form_converts_or_says_why_it_cannot(drive, page):
    drive.type(page.entries["reset"], "25")
    drive.type(page.entries["rate"], "4")
    drive.choose(page.form, "Series")
    drive.click("Apply")
    assert [drive[f"XIC-901.{name}"] for name in ("gain", "reset", "rate")] == pytest.approx([1.2, 20, 5])
    drive.choose(page.form, "Standard")
    drive.type(page.entries["rate"], "10")
    drive.choose(page.form, "Series")
    assert "No series equivalent" in drive.refusal() and page.form.currentText() == "Standard"


def test_settings_tried_are_listed_with_their_results(drive, page):
    for gain in ("0.5", "2"):
        drive.type(page.entries["gain"], gain)
        drive.click("Step load +10")
        drive.wait(500)
    newest, older, shipped = page.tried.rows
    assert (newest[0], older[0], shipped[4]) == ("2", "0.5", "none")
    assert float(older[6]) == pytest.approx(10 * 22 / 0.5, rel=0.01)  # no overshoot, so IAE = Δm·Ti/Kc


def test_contributions_add_up_to_what_is_sent_and_feedforward_can_be_tuned(drive):
    drive.open("heat-exchanger")
    drive.click("FF-201.scheme: Ratio")
    drive.click("Step load −15 %")
    drive.wait(20)
    dialog = drive.screen.open_tuning("TIC-201")
    assert sum(dialog.page.contributions.amounts().values()) == pytest.approx(drive["FF-201.out"])
    dialog.reveal("FF-201.lead")
    drive.settle()
    drive.type("FF-201.lead", "12")
    assert drive["FF-201.lead"] == 12

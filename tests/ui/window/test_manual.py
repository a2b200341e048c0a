import re
from posixpath import dirname, join, normpath

from PySide6.QtCore import Qt, QUrl

from sim.training.files.library import ROOT
from ui.window.manual import pages, sections

ADDRESSES = {*pages(), *(section.address for section in sections())}


def test_f1_opens_the_manual_at_the_page_for_what_is_in_focus(drive):
    screen = drive.open("fired-heater")
    drive.window.activateWindow()
    screen.trend.setFocus()
    drive.settle()
    drive.key(screen.trend, Qt.Key.Key_F1)
    manual = drive.window.manual
    assert (manual.page, manual.text.textCursor().block().text()) == ("operating", "Trends")
    assert manual.contents.currentItem().text() == "Operating"


def test_search_finds_the_glossary_and_links_lead_on_and_back(drive):
    drive.menu("Help", "Manual")
    manual = drive.window.manual
    drive.type(manual.search, "dead time")
    assert manual.page == "glossary"
    manual.text.anchorClicked.emit(QUrl("units/fired-heater.md"))
    assert manual.page == "units/fired-heater"
    drive.click(manual.back)
    assert manual.page == "glossary"


def test_every_link_and_every_help_topic_leads_somewhere():
    wanted = {
        f"{normpath(join(dirname(page), target)) if target else page}{anchor}"
        for page, text in pages().items()
        for target, anchor in re.findall(r"\]\((?:([\w./-]+)\.md)?(#[\w-]+|(?<=\.md))\)", text)
    }
    for source in (ROOT / "ui").rglob("*.py"):
        wanted |= set(re.findall(r'setProperty\("help", "([^"]+)"', source.read_text(encoding="utf-8")))
    assert len(wanted) > 20 and wanted - ADDRESSES == set()


def test_f1_works_in_a_dialog_too(drive):
    dialog = drive.open("fired-heater").open_tuning("TIC-101")
    drive.settle()
    drive.key(dialog, Qt.Key.Key_F1)
    assert drive.window.manual.page == "tuning"

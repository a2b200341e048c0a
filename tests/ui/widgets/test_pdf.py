"""The pages of a report, as Poppler finds them."""

import shutil
import subprocess

import pytest

from sim.training.grades.report import report_html
from sim.training.records.record import read_record
from tests.compatibility.released import FOLDER
from ui.widgets.pdf import write_pdf

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="it needs Poppler's pdftotext")


def pages(html, path):
    write_pdf(html, path)
    text = subprocess.run(
        ["pdftotext", "-layout", path, "-"], capture_output=True, text=True, check=True
    ).stdout
    return [page.split() for page in text.split("\f")]


@pytest.mark.parametrize(
    "body",
    ["<p>Content</p>", "<table><thead><tr><th>Column</th></tr></thead><tr><td>Content</td></tr></table>"],
)
def test_a_heading_is_on_the_same_page_as_what_it_introduces(tmp_path, body):
    places = set()
    for top in range(880, 1020, 14):
        found = pages(
            f'<p>Top</p><p style="margin-top: {top}px">Foot</p><h2>Heading</h2>{body}', tmp_path / "a.pdf"
        )
        (place,) = [number for number, words in enumerate(found) if "Heading" in words]
        assert "Content" in found[place]
        places.add(place)
    assert places == {0, 1}


def test_a_crowded_table_breaks_no_columns_heading(tmp_path):
    html = report_html(read_record(FOLDER / "records" / "reset-windup.bumpless"))
    assert {"Measured", "Solution", "Weight", "Result"} <= set(pages(html, tmp_path / "a.pdf")[0])


def test_the_release_is_named_at_the_head_where_it_cannot_get_a_page_to_itself(tmp_path):
    html = report_html(read_record(FOLDER / "records" / "reset-windup.bumpless"))
    first, *rest = pages(html, tmp_path / "a.pdf")
    assert "Bumpless" in first[:30] and not any("Bumpless" in words for words in rest)

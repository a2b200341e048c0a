"""A scenario's Markdown in the report."""

import pytest

from sim.training.grades.prose import inline, prose


def html(text):
    return str(prose(text)).replace("\n", "")


def test_headings_emphasis_and_escapes_become_html():
    assert html("# Why\n\nIt **rose** by \\*2\\*, `fast`") == (
        "<h3>Why</h3><p>It <strong>rose</strong> by *2*, <code>fast</code></p>"
    )


def test_a_nested_list_stays_nested():
    assert (
        html("1. Purge\n   - air\n2. Light") == "<ol><li>Purge<ul><li>air</li></ul></li><li>Light</li></ol>"
    )


def test_a_hash_before_a_number_is_no_heading():
    assert html("#3 burner went out") == "<p>#3 burner went out</p>"


def test_a_table_keeps_its_alignment_and_an_escaped_bar():
    table = html("| Loop | IAE |\n|---|--:|\n| a \\| b | 3 |")
    assert '<td align="left">a | b</td><td align="right">3</td>' in table


@pytest.mark.parametrize("render", [prose, inline])
@pytest.mark.parametrize(
    "text",
    [
        "![x](http://example.invalid/a.png)",
        "[x](http://example.invalid)",
        "<http://example.invalid>",
        "[x]: http://example.invalid",
        "<img src='http://example.invalid'>",
        "<script>example.invalid</script>",
    ],
)
def test_a_tag_a_link_or_an_image_stays_text(render, text):
    shown = str(render(text)).removeprefix("<p>").removesuffix("</p>")
    assert "<" not in shown and "example.invalid" in shown

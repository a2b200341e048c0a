"""One decoder serves scenarios, series and trends."""

import pytest

from sim.engine.text.files import decode


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Größe 5 °C", "cp1252"),
        ("Температура на выходе из печи растёт, когда расход сырья падает", "cp1251"),
        ("加熱炉の出口温度は原料の流量が下がると上がります", "cp932"),
        ("Größe 5 °C", "utf-16-be"),
    ],
)
def test_text_is_read_far_down_a_file_that_does_not_state_its_encoding(text, encoding):
    whole = "# plain\n" * 5000 + f'title = "{text}"\n'
    assert decode(whole.encode(encoding)) == whole


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_one_stray_byte_spoils_nothing_in_utf_8(encoding):
    assert decode("Größe τ\r\n5 ".encode(encoding) + b"\xb0C") == "Größe τ\n5 °C"


def test_padding_is_not_taken_for_utf_16():
    assert decode(b"time,value\n0,1\n1,2\n2,3\n\0\0") == "time,value\n0,1\n1,2\n2,3\n"

"""Changing a scenario's text one key at a time."""

import random
import re
import tomllib

import pytest

from sim.training.authoring import draft
from sim.training.files.library import built_in_paths

TEXT = """# Mine
title = "A"  # short

[set]
XIC-901.gain = 2  # hot
plant.load = 1
XIC-901.reset = 5

# The first upset
[[event]]
at = 10

# The second upset
[[event]]
at = 20

# How it is judged
[[objective]]
kind = "peak"
"""


def test_a_changed_value_leaves_every_other_character_alone():
    assert draft.put(TEXT, ("set", "XIC-901", "gain"), 3) == TEXT.replace("gain = 2", "gain = 3")


def test_a_comment_stays_above_its_table_whatever_is_added_moved_or_removed():
    assert draft.put(TEXT, ("event", 0, "hidden"), True) == TEXT.replace("10\n", "10\nhidden = true\n")
    assert draft.put(TEXT, ("event", 0), None) == TEXT.replace(
        "# The first upset\n[[event]]\nat = 10\n\n", ""
    )
    assert "at = 30\n\n# How it is judged\n[[objective]]" in draft.put(TEXT, ("event", 2), {"at": 30})
    swapped = draft.swap(TEXT, ("event",), 0, 1)
    assert "# The second upset\n[[event]]\nat = 20\n\n# The first upset\n[[event]]\nat = 10" in swapped


def test_a_key_of_the_head_goes_above_the_tables():
    changed = draft.put(TEXT, ("briefing",), 'Two\n"lines" \\ """')
    assert tomllib.loads(changed) == {**tomllib.loads(TEXT), "briefing": 'Two\n"lines" \\ """'}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 min to 5 min", {"between": ["2 min", "5 min"]}),
        ("-3 to 6 by 0.5", {"between": [-3, 6], "step": 0.5}),
        ("-10 or 10", {"one_of": [-10, 10]}),
        ("90 s", "90 s"),
        ("$onset", "$onset"),
        ("[[0, 1], [60, 2]]", [[0, 1], [60, 2]]),
        ("nan", "nan"),
        ("", None),
    ],
)
def test_what_is_typed_reads_back_the_same(text, value):
    assert draft.untyped(text) == value
    assert draft.typed(value) == text


def test_a_comma_is_a_decimal_mark():
    assert draft.untyped("1,5") == 1.5


@pytest.mark.parametrize("name", sorted(built_in_paths())[::4])
def test_any_value_of_a_built_in_file_can_be_changed_and_its_comments_are_kept(name):
    text, chance = built_in_paths()[name].read_text(encoding="utf-8"), random.Random(name)
    data = tomllib.loads(text)
    leaves = [
        key for key in draft.keys_in(data) if key[0] not in ("graphic", "block") and isinstance(key[-1], str)
    ]
    leaves = [key for key in leaves if not isinstance(draft.get(data, key), dict | list)]
    for key in chance.sample(leaves, 2):
        for place in (key, (*key[:-1], "added")):
            changed = draft.put(text, place, {"between": [1, 2]})
            assert draft.get(tomllib.loads(changed), place) == {"between": [1, 2]}
            assert re.findall("# .*", changed) == re.findall("# .*", text)

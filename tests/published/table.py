"""Prints docs/published-figures.md: ``python -m tests.published.table``."""

import sys
import textwrap

from tests.published.figures import SECTIONS

INTRODUCTION = """\
# Published figures

Worked examples from the literature, run through the same engine that runs the window, with noise off.

- **Printed** is the author's figure. A dash means that there is none to compare with.
- **Computed** comes from a closed form or a separate calculation that uses none of the program's code.
- **Ours** is measured on a run. The tests hold it within 2 % of the computed figure, or 3 % on the
  distributed lag. What is left comes mostly from the scan, which adds half a step of dead time to a loop.

IE is the integrated error, and IAE the integrated absolute error. In a source checkout, this command makes
the page, and a test fails if the two differ:

```
python -m tests.published.table > docs/published-figures.md
```"""


def row(figure):
    decimals = len(figure.computed.partition(".")[2])
    numbers = (number.replace("-", "−") for number in (figure.computed, f"{figure.ours:z.{decimals}f}"))
    return f"| {' | '.join((figure.name, figure.printed or '–', *numbers, figure.reason))} |"


def page():
    parts = [INTRODUCTION]
    for section in SECTIONS:
        head = ["| Figure | Printed | Computed | Ours | Why they differ |", "|---|---|---|---|---|"]
        method = textwrap.fill(section.method, 110, break_on_hyphens=False)
        parts += [f"## {section.title}", method, "\n".join([*head, *map(row, section.figures)])]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode("utf-8"))  # whatever the console's own encoding is

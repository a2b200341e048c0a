"""The fixtures that the released commit made."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent / "format-1"
RECORDS = sorted((FOLDER / "records").glob("*.bumpless"))
NAMES, PATHS, RESULTS = (
    json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("names", "paths", "results")
)

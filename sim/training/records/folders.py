"""Where Bumpless keeps what belongs to the user, and what it calls those files."""

from __future__ import annotations

import os
import re
from pathlib import Path

RECORD_SUFFIX = ".bumpless"


def home() -> Path:
    """``$BUMPLESS_HOME``, or the system's folder for an application's data. It may not exist yet."""
    if chosen := os.environ.get("BUMPLESS_HOME"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_data_path("Bumpless", appauthor=False)


def automatic_records() -> Path:
    return home() / "records"


def suggested_name(trainee: str, scenario: str, suffix: str = RECORD_SUFFIX) -> str:
    """For a run's record or report, in letters that every file system takes."""
    words = (re.sub(r"[^\w -]+", "", text).strip()[:60] for text in (trainee, scenario))
    return (" - ".join(filter(None, words)) or "run") + suffix

"""Where Bumpless keeps what belongs to the user."""

from __future__ import annotations

import os
from pathlib import Path


def home() -> Path:
    """``$BUMPLESS_HOME``, or the system's folder for an application's data. It may not exist yet."""
    if chosen := os.environ.get("BUMPLESS_HOME"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_data_path("Bumpless", appauthor=False)


def automatic_records() -> Path:
    return home() / "records"

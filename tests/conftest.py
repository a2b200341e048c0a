import os

import pytest
from hypothesis import HealthCheck, settings

if not os.environ.get("DISPLAY") and os.name != "nt":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Settings, records and progress go to a scratch folder, never to the user's own."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("BUMPLESS_HOME", str(home))
    return home

import os
import shutil
import subprocess

import pytest
from hypothesis import HealthCheck, settings

if os.environ.get("PYTEST_XDIST_WORKER") and os.environ.get("DISPLAY") and shutil.which("Xvfb"):
    # A screen for each worker, or their windows would take the keyboard from each other.
    # It goes when the worker does, since that closes the pipe which the shell is reading.
    _screen = subprocess.Popen(
        [
            "sh",
            "-c",
            "Xvfb -displayfd 1 -screen 0 1920x1080x24 -noreset 2>/dev/null & exec >&-; read _; kill $!",
        ],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )
    if _number := _screen.stdout.readline().strip():
        os.environ["DISPLAY"] = f":{_number}"

if not os.environ.get("DISPLAY") and os.name != "nt":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def application_on_the_screen(qapp):
    """A command that draws a plot would otherwise start Qt without a screen, for every test after it."""


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Settings, records and progress go to a scratch folder, never to the user's own."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("BUMPLESS_HOME", str(home))
    return home

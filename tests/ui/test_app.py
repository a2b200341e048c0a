import os
import subprocess
import sys
from pathlib import Path

import pytest

from ui.app import platforms_to_try


@pytest.mark.parametrize(
    ("asked", "screens", "tried"),
    [
        ("wayland", ["DISPLAY"], ["wayland", "xcb"]),
        ("wayland-egl", ["DISPLAY", "WAYLAND_DISPLAY"], ["wayland-egl", "wayland", "xcb"]),
        ("xcb", ["WAYLAND_DISPLAY"], ["xcb", "wayland"]),
        ("wayland;xcb", ["DISPLAY"], ["wayland", "xcb"]),
        ("offscreen", ["DISPLAY"], ["offscreen"]),
        ("", ["DISPLAY"], []),
    ],
)
def test_the_platform_asked_for_comes_first_and_then_the_screens_that_there_are(asked, screens, tried):
    assert platforms_to_try({"QT_QPA_PLATFORM": asked} | dict.fromkeys(screens, "0")) == tried


@pytest.mark.skipif(sys.platform != "linux" or not os.environ.get("DISPLAY"), reason="needs X")
def test_it_starts_on_x_when_told_to_use_a_wayland_that_is_not_there(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", "import ui.app; print(ui.app.make_application().platformName())"],
        env=os.environ | {"QT_QPA_PLATFORM": "wayland", "WAYLAND_DISPLAY": str(tmp_path / "none")},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (0, "xcb\n"), done.stderr

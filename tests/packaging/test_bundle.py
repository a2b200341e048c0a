"""What is decided about the bundle, without building it. `packaging/trial.py` tries the real one."""

import importlib
import shutil
import sys
import tomllib
from pathlib import Path

import PySide6
import pytest

ROOT = Path(__file__).parents[2]
QT = Path(PySide6.__file__).parent / "Qt"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's libraries")


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")
    return importlib.import_module


def test_the_pins_digest_and_its_library_are_kept(script):
    contents = script("contents")
    libraries = [
        ("libcrypto.so.3", "/lib/x86_64-linux-gnu/libcrypto.so.3", "BINARY"),
        ("libcrypto-3.dll", "C:/Python/DLLs/libcrypto-3.dll", "BINARY"),
    ]
    assert contents.pruned(libraries) == libraries
    assert not {"_hashlib", "markdown_it", "mdurl"} & set(contents.excluded_modules())


@linux_only
def test_qt_keeps_what_it_needs_for_wayland(script):
    patterns = ("plugins/platforms/libqwayland*", "plugins/*/libxdg-shell.so", "lib/libQt6WaylandClient.*")
    files = [next(QT.glob(pattern)) for pattern in patterns]
    entries = [(str(file.relative_to(QT.parents[1])), str(file), "BINARY") for file in files]
    assert script("contents").pruned(entries) == entries


@pytest.mark.parametrize("users_own", [{}, {"LD_LIBRARY_PATH": "/home/ann/lib"}])
def test_other_programs_get_the_library_path_that_the_user_had(script, users_own):
    environment = {"LD_LIBRARY_PATH": "/opt/bumpless/files", "QT_PLUGIN_PATH": "/opt/bumpless/files/plugins"}
    environment |= {f"{name}_ORIG": value for name, value in users_own.items()}
    script("frozen_main").restore_environment(environment)
    assert environment == users_own | {"PYINSTALLER_RESET_ENVIRONMENT": "1"}


@pytest.mark.skipif(not shutil.which("dpkg-query"), reason="reads Debian's notices")
def test_the_licences_and_the_debs_copyright_file_name_what_travels_with_us(script, tmp_path):
    sources = [*QT.glob("lib/libicu*"), QT / "lib" / "libQt6Core.so.6"]
    script("notices").write_licences(tmp_path, [(path.name, str(path), "BINARY") for path in sources])
    folder = tmp_path / "bumpless-licences"
    assert "UNICODE" in next(folder.glob("ICU-*/ICU-*.txt")).read_text()
    assert "calamine" in next(folder.glob("python?calamine-*/compiled-in.txt")).read_text()
    notice = script("debian").copyright_notice(tmp_path)
    for component in filter(Path.is_dir, folder.iterdir()):
        assert f"\n{component.name}: " in notice and any(component.iterdir())
    assert all(name in notice for name in ("MIT License", "Qt: LGPL-3.0", "numpy-", "mdurl-", "Inter: OFL"))


@pytest.mark.parametrize("library", ["libstranger.so.1", "libicuuc.so.999"])
def test_a_library_with_no_known_licence_stops_the_build(script, tmp_path, library):
    with pytest.raises(SystemExit, match=r"stranger|999"):
        script("notices").components([(library, str(tmp_path / library), "BINARY")])


def test_the_wheel_keeps_the_bundles_data_inside_the_package(script):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    folders = [name for _, name in script("contents").data_folders()]
    assert wheel["force-include"] == {name: f"sim/data/{name}" for name in folders}
    assert not set(folders) & set(wheel["only-include"])

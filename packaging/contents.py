"""What goes into the bundle and what stays out. The spec uses this, inside the Python being frozen."""

from __future__ import annotations

import re
import shutil
import subprocess
import sysconfig
from functools import cache
from importlib import metadata
from pathlib import Path, PurePath

from bootstrap import ROOT, requirements
from packaging.requirements import Requirement

# The part of a path below the bundle, the file that it comes from, and PyInstaller's kind of entry.
Entry = tuple[str, str, str]

# pyqtgraph imports the OpenGL ones even when it does not draw with them.
_BASIC_QT_MODULES = ("Core", "Gui", "Widgets", "Svg", "SvgWidgets", "OpenGL", "OpenGLWidgets", "Test")
_QT_PLUGINS = re.compile(
    r"(lib)?(qxcb|qwindows|qoffscreen|qsvg|qsvgicon|qico|qjpeg|qgif|qmodernwindowsstyle|qxdgdesktopportal"
    r"|composeplatforminputcontextplugin|ibusplatforminputcontextplugin"
    r"|qwayland|xdg-shell|adwaita|bradient|qt-plugin-wayland-egl)"
)
# Python's own needs, and X helpers that many desktops lack. The rest must be the user's: a bundled
# libstdc++ or fontconfig is older than the graphics drivers and font settings of a newer system.
_SYSTEM_LIBRARIES = re.compile(
    r"lib(python3.*|crypto|ffi|sqlite3|bz2|lzma|expat|uuid|mpdec"
    r"|xcb-(cursor|icccm|image|keysyms|render-util|util))\.so"
)
# Not _hashlib, nor its libcrypto: from Python 3.12, the PIN's pbkdf2_hmac is nowhere else.
_UNUSED_MODULES = (
    *("tkinter", "readline", "curses", "ssl", "_ssl", "pydoc_data", "lib2to3", "xmlrpc"),
    *("scipy.cluster", "scipy.datasets", "scipy.io", "scipy.misc", "scipy.odr", "scipy.fftpack"),
    "scipy.sparse.csgraph",
    *("pyqtgraph.examples", "pyqtgraph.opengl", "pyqtgraph.jupyter", "pyqtgraph.flowchart"),
)
# These import one another, and scipy.optimize and scipy.linalg load none of them. They go unless named.
_OPTIONAL_SCIPY = ("signal", "stats", "interpolate", "integrate", "ndimage")


def _own_files() -> list[Path]:
    return [ROOT / "main.py", *(ROOT / "sim").rglob("*.py"), *(ROOT / "ui").rglob("*.py")]


@cache
def _own_source() -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in _own_files())


def own_modules() -> list[str]:
    """All of them, since plants and subcommands are imported by name."""
    paths = (path.relative_to(ROOT).with_suffix("") for path in _own_files())
    return [".".join(path.parts).removesuffix(".__init__") for path in paths]


@cache
def qt_modules() -> set[str]:
    return {*_BASIC_QT_MODULES, *re.findall(r"PySide6\.Qt(\w+)", _own_source())}


def _unused_scipy() -> list[str]:
    if re.search(rf"scipy(\.| import .*)({'|'.join(_OPTIONAL_SCIPY)})\b", _own_source()):
        return []
    return [f"scipy.{name}" for name in (*_OPTIONAL_SCIPY, "special.cython_special")]


def data_folders() -> list[tuple[str, str]]:
    return [(str(ROOT / name), name) for name in ("scenarios", "resources", "docs") if (ROOT / name).is_dir()]


def runtime_distributions() -> dict[str, metadata.Distribution]:
    found: dict[str, metadata.Distribution] = {}
    pending = requirements("run")
    while pending:
        requirement = Requirement(pending.pop())
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            distribution = metadata.distribution(requirement.name)
            if distribution.name not in found:
                found[distribution.name] = distribution
                pending += distribution.requires or []
    return found


def excluded_modules() -> list[str]:
    """Development tools, which libraries import when they find them, and the unused parts of the rest."""
    runtime = runtime_distributions().keys()
    tools = [name for name, owners in metadata.packages_distributions().items() if not runtime & set(owners)]
    qt_files = map(str, metadata.files("PySide6_Essentials") or ())
    qt = {match[1] for name in qt_files if (match := re.fullmatch(r"PySide6/Qt(\w+)\.pyi", name))}
    return [
        *(name for name in tools if name.isidentifier() and name not in ("sim", "ui", "main")),
        *(f"PySide6.Qt{name}" for name in qt - qt_modules()),
        *_unused_scipy(),
        *_UNUSED_MODULES,
    ]


def is_from_the_system(source: str) -> bool:
    return source.startswith(("/lib", "/usr/lib")) and not re.search(r"/python3[.0-9]*/", source)


def _is_wanted(target: str, source: str) -> bool:
    path = PurePath(target)
    if "PySide6" in path.parts and "plugins" in path.parts:
        return _QT_PLUGINS.fullmatch(path.stem) is not None
    if qt_library := re.match(r"(?:lib)?Qt6(\w+)", path.name):
        return qt_library[1] in {*qt_modules(), "DBus", "XcbQpa", "WaylandClient"}
    if is_from_the_system(source):
        return _SYSTEM_LIBRARIES.match(path.name) is not None
    unused_folders = {"PySide6": "translations", "pyqtgraph": "peegee"}
    if unused_folders.get(path.parts[0]) in path.parts:
        return False
    return not re.fullmatch(r"(opengl32sw|bcryptprimitives|libssl-.*)\.dll|.*\.pyi", path.name)


def pruned(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if _is_wanted(entry[0], entry[1])]


def debian_package(file: str) -> str | None:
    """The installed package that holds a library of this name."""
    if not shutil.which("dpkg-query"):
        return None
    pattern = f"*/{sysconfig.get_config_var('MULTIARCH')}/{PurePath(file).name}"
    found = subprocess.run(["dpkg-query", "--search", pattern], capture_output=True, text=True).stdout
    return next((line.split(":")[0] for line in found.splitlines() if not line.startswith("diversion")), None)

"""The licences of all that is in the bundle. A library whose origin is unknown stops the build."""

from __future__ import annotations

import json
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from bootstrap import ROOT
from contents import Entry, debian_package, is_from_the_system, runtime_distributions

FOLDER = "bumpless-licences"
INDEX = "COMPONENTS.txt"
_KEPT_HERE = ROOT / "packaging" / "licences"  # what the packages themselves leave out
_LICENCE_FILE = re.compile(r"(?i)(licen[cs]e|copying|notice).*|pyside6-essentials.*\.spdx")
_MICROSOFT_RUNTIME = re.compile(r"(?i)(api-ms-win-|ucrtbase|vcruntime|msvcp|concrt|vcomp).*\.dll")
_QT_FOR_PYTHON = re.compile("(?i)pyside6|shiboken6")


@dataclass(frozen=True)
class Component:
    name: str  # and its folder
    licence: str
    files: dict[str, Path]
    compiled_in: tuple[str, ...] = ()


def _licence_name(distribution: metadata.Distribution) -> str:
    stated = distribution.metadata.get_all("License-Expression") or [
        line.rpartition(" :: ")[2]
        for line in distribution.metadata.get_all("Classifier") or ()
        if line.startswith("License ::")
    ]
    brief = [text for text in distribution.metadata.get_all("License") or () if "\n" not in text]
    return ", ".join(stated or brief) or "see its folder"


def _rust_crates(distribution: metadata.Distribution) -> Iterator[str]:
    """A wheel built from Rust names them in its bill of materials, and carries none of their notices."""
    for file in distribution.files or ():
        if file.name.endswith(".cyclonedx.json"):
            for crate in json.loads(file.read_text(encoding="utf-8")).get("components", ()):
                licences = (each.get("expression", "") for each in crate.get("licenses", ()))
                authors = re.sub(r" *<.*?>", "", crate.get("author", "its authors"))
                yield f"{crate['name']} {crate.get('version', '')}, by {authors}: {', '.join(licences)}"


def _python_package(distribution: metadata.Distribution) -> Component:
    name = f"{distribution.name}-{distribution.version}"
    files = {
        "-".join(file.parts[1:]).removeprefix("licenses-"): Path(str(file.locate()))
        for file in distribution.files or ()
        if _LICENCE_FILE.fullmatch(file.name)
    }
    if _QT_FOR_PYTHON.match(name):
        return Component(name, "LGPL-3.0-only", files | _kept("LGPL-3.0.txt", "GPL-3.0.txt"))
    if not files:
        raise SystemExit(f"{name} holds no licence file, so it cannot be shipped.")
    if distribution.name == "pyinstaller":
        return Component(name, "GPL-2.0-or-later WITH Bootloader-exception, and Apache-2.0", files)
    if crates := tuple(_rust_crates(distribution)):
        files |= _kept("Rust-crates.txt")
    return Component(name, _licence_name(distribution), files, crates)


def _kept(*names: str) -> dict[str, Path]:
    return {name: _KEPT_HERE / name for name in names}


def _python() -> Component:
    folders = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    licence = next(path for folder in folders if (path := folder / "LICENSE.txt").exists())
    files = {"LICENSE.txt": licence} | _kept("inside-Python.txt")
    return Component(f"Python-{sys.version.split()[0]}", "PSF-2.0, and others for the code inside it", files)


def _system_library(source: Path) -> Component:
    package = debian_package(str(source))
    notice = Path("/usr/share/doc", package or "", "copyright")
    if not (package and notice.exists()):  # not Debian, or a container image that leaves out /usr/share/doc
        print(f"WARNING: no licence was found for {source}; do not publish this build.", file=sys.stderr)
        return Component(package or source.name, "NOT FOUND", {})
    # Debian's notices refer to the common texts by their path.
    common = re.findall(r"/usr/share/common-licenses/[\w.-]*\w", notice.read_text(errors="replace"))
    files = {"copyright": notice} | {path.name: path for path in map(Path, common) if path.exists()}
    return Component(package, "see its folder", files)


def _of_library(source: Path, packaged: set[Path]) -> Component | None:
    """None for one that a Python package or Python itself answers for."""
    if icu := re.match(r"(?:lib)?icu(?:data|dt|i18n|in|uc)\D*(\d+)", source.name):
        if not (_KEPT_HERE / f"ICU-{icu[1]}.txt").exists():
            raise SystemExit(f"Qt brings ICU {icu[1]}. Put its LICENSE in {_KEPT_HERE} as ICU-{icu[1]}.txt.")
        return Component(f"ICU-{icu[1]}", "Unicode, and others for its data", _kept(f"ICU-{icu[1]}.txt"))
    if _MICROSOFT_RUNTIME.fullmatch(source.name):
        return Component("Microsoft-C-runtime", "Microsoft's terms for distributable code", _python().files)
    if source.name.startswith("libcrypto") and not is_from_the_system(str(source)):
        return Component("OpenSSL", "Apache-2.0", _kept("Apache-2.0.txt"))
    if source.resolve() in packaged:
        return None
    if is_from_the_system(str(source)):
        return _system_library(source)
    if source.is_relative_to(sys.base_prefix) and not {"site-packages", "dist-packages"} & {*source.parts}:
        return None
    raise SystemExit(f"No licence is known for {source}, so it cannot be shipped.")


def components(binaries: list[Entry]) -> list[Component]:
    distributions = (*runtime_distributions().values(), metadata.distribution("pyinstaller"))
    packaged = {
        Path(str(file.locate())).resolve()
        for distribution in distributions
        for file in distribution.files or ()
        if re.search(r"\.(so|dll|pyd)\b", file.name)
    }
    qt_files = _kept("LGPL-3.0.txt", "GPL-3.0.txt", "inside-Qt.txt")
    found = [
        *map(_python_package, distributions),
        _python(),
        Component("Qt", "LGPL-3.0-only, and others for the code inside it", qt_files),
        Component("Inter", "OFL-1.1", {"LICENSE.txt": ROOT / "resources" / "fonts" / "LICENSE-Inter.txt"}),
        *(_of_library(Path(source), packaged) for _, source, kind in binaries if kind != "SYMLINK"),
    ]
    return sorted({each.name: each for each in found if each}.values(), key=lambda each: each.name.lower())


def write_licences(bundle: Path, binaries: list[Entry]) -> None:
    folder, index = bundle / FOLDER, []
    for component in components(binaries):
        (folder / component.name).mkdir(parents=True, exist_ok=True)
        for name, source in component.files.items():
            shutil.copyfile(source, folder / component.name / name)
        if component.compiled_in:
            crates = "".join(f"{line}\n" for line in component.compiled_in)
            (folder / component.name / "compiled-in.txt").write_text(crates, encoding="utf-8")
        index.append(f"{component.name}: {component.licence}\n")
    (folder / INDEX).write_text("".join(index), encoding="utf-8")
    shutil.copyfile(ROOT / "LICENSE", folder / "Bumpless.txt")
    shutil.copyfile(_KEPT_HERE / "README.txt", folder / "README.txt")

"""The .deb: the bundle under /opt, with a command, a menu entry, icons and a file type."""

from __future__ import annotations

import re
import shutil
import subprocess
from pathlib import Path

import notices
from contents import debian_package
from release import BUILD, DEB, DEBIAN_ARCHITECTURE, ICONS, PACKAGING, PUBLISHER, VERSION, run, size_in_bytes

_SHARED_FILES = {
    "applications/bumpless.desktop": PACKAGING / "linux" / "bumpless.desktop",
    "mime/packages/bumpless.xml": PACKAGING / "linux" / "bumpless.xml",
    "icons/hicolor/scalable/apps/bumpless.svg": ICONS / "bumpless.svg",
    "icons/hicolor/256x256/apps/bumpless.png": ICONS / "bumpless.png",
}


def dependencies(bundle: Path) -> list[str]:
    """The packages that hold the libraries which the bundle links to and does not carry."""
    files = [bundle / "bumpless", *bundle.rglob("*.so"), *bundle.rglob("*.so.*")]
    headers = subprocess.run(["objdump", "-p", *files], capture_output=True, text=True).stdout
    packages = set()
    for library in set(re.findall(r"NEEDED +(\S+)", headers)) - {file.name for file in files}:
        package = debian_package(library)
        if package is None:
            raise SystemExit(
                f"The bundle needs {library}, which is neither in it nor in an installed package."
            )
        packages.add(package.removesuffix("t64"))  # the newer name provides the older one too
    glibc = max((int(major), int(minor)) for major, minor in re.findall(r"GLIBC_(\d+)\.(\d+)", headers))
    return [f"libc6 (>= {glibc[0]}.{glibc[1]})", *sorted(packages - {"libc6"})]


def copyright_notice(bundle: Path) -> str:
    """Ours, then that of everything which travels with it."""
    own, others, index = (
        (bundle / notices.FOLDER / name).read_text(encoding="utf-8")
        for name in ("Bumpless.txt", "README.txt", notices.INDEX)
    )
    where = f"The files and folders named below are in /opt/bumpless/{notices.FOLDER}."
    opening = (
        "Bumpless itself is under the MIT licence. The other software in this package is listed after it."
    )
    return f"{opening}\n\n{own}\n{where}\n\n{others}\n{index}"


def build_deb(bundle: Path) -> None:
    tree = BUILD / "linux" / "deb"
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(bundle, tree / "opt" / "bumpless", symlinks=True)
    for name, source in _SHARED_FILES.items():
        target = tree / "usr" / "share" / name
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    documents = tree / "usr" / "share" / "doc" / "bumpless"
    documents.mkdir(parents=True)
    (documents / "copyright").write_text(copyright_notice(bundle), encoding="utf-8")
    (tree / "usr" / "bin").mkdir()
    (tree / "usr" / "bin" / "bumpless").symlink_to("../../opt/bumpless/bumpless")
    control = {
        "Package": "bumpless",
        "Version": VERSION,
        "Architecture": DEBIAN_ARCHITECTURE,
        "Maintainer": PUBLISHER,
        "Installed-Size": size_in_bytes(tree) // 1024,
        "Depends": ", ".join(dependencies(bundle)),
        # Their triggers register the menu entry, the file type and the icons.
        "Recommends": "desktop-file-utils, shared-mime-info, hicolor-icon-theme",
        "Section": "education",
        "Priority": "optional",
        "Description": "operator-training simulator for process control\n"
        " Simulated plants with faceplates, trends and lessons, and a workbench for\n"
        " identifying processes and tuning PID and feedforward control.",
    }
    (tree / "DEBIAN").mkdir()
    (tree / "DEBIAN" / "control").write_text("".join(f"{key}: {value}\n" for key, value in control.items()))
    run("chmod", "-R", "u+rwX,go=rX", tree)
    run("dpkg-deb", "--root-owner-group", "-Zzstd", "-z9", "--build", tree, DEB)

# The one PyInstaller spec, for Linux and Windows. Run it through build.py.
import sys
from pathlib import Path

sys.path.insert(0, SPECPATH)
import contents
import notices
from bootstrap import ROOT
from release import FILES_FOLDER, PUBLISHER, VERSION

analysis = Analysis(
    [str(ROOT / "packaging" / "frozen_main.py")],
    pathex=[str(ROOT)],
    datas=contents.data_folders(),
    hiddenimports=contents.own_modules() + [f"PySide6.Qt{name}" for name in contents.qt_modules()],
    excludes=contents.excluded_modules(),
)
modules = PYZ(analysis.pure)
binaries = contents.pruned(analysis.binaries)


def windows_details(name):
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, VERSION.split(".")[:3]), 0)
    strings = {
        "CompanyName": PUBLISHER,
        "FileDescription": "Bumpless",
        "FileVersion": VERSION,
        "OriginalFilename": f"{name}.exe",
        "ProductName": "Bumpless",
        "ProductVersion": VERSION,
    }
    table = info.StringTable("040904B0", [info.StringStruct(*pair) for pair in strings.items()])
    kids = [info.StringFileInfo([table]), info.VarFileInfo([info.VarStruct("Translation", [0x409, 1200])])]
    version = info.VSVersionInfo(info.FixedFileInfo(filevers=numbers, prodvers=numbers), kids)
    return {"icon": str(ROOT / "resources" / "icons" / "bumpless.ico"), "version": version}


def program(name, console):
    return EXE(
        modules,
        analysis.scripts,
        [("X utf8", None, "OPTION")],
        exclude_binaries=True,
        name=name,
        console=console,
        contents_directory=FILES_FOLDER,
        upx=False,
        **(windows_details(name) if sys.platform == "win32" else {}),
    )


programs = [program("bumpless", console=True)]
if sys.platform == "win32":
    programs.append(program("bumplessw", console=False))

COLLECT(*programs, binaries, contents.pruned(analysis.datas), name="bumpless", upx=False)
notices.write_licences(Path(DISTPATH, "bumpless"), binaries)

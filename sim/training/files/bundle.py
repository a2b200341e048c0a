"""All that a scenario is made of: its chain of files and its recorded series, from disk or from a record."""

from __future__ import annotations

import base64
import json
import re
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path

from sim.engine.building.assembly import blaming
from sim.engine.commands import Origin
from sim.engine.parameters import Points
from sim.engine.text.errors import InputError, shown, suggestion
from sim.engine.text.files import decode, read_bytes
from sim.training.files.library import built_in_paths, is_built_in
from sim.training.files.schema import FORMAT
from sim.training.files.source import SourceFile

LARGEST_FILE_BYTES = 2**20
LARGEST_SERIES_BYTES = 4 * 2**20
LARGEST_BUNDLE_BYTES = 16 * 2**20
LONGEST_CHAIN = 12
MOST_SERIES = 12


@dataclass
class Bundle:
    """`files` run from the unit at the root to the file that was opened. The later ones win."""

    files: tuple[SourceFile, ...]
    folder: Path | None = None  # where series may be read from
    tables: dict[str, str] = field(default_factory=dict)  # the text of each CSV file read so far
    sealed: bool = False  # it is a trainee's copy

    def series(self, reference: str) -> Points:
        """``file.csv``, or ``file.csv#column``."""
        from sim.analysis.trendfile.series import read_series

        name, _, column = reference.partition("#")
        if name not in self.tables:
            path = beside(self.folder, name) if self.folder else None
            if path is None:
                near = [path.name for path in self.folder.glob("*.csv")] if self.folder else []
                raise InputError(f"there is no file {shown(name)} beside this one.{suggestion(name, near)}")
            if len(self.tables) >= MOST_SERIES:
                raise InputError(f"a scenario may read {MOST_SERIES} files of series at most.")
            if path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
                raise InputError(f"a series is read from text. Save {shown(name)} as CSV.")
            with blaming(Origin(name), ""):
                self.tables[name] = decode(read_bytes(path, LARGEST_SERIES_BYTES))
        with blaming(Origin(name), ""):
            return read_series(self.tables[name], name, column)

    @property
    def format(self) -> int:
        """The format that a release must know, to read all of it."""
        return max(file.head.format for file in self.files)

    @property
    def edition(self) -> int:
        """The format of the unit's own file. It decides how the blocks compute."""
        return self.files[0].head.format

    @property
    def sources(self) -> list[Path]:
        """The files on disk that it was read from, which no output may replace."""
        names = [*(Path(file.name).name for file in self.files), *self.tables]
        return [self.folder / name for name in names] if self.folder else []

    def packed(self) -> bytes:
        """File names lose their folders, which are nobody else's business."""
        files = [[re.split(r"[\\/]", file.name)[-1], file.text] for file in self.files]
        return zlib.compress(json.dumps({"files": files, "tables": self.tables}).encode(), 9)

    @classmethod
    def unpacked(cls, data: bytes) -> Bundle:
        try:
            content = json.loads(zlib.decompressobj().decompress(data, LARGEST_BUNDLE_BYTES))
            files, tables = [(name, text) for name, text in content["files"]], dict(content["tables"])
            texts = [*(part for file in files for part in file), *tables.values()]
            sound = all(isinstance(text, str) and text.encode() is not None for text in texts)
            sound = sound and all(len(text) <= LARGEST_FILE_BYTES for _, text in files)
        except (zlib.error, ValueError, KeyError, TypeError, RecursionError):
            sound = False
        if not sound or not 0 < len(files) <= LONGEST_CHAIN:
            raise InputError("the scenario inside it is damaged.")
        return cls(tuple(SourceFile(name, text) for name, text in files), None, tables)


def beside(folder: Path, name: str) -> Path | None:
    """The file of that name in the folder, if there is one. Nothing outside the folder can be named."""
    if re.search(r"[\\/:\0]", name) or len(name.encode(errors="replace")) > 200:
        raise InputError(f"only a file in the same folder can be named here, not {shown(name)}.")
    path = folder / name
    if not path.is_file():
        return None
    if path.resolve().parent != folder.resolve():
        raise InputError(f"{shown(name)} is a link to a file outside this folder.")
    return path


def read_file(path: Path) -> SourceFile:
    name = path.name if is_built_in(path) else str(path)
    notes: list[str] = []
    with blaming(Origin(name), ""):
        if path.exists() and not path.is_dir() and not path.is_file():
            raise InputError("this is not an ordinary file.")
        if path.suffix.lower() == ".bumpless":
            raise InputError("this is a record, not a scenario. Open it in the window, or replay it.")
        text = decode(read_bytes(path, LARGEST_FILE_BYTES), notes)
    return SourceFile(name, text, notes)


def gather(first: SourceFile, path: Path | None) -> Bundle:
    """Follow ``extends`` from a file, which has no path if it has never been saved."""
    folder = path.parent if path else None
    chain, paths = [first], [path.resolve()] if path else []
    while not chain[-1].head.sealed and (extends := chain[-1].head.extends):
        with blaming(chain[-1].origin("extends"), ""):
            path = _parent(extends, path, chain[-1].head.format)
            if path.resolve() in paths:
                ring = " → ".join(step.name for step in (*paths, path))
                raise InputError(f"the files extend each other in a circle: {ring}.")
            if len(chain) >= LONGEST_CHAIN:
                raise InputError(f"a scenario may stand on {LONGEST_CHAIN} files at most.")
        chain.append(read_file(path))
        paths.append(path.resolve())
    if not chain[-1].head.sealed:
        return Bundle(tuple(chain[::-1]), folder)
    with blaming(chain[-1].origin("sealed"), ""):
        if len(chain) > 1:
            raise InputError("a trainee's copy cannot be extended. Extend the instructor's file.")
        return unseal(first.head.sealed)


def seal(bundle: Bundle) -> str:
    return base64.encodebytes(bundle.packed()).decode()


def unseal(text: str) -> Bundle:
    try:
        data = base64.b64decode(text)
    except ValueError:
        data = b""
    return replace(Bundle.unpacked(data), sealed=True)


def _parent(extends: str, child: Path | None, edition: int) -> Path:
    """A built-in name means the edition of the file that names it."""
    built_in = built_in_paths(edition)
    if extends in built_in:
        return built_in[extends]
    near = list(built_in)
    if child is not None:
        if found := beside(child.parent, extends) or beside(child.parent, f"{extends}.toml"):
            return found
        near = [*near, *(path.name for path in child.parent.glob("*.toml") if path != child)]
    if extends in built_in_paths():
        raise InputError(
            f"{shown(extends)} is newer than this file's format. Write format = {FORMAT} at the top."
        )
    raise InputError(
        f"there is no built-in scenario or file called {shown(extends)}.{suggestion(extends, near)}"
    )

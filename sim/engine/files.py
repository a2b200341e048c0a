"""Reading and writing people's files: size limits, the encodings of Windows, atomic saves."""

from __future__ import annotations

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sim.engine.errors import InputError

_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole file, refused unread when it is over `limit` bytes."""
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file.", file=path)
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                data = file.read(limit + 1)
            if len(data) <= limit:
                return data
    except FileNotFoundError:
        raise InputError("there is no such file.", file=path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", file=path) from None
    raise InputError(f"the file is larger than the limit of {limit / 2**20:g} MiB.", file=path)


def decode(data: bytes) -> str:
    """Text with ``\\n`` line ends, from UTF-8, UTF-16 or UTF-32, and failing those Windows-1252."""
    encoding = next((name for mark, name in _MARKED_ENCODINGS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError("this is not a text file, or it has been cut short.") from None
        text = data.decode("cp1252", errors="replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write. It takes the place of `path` only when writing has succeeded."""
    if path.is_dir():
        raise InputError("cannot be written: this is a folder.", file=path)
    scratch = path.with_name(f".{path.stem[:40]}.{os.getpid()}.part{path.suffix}")
    try:
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}.", file=path) from None
    finally:
        with suppress(OSError):
            scratch.unlink()

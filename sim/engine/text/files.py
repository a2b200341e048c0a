"""Reading and writing people's files: size limits, the encodings of Windows, atomic and synced saves."""

from __future__ import annotations

import codecs
import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sim.engine.text.errors import InputError

_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_CODE_PAGES = ["cp1251", "cp1253", "cp932", "gbk", "cp949"]
_STRAY_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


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


def decode(data: bytes, notes: list[str] | None = None) -> str:
    """Text with ``\\n`` line ends, from Unicode or a Windows code page. `notes` is told of a doubtful guess."""
    encoding = next((name for mark, name in _MARKED_ENCODINGS if data.startswith(mark)), "")
    head = data[:200]
    if not encoding and head.count(0) * 8 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    elif not encoding:
        data = data.replace(b"\0", b"")  # a logger's padding
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in ("", "utf-8-sig"):
            raise InputError("this is not a text file, or it has been cut short.") from None
        text = _guessed(data.removeprefix(codecs.BOM_UTF8), [] if notes is None else notes)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _guessed(data: bytes, notes: list[str]) -> str:
    """What is not sound UTF-8. ASCII is the same in every code page, so only the other lines are evidence."""
    evidence = b"\n".join(line for line in data[: 2**20].splitlines() if not line.isascii())[:20_000]
    as_utf8 = evidence.decode(errors="replace")
    if as_utf8.count("\ufffd") * 2 <= sum(not letter.isascii() for letter in as_utf8):
        return data.decode(errors="surrogateescape").translate(_STRAY_AS_WESTERN)
    if re.search(rb"[\x80-\xff]{4}", evidence):  # whole words outside ASCII: not a Western language
        from charset_normalizer import from_bytes

        if best := from_bytes(evidence, cp_isolation=_OTHER_CODE_PAGES).best():
            notes.append(f"The file does not state its encoding; it is read as {best.encoding}.")
            return data.decode(best.encoding, errors="replace")
    return data.decode("cp1252", errors="replace")


def require_writable(path: Path) -> None:
    """Refuse before the work what could not be written after it."""
    with _writing(path) as scratch:
        if not path.parent.is_dir():
            raise InputError("cannot be written: there is no such folder.", file=path)
        if path.exists() and not path.is_file():
            raise InputError("cannot be written: this is not an ordinary file.", file=path)
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot be written: the file is read-only.", file=path)
        scratch.touch()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")


def as_text(cell: str) -> str:
    """Keep a spreadsheet from taking someone's words in a CSV file for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write. It takes the place of `path` only when it is whole and on the disk."""
    with _writing(path) as scratch:
        yield scratch
        with scratch.open("r+b") as file:  # Windows syncs only what is open for writing
            sync_file(file.fileno())
        os.replace(scratch, path)
        sync_folder(path.parent)


def sync_file(descriptor: int) -> None:
    """Wait until the disk has it. A file system that cannot say so is taken at its word."""
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
            raise


def sync_folder(folder: Path) -> None:
    """So that a new name in it outlasts a power cut. Windows cannot open a folder, and does without."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _writing(path: Path) -> Iterator[Path]:
    if os.path.isdir(path):
        raise InputError("cannot be written: this is a folder.", file=path)
    scratch = path.with_name(f".{path.stem[:40]}.{os.getpid()}.part{path.suffix}")
    try:
        yield scratch
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}.", file=path) from None
    finally:
        with suppress(OSError):
            scratch.unlink()

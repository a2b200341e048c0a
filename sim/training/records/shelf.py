"""The automatic records: which are in use, which can be resumed, and keeping them within their size."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import datetime
from itertools import islice
from pathlib import Path

from sim.engine.text.errors import InputError
from sim.training.records import losses
from sim.training.records.folders import RECORD_SUFFIX, automatic_records
from sim.training.records.record import Summary, journal_of, read_record, read_summary

KEPT_BYTES = 200 * 2**20
_NEWEST_KEPT = 3
_MOST_SEARCHED = 100  # for a menu, which must open at once
_SHARE_LEFT = 0.75  # room is made for many runs at once, so that the user is seldom told of it
# A record saved in this folder has another name.
_AUTOMATIC = f"????-??-?? ?????? * {'[0-9a-f]' * 6}{RECORD_SUFFIX}"


def is_automatic(record: Path) -> bool:
    return record.match(_AUTOMATIC) and record.resolve().parent == automatic_records().resolve()


def of_run(run_id: str) -> list[Path]:
    """Those that may be of this run: a name ends in the beginning of its id."""
    return [path for path, _ in _newest_first() if path.stem.endswith(f" {run_id[:6]}")]


def _lock_path(record: Path) -> Path:
    return record.with_suffix(".lock")


class Claim:
    """Says that a record is being written. The system lets go of the lock when the process dies, however it dies."""

    def __init__(self, record: Path) -> None:
        self._path = _lock_path(record)
        self._lock = sqlite3.connect(self._path, timeout=0.2, isolation_level=None, check_same_thread=False)
        try:
            self._lock.execute("PRAGMA journal_mode = OFF")
            self._lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error:
            self._lock.close()
            raise

    @property
    def stands(self) -> bool:
        """False when its file has been removed."""
        return os.path.exists(self._path)

    def release(self) -> None:
        self._lock.close()
        with suppress(OSError):
            self._path.unlink()


def in_use(record: Path) -> bool:
    if not os.path.exists(_lock_path(record)):
        return False
    try:
        with closing(sqlite3.connect(_lock_path(record), timeout=0)) as lock:
            lock.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY"
    return False


def _newest_first() -> list[tuple[Path, int]]:
    found = []
    with suppress(OSError):
        for path in automatic_records().glob(_AUTOMATIC):
            with suppress(OSError):
                status = path.stat()
                found.append((status.st_mtime_ns, path, status.st_size))
    return [(path, size) for _, path, size in sorted(found, reverse=True)]


def recent() -> Iterator[tuple[Path, Summary]]:
    """The automatic records that can be read, newest first."""
    for path, _ in _newest_first():
        with suppress(InputError):
            yield path, read_summary(path)


def _has_begun(path: Path, summary: Summary) -> bool:
    """A look at the instructor's view makes a record too, though the run stands untouched."""
    return summary.length_s > 0 or any(action.source != "scenario" for action in read_record(path).journal)


def latest_runs(trainee: str, most: int) -> list[tuple[Path, Summary]]:
    """One record for each of a trainee's latest attempts, newest first."""
    found: dict[str, tuple[Path, Summary]] = {}
    for path, summary in islice(recent(), _MOST_SEARCHED):
        with suppress(InputError):
            if summary.trainee == trainee and _has_begun(path, summary):
                found.setdefault(summary.id, (path, summary))
        if len(found) == most:
            break
    return list(found.values())


def resumable() -> list[tuple[Path, Summary]]:
    """Runs that were cut off by a crash, newest first. A lock file that nobody holds is the sign."""
    found = []
    for path, _ in _newest_first():
        if os.path.exists(_lock_path(path)) and not in_use(path):
            with suppress(InputError):
                summary = read_summary(path)
                if not summary.closed and not summary.ended and _has_begun(path, summary):
                    found.append((path, summary))
                else:
                    decline(path)  # or every start would look at it again
    return found


def decline(record: Path) -> None:
    """Offer this run no more. Its record stays."""
    if not in_use(record):
        with suppress(OSError):
            _lock_path(record).unlink()


def make_room() -> None:
    if sum(size for _, size in _newest_first()) > KEPT_BYTES:
        prune(round(KEPT_BYTES * _SHARE_LEFT))


def prune(kept_bytes: int = KEPT_BYTES) -> None:
    """Remove the oldest automatic records beyond the size. The newest few, and those in use, always stay."""
    total, removed = 0, []
    for number, (path, size) in enumerate(_newest_first()):
        total += size
        if total > kept_bytes and number >= _NEWEST_KEPT and not in_use(path):
            with suppress(OSError):
                written = path.stat().st_mtime
                path.unlink()
                removed.append(written)
                _lock_path(path).unlink(missing_ok=True)
                journal_of(path).unlink(missing_ok=True)
    if removed:
        which = "record was" if len(removed) == 1 else f"{len(removed)} records were"
        losses.report(
            f"To keep the automatic records within {KEPT_BYTES // 2**20} MiB, the oldest {which} removed, "
            f"up to {datetime.fromtimestamp(max(removed)):%Y-%m-%d}. "
            "Your scores, and the records that you saved yourself, are kept."
        )

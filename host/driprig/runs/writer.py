"""Writes a run file as the run goes."""

import json
import sqlite3
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Self

from driprig.errors import InputError, disk_full, is_disk_full
from driprig.runs import APPLICATION_ID, FORMAT, TABLES
from driprig.runs.run import Run, Step
from driprig.sqlite_files import plain_errors, seal
from driprig.text import Argument, Text

_COMMIT_S = 0.25
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE calibrations (id INTEGER PRIMARY KEY, content TEXT NOT NULL);
CREATE TABLE samples (ms INTEGER NOT NULL, data BLOB NOT NULL);
CREATE INDEX samples_by_time ON samples (ms);
CREATE TABLE stages (name TEXT PRIMARY KEY, result TEXT NOT NULL);
CREATE TABLE steps (kind TEXT NOT NULL, start_ms INTEGER NOT NULL, end_ms INTEGER NOT NULL, details TEXT NOT NULL);
CREATE TABLE events (kind TEXT NOT NULL, ms INTEGER NOT NULL, details TEXT NOT NULL);
"""


def new_file(path: Path) -> BinaryIO:
    """Open a file for measurements, which never replace an earlier file."""
    try:
        return path.open("xb")
    except FileExistsError:
        out = Argument("out", "--out")
        raise InputError(Text("{file} already exists. Choose another name with {out}.", file=path, out=out)) from None
    except OSError as error:
        if is_disk_full(error):
            raise disk_full(path) from None
        raise InputError(Text("{file} cannot be written: {cause}.", file=path, cause=error.strerror)) from None


class RunWriter(Run):
    """It keeps SQLite's rollback journal, so that a run is one file even after a crash."""

    def __init__(self, database: sqlite3.Connection, path: Path) -> None:
        super().__init__(database, path)
        database.execute("PRAGMA busy_timeout = 0")  # a reader must never hold up the heartbeat
        self._committed_s = time.monotonic()

    @classmethod
    def create(cls, path: Path | None, meta: dict[str, Any], calibration: dict[str, Any]) -> Self:
        """A new run, which never replaces a file. With no path it is kept in memory."""
        if path:
            new_file(path).close()
        database = sqlite3.connect(path.absolute() if path else ":memory:")
        try:
            with plain_errors(path or Path()):
                database.executescript(_SCHEMA)
                database.executemany("INSERT INTO meta VALUES (?, ?)", [(key, json.dumps(meta[key])) for key in meta])
                database.execute("INSERT INTO calibrations (content) VALUES (?)", [json.dumps(calibration)])
                database.commit()
        except InputError:
            database.close()
            if path:
                path.unlink()  # it holds nothing, and the name should be free for the next try
            raise
        return cls(database, path or Path())

    def set_meta(self, key: str, value: Any) -> None:
        self.meta[key] = value
        self._write("INSERT OR REPLACE INTO meta VALUES (?, ?)", key, json.dumps(value))

    def add_calibration(self, calibration: dict[str, Any]) -> None:
        """From now on the whole run is read with this one. The earlier ones stay in the file."""
        self.calibrations.append(calibration)
        self._write("INSERT INTO calibrations (content) VALUES (?)", json.dumps(calibration))

    def add_samples(self, base_ms: int, values: list[int]) -> None:
        self._write("INSERT INTO samples VALUES (?, ?)", base_ms, struct.pack(f"<{len(values)}i", *values))

    def add_event(self, kind: str, time_s: float, /, **details: Any) -> None:
        self._write("INSERT INTO events VALUES (?, ?, ?)", kind, round(1000 * time_s), json.dumps(details))

    def finish_stage(self, name: str, steps: list[Step], result: Any) -> None:
        """A stage's steps count only once all of them are done."""
        for step in steps:
            times = round(1000 * step.start_s), round(1000 * step.end_s)
            self._write("INSERT INTO steps VALUES (?, ?, ?, ?)", step.kind, *times, json.dumps(step.details))
        self._write("INSERT INTO stages VALUES (?, ?)", name, json.dumps(result))
        self._commit()

    def commit_if_due(self) -> None:
        if time.monotonic() - self._committed_s >= _COMMIT_S:
            self._commit()

    def _commit(self) -> None:
        self._committed_s = time.monotonic()
        with self._writing():
            try:
                self._database.commit()
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:  # someone is reading: the next commit will carry this
                    raise

    def _write(self, sql: str, *values: Any) -> None:
        with self._writing():
            self._database.execute(sql, values)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """A failure leaves the file as it was at the last commit, and so never with half of a stage."""
        with plain_errors(self.path):
            try:
                yield
            except sqlite3.Error:
                self._database.rollback()
                raise

    def close(self) -> None:
        try:
            with self._writing():
                self._database.execute("PRAGMA busy_timeout = 30000")
                self._database.commit()  # first, since the disk may have room for this and not for the checksums
                seal(self._database, TABLES)
                self._database.commit()
        finally:
            super().close()

"""Reads a run file. Times are seconds since the run began, by the box's clock."""

import hashlib
import json
import math
import os
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from driprig.errors import InputError
from driprig.runs import APPLICATION_ID, FORMAT, TABLES, is_run
from driprig.sqlite_files import check_whole, is_misreading, misread, plain_errors
from driprig.text import Argument, Text
from rigcore.formulas import calibrated

SAMPLE = np.dtype([("channel", "<i4"), ("after_ms", "<i4"), ("counts", "<i4")])
_BLOCK_REACH_MS = 33_000  # a sample's offset from its block is a 16-bit number
_BLOCKS_AT_ONCE = 5000


@dataclass(frozen=True)
class Step:
    kind: str
    start_s: float
    end_s: float
    details: dict[str, Any]


@dataclass(frozen=True)
class Event:
    kind: str
    time_s: float
    details: dict[str, Any]


class Samples(NamedTuple):
    time_s: NDArray[np.float64]
    channel: NDArray[np.int32]
    counts: NDArray[np.int32]


class Trace(NamedTuple):
    time_s: NDArray[np.float64]
    values: NDArray[np.float64]


class Run:
    _is_suspect = False
    """Whether its values may be damaged unseen, as in a run that was cut off, or that an earlier driprig made."""

    def __init__(self, database: sqlite3.Connection, path: Path) -> None:
        self.path = path
        self._database = database
        self.meta = {key: json.loads(value) for key, value in self._query("SELECT key, value FROM meta")}
        self.sensors = {sensor["name"]: sensor for sensor in self.meta["board"]["sensors"]}
        self.channels = {name: index for index, name in enumerate(self.sensors)}
        self.calibrations = [
            json.loads(text) for (text,) in self._query("SELECT content FROM calibrations ORDER BY id")
        ]

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        file = Path(path)
        if not is_run(file):
            if not file.exists():
                raise InputError(Text("There is no file {file}.", file=file))
            raise InputError(Text("{file} is not a recorded run.", file=file))
        # Writable where it can be: a host killed in mid-commit leaves a journal, which SQLite must roll back.
        # It is opened by its path, since SQLite refuses the URI of a file on a network drive.
        with plain_errors(file):
            database = sqlite3.connect(file.absolute())
        try:
            with plain_errors(file):
                _check_header(database, file)
                is_sealed = check_whole(database, file, TABLES)
            run = cls(database, file)
        except BaseException as error:
            database.close()
            if is_misreading(error):
                raise misread(file, error) from None
            raise
        run._is_suspect = not is_sealed
        return run

    def _query(self, sql: str, *values: Any) -> list[Any]:
        with plain_errors(self.path):
            return self._database.execute(sql, values).fetchall()

    @property
    def duration_s(self) -> float:
        last = self._query("SELECT max(ms) FROM (SELECT max(ms) AS ms FROM samples UNION SELECT max(ms) FROM events)")
        return (last[0][0] or 0) / 1000

    def sample_count(self) -> int:
        return (self._query("SELECT sum(length(data)) FROM samples")[0][0] or 0) // SAMPLE.itemsize

    def sha256(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def steps(self, kind: str | None = None) -> list[Step]:
        """The steps of finished stages, in order."""
        rows = self._query("SELECT kind, start_ms, end_ms, details FROM steps WHERE kind = ifnull(?, kind)", kind)
        return [Step(name, start / 1000, end / 1000, json.loads(details)) for name, start, end, details in rows]

    def events(self, kind: str | None = None) -> list[Event]:
        rows = self._query("SELECT kind, ms, details FROM events WHERE kind = ifnull(?, kind)", kind)
        return [Event(name, ms / 1000, json.loads(details)) for name, ms, details in rows]

    def stages(self) -> dict[str, Any]:
        """The result of each finished stage, by its name."""
        return {name: json.loads(result) for name, result in self._query("SELECT name, result FROM stages")}

    def scale(self, sensor: str) -> tuple[int, float] | None:
        """`zero_counts` and `per_count`: the newest calibration's, or else the datasheet's."""
        entry = self.calibrations[-1]["sensors"].get(sensor)
        return (entry["zero_counts"], entry["per_count"]) if entry else self.sensors[sensor].get("nominal")

    def blocks(self, start_s: float = -math.inf, end_s: float = math.inf) -> Iterator[Samples]:
        """The samples between two times, a bounded number at once."""
        low, high = 1000 * start_s - _BLOCK_REACH_MS, 1000 * end_s + _BLOCK_REACH_MS
        first, last = self._query("SELECT min(rowid), max(rowid) FROM samples WHERE ms BETWEEN ? AND ?", low, high)[0]
        for start in range(first or 0, (last or -1) + 1, _BLOCKS_AT_ONCE):
            stop = min(last, start + _BLOCKS_AT_ONCE - 1)
            rows = self._query("SELECT ms, data FROM samples WHERE rowid BETWEEN ? AND ?", start, stop)
            packed = np.frombuffer(b"".join(data for _, data in rows), SAMPLE)
            base_ms = np.repeat([ms for ms, _ in rows], [len(data) // SAMPLE.itemsize for _, data in rows])
            time_s = (base_ms + packed["after_ms"]) / 1000
            inside = (time_s >= start_s) & (time_s <= end_s)
            yield Samples(time_s[inside], packed["channel"][inside], packed["counts"][inside])

    def traces(
        self, sensors: list[str], start_s: float = -math.inf, end_s: float = math.inf, *, raw: bool = False
    ) -> dict[str, Trace]:
        """Each named sensor's readings in its own unit, or with `raw` in counts."""
        parts: dict[str, list[Trace]] = {name: [Trace(np.empty(0), np.empty(0))] for name in sensors}
        scales: dict[str, Any] = {name: (0, 1.0) if raw else self.require_scale(name) for name in sensors}
        for block in self.blocks(start_s, end_s):
            for name, found in parts.items():
                mine = block.channel == self.channels[name]
                counts: Any = block.counts[mine]
                found.append(Trace(block.time_s[mine], np.asarray(calibrated(counts, *scales[name]))))
        return {name: Trace(*map(np.concatenate, zip(*found, strict=True))) for name, found in parts.items()}

    def require_scale(self, sensor: str) -> tuple[int, float]:
        if sensor not in self.sensors:
            raise InputError(
                Text(
                    "The board has no sensor {sensor!r}. It has {sensors}.",
                    sensor=sensor,
                    sensors=", ".join(self.sensors),
                )
            )
        scale = self.scale(sensor)
        if scale is None:
            raise InputError(
                Text(
                    "The load cell {sensor} is not calibrated. First use {way}.",
                    sensor=sensor,
                    way=Argument("calibrate_mass", "driprig calibrate mass"),
                )
            )
        return scale

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.close()
        if error and self._is_suspect and is_misreading(error):
            raise misread(self.path, error) from error


def _check_header(database: sqlite3.Connection, file: Path) -> None:
    kind, version = (database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version"))
    if kind != APPLICATION_ID:
        raise InputError(Text("{file} is an SQLite database, but not a driprig run.", file=file))
    if version > FORMAT:
        raise InputError(
            Text(
                "{file} is in run format {version}, which a later driprig wrote. Upgrade driprig.",
                file=file,
                version=version,
            )
        )

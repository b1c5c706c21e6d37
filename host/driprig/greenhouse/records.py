"""A box's journal, as records."""

import json
import struct
from dataclasses import dataclass
from typing import Any, NamedTuple

from driprig.errors import BoxError
from rigcore.journal import FORMAT, NO_VALUE, RECORD

JOB_KINDS = ("dose", "window", "manual")


class Record(NamedTuple):
    """docs/dose-commands.md says what the values are for each kind."""

    number: int
    utc_s: int
    kind: str
    part: str
    code: str
    v1: Any
    v2: Any
    v3: Any
    v4: Any

    @property
    def due_local_s(self) -> int:
        """When a job fell due."""
        return int(self.utc_s + self.v4)


def decode(raw: bytes, about: bytes) -> list[Record]:
    """`about` is the box's journal.json, which has the names that records give by number."""
    try:
        content = json.loads(about)
        if content["format"] > FORMAT:
            raise BoxError("The box's journal was written by a later firmware. Upgrade driprig.")
        names = dict(enumerate(content["names"]))
        rows = list(struct.iter_unpack(RECORD, raw))
    except (ValueError, LookupError, TypeError, struct.error):
        raise BoxError("The box's journal is damaged, and cannot be read. Restart the box and try again.") from None
    return [
        Record._make(
            [*row[:2], *(names.get(index, "?") for index in row[2:5])]
            + [None if value == NO_VALUE else value for value in row[5:]]
        )
        for row in rows
    ]


@dataclass(frozen=True)
class Sighting:
    """A box as it was when it was last collected from."""

    id: str
    board: str
    simulated: bool
    utc_s: int
    schedule: dict[str, Any]
    """Empty if it had none."""
    alarms: list[list[str]]

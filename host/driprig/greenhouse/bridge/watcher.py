"""Listens to one port on a thread of its own, so that neither the broker nor another box can hold its link up."""

import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from driprig.box import faults
from driprig.box import files as box_files
from driprig.box.boards import Board
from driprig.box.files import read_scales
from driprig.box.link import Link, Listener, Refused, Status, open_link
from driprig.errors import BoxError
from driprig.greenhouse import alarms
from driprig.greenhouse.status import completed
from driprig.text import Text
from rigcore.formulas import calibrated

_LOOK_S = 1.0
_RETRY_S = 1.0


@dataclass(frozen=True)
class Snapshot:
    """`state` is the message that docs/reference/mqtt.md describes."""

    box: str
    firmware: str
    board: Board
    state: dict[str, Any]


class _Reader(Listener):
    """Its only commands are `read` and `dose_status`. A `set` or a `stop` would hold dosing off."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._board = box_files.read_board(link)
        self._scales = read_scales(link, self._board)
        self._counts: dict[int, int] = {}
        self._faults: dict[str, str] = {}
        link.listener = self

    def samples(self, base_ms: int, values: list[int]) -> None:
        self._counts.update(zip(values[::3], values[2::3], strict=True))

    def status(self, status: Status) -> None:
        self._faults |= status.faults

    def snapshot(self) -> Snapshot:
        link = self._link
        dosing = completed(link.call("dose_status")) if self._board.get("dosing") else None
        seen, self._faults = self._faults | link.status.faults, {}
        found = {(part, reason): faults.MEANINGS.get(reason, "") for part, reason in seen.items()}
        for part, reason in dosing["alarms"] if dosing else ():
            found[part, reason] = str(alarms.MEANINGS.get(reason, ""))
        state = {
            "format": 1,
            "time": datetime.now(UTC).isoformat(timespec="seconds"),
            "simulated": link.simulated,
            "readings": {
                sensor["name"]: None if sensor["name"] in seen else self._reading(channel, sensor["name"])
                for channel, sensor in enumerate(self._board["sensors"])
            },
            "units": {sensor["name"]: sensor["unit"] for sensor in self._board["sensors"]},
            "alarms": [{"part": key[0], "reason": key[1], "meaning": found[key]} for key in sorted(found)],
            "dosing": dosing and _dosing(dosing),
        }
        return Snapshot(re.sub(r"\W", "_", link.greeting["id"]), link.greeting["firmware"], self._board, state)

    def _reading(self, channel: int, name: str) -> float | None:
        if channel not in self._counts or name not in self._scales:
            return None
        return round(calibrated(self._counts[channel], *self._scales[name]), 3)


def _dosing(status: dict[str, Any]) -> dict[str, Any]:
    return {key: status[key] for key in ("paused", "schedule", "blink", "pumps", "held", "waits_s", "days_left")}


class Watcher(threading.Thread):
    """`snapshot` is None while no box answers. `error` is whatever ended the thread, for its owner to raise."""

    def __init__(self, port: str, tell: Callable[[str], None]) -> None:
        super().__init__(daemon=True)
        self.snapshot: Snapshot | None = None
        self.error: Exception | None = None
        self.stopping = threading.Event()
        self._port, self._tell, self._told = port, tell, False

    def run(self) -> None:
        while not self.stopping.is_set():
            try:
                with open_link(self._port) as link:
                    self._listen(link)
            except (BoxError, Refused) as error:
                if not self._told:
                    self._tell(Text("{problem} Waiting for it.", problem=error.message))
                self._told = True
            except Exception as error:
                self.error = error
                return
            finally:
                self.snapshot = None
            self.stopping.wait(_RETRY_S)

    def _listen(self, link: Link) -> None:
        reader, self._told = _Reader(link), False
        board = link.greeting["board"]
        board = Text("SIMULATED {board}", board=board) if link.simulated else board
        self._tell(
            Text("Publishing the {board} box {box} on {port}.", board=board, box=link.greeting["id"], port=self._port)
        )
        due_s = link.clock.monotonic() + _LOOK_S
        while not self.stopping.is_set():
            link.poll()
            if link.clock.monotonic() >= due_s:
                self.snapshot, due_s = reader.snapshot(), link.clock.monotonic() + _LOOK_S

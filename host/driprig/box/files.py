"""The box's board file, calibration and schedule, and the host's copies. A Pico can format its flash unasked."""

import contextlib
import json
import logging
import re
from pathlib import Path
from typing import Any, Protocol

from driprig import paths
from driprig.drafts import drafting
from driprig.errors import BoxError, InputError
from driprig.text import Text

CALIBRATION_FORMAT = 1
log = logging.getLogger(__name__)


class Holder(Protocol):
    """A box whose files can be read: over the link, or stopped at the REPL."""

    greeting: dict[str, Any]

    @property
    def simulated(self) -> bool: ...

    def read_file(self, name: str) -> bytes: ...


def copy_path(box_id: str, name: str) -> Path:
    return paths.home() / "boxes" / re.sub(r"\W", "_", box_id) / name


def read_board(box: Holder) -> dict[str, Any]:
    return _fetch(box, "board.json")


def read_calibration(box: Holder) -> dict[str, Any]:
    return _fetch(box, "calibration.json") or {"format": CALIBRATION_FORMAT, "sensors": {}}


def read_scales(box: Holder, board: dict[str, Any]) -> dict[str, tuple[int, float]]:
    """Each sensor's zero and slope, as calibrated or else from its datasheet. An uncalibrated cell has neither."""
    entries = read_calibration(box)["sensors"]
    scales = {sensor["name"]: tuple(sensor["nominal"]) for sensor in board["sensors"] if "nominal" in sensor}
    names = {sensor["name"] for sensor in board["sensors"]}
    return scales | {name: (one["zero_counts"], one["per_count"]) for name, one in entries.items() if name in names}


def read_schedule(box: Holder) -> dict[str, Any]:
    return _fetch(box, "schedule.json")


def keep_typed_schedule(box: Holder, typed: bytes) -> None:
    if not box.simulated:
        _keep(copy_path(box.greeting["id"], "schedule.toml"), typed)


def load_calibration(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
        if content["format"] > CALIBRATION_FORMAT:
            raise InputError(Text("{file} was written by a later driprig. Upgrade driprig.", file=str(path)))
        for entry in content["sensors"].values():
            if not abs(entry["zero_counts"]) < 1e9 or not 0 < abs(entry["per_count"]) < 1e6:
                raise InputError(Text("{file} holds a zero_counts or per_count that cannot be right.", file=str(path)))
    except OSError as error:
        raise InputError(Text("{file} cannot be read: {cause}.", file=str(path), cause=error.strerror)) from None
    except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, AttributeError):
        raise InputError(Text("{file} is not a driprig calibration file.", file=str(path))) from None
    return content


def _fetch(box: Holder, name: str) -> dict[str, Any]:
    """A missing file gives an empty map, and leaves the host's copy alone."""
    data = box.read_file(name)
    try:
        content = json.loads(data or b"{}")
    except ValueError:
        raise BoxError(Text("The box's {file} is damaged. Install the firmware again.", file=name)) from None
    if content and not box.simulated:
        path, kept = copy_path(box.greeting["id"], name), content
        if name == "calibration.json":  # a box that has lost its calibration must not wipe the copy
            with contextlib.suppress(InputError):
                kept = content | {"sensors": load_calibration(path)["sensors"] | content["sensors"]}
        _keep(path, json.dumps(kept, indent=1, sort_keys=True).encode())
    return content


def _keep(path: Path, data: bytes) -> None:
    """A copy that differs is kept beside the new one, under the time it was made."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.read_bytes() == data:
            return
        with drafting(path) as draft:
            draft.write_bytes(data)
            if path.exists():
                path.replace(path.with_stem(f"{path.stem}-{path.stat().st_mtime_ns}"))
    except (OSError, InputError) as error:
        log.warning("No copy of the box's %s could be kept in %s: %s", path.name, path.parent, error)

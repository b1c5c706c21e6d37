"""Keeps the vessels on the load cells from overflowing."""

from driprig.errors import BoxError
from driprig.runs.rig import Rig
from driprig.text import Text, joined

_EMPTY = 0.05  # of a cell's capacity
_HALF, _FULL = 0.5, 0.75
_SETTLE_S = 1.5
_ASKINGS = 4


def fullest(rig: Rig, cells: list[str]) -> float:
    """The largest load on a working cell, as a share of its capacity."""
    return max(((rig.latest(name) or 0) / rig.run.sensors[name]["full_scale"] for name in cells), default=0)


def tend(rig: Rig, cells: list[str], seconds: float) -> None:
    """Wait, and empty the vessels whenever one is nearly full. The time spent emptying does not count."""
    end_s = rig.now_s + seconds
    while True:
        if fullest(rig, cells) > _FULL:
            start_s = rig.now_s
            empty(rig, cells)
            end_s += rig.now_s - start_s
        if rig.now_s >= end_s:
            return
        rig.wait(min(1, end_s - rig.now_s))


def are_empty(rig: Rig, cells: list[str]) -> bool:
    return fullest(rig, cells) <= _EMPTY


def empty(rig: Rig, cells: list[str]) -> None:
    """Open the drain or, where there is none, ask the operator. The analysis leaves this time out."""
    start_s = rig.now_s
    if "drain" in rig.outputs:
        _drain(rig, cells)
    else:
        _have_emptied(rig, cells)
    rig.run.add_event("drain", start_s, end_s=rig.now_s + 0.5)
    if fullest(rig, cells) > _HALF:
        name = max(cells, key=lambda name: fullest(rig, [name]))
        raise BoxError(
            Text("{cell} is still over half full after emptying. Check its drain, and tare it when empty.", cell=name)
        )


def _drain(rig: Rig, cells: list[str]) -> None:
    rig.switch("drain")
    before = 2.0
    while _EMPTY < (load := fullest(rig, cells)) < before - 0.01:
        before = load
        rig.wait(2)
    rig.off("drain")
    rig.wait(_SETTLE_S)


def _have_emptied(rig: Rig, cells: list[str]) -> None:
    task = Text("Empty the cups, and put them back.") if len(cells) > 1 else Text("Empty the cup, and put it back.")
    before = fullest(rig, cells)
    for earlier_tries in range(_ASKINGS):
        remark = [Text("The scale has not become lighter.")] if earlier_tries else []
        rig.have_done(joined([*remark, task]), {"do": "empty_cups"})
        rig.wait(2 * _SETTLE_S)
        if fullest(rig, cells) < max(_EMPTY, before / 2):
            return

"""Keeps the vessels on the load cells from overflowing, and the tank at its level."""

from driprig.errors import BoxError
from driprig.runs.rig import Rig

_EMPTY = 0.05  # of a cell's capacity
_FULL = 0.75
_SETTLE_S = 1.5
_LEVEL_WITHIN_MM = 1.5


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


def empty(rig: Rig, cells: list[str]) -> None:
    """Open the drain or, where there is none, ask the operator. The analysis leaves this time out."""
    start_s = rig.now_s
    if "drain" in rig.outputs:
        rig.switch("drain")
        before = 2.0
        while _EMPTY < (load := fullest(rig, cells)) < before - 0.01:
            before = load
            rig.wait(2)
        rig.off("drain")
    else:
        rig.ask("Empty the cups and put them back, then press Enter.", {"do": "empty"})
    rig.wait(_SETTLE_S)
    rig.run.add_event("drain", start_s, end_s=rig.now_s + 0.5)
    if fullest(rig, cells) > 0.5:
        name = max(cells, key=lambda name: fullest(rig, [name]))
        raise BoxError(f"{name} is still over half full after emptying. Check its drain, and tare it when empty.")


def reach_level(rig: Rig, level_mm: float) -> None:
    """Bring the tank to a level, and leave the float valve holding it."""
    rig.switch("fill", level_mm=level_mm)
    while rig.read("level") > level_mm + _LEVEL_WITHIN_MM:
        rig.switch("outlet")
        rig.wait_until(
            lambda: rig.read("level") <= level_mm or fullest(rig, ["catch"]) > 0.7,
            1200,
            "The level does not fall with the outlet open. Check the outlet and the fill valve.",
        )
        rig.off("outlet")
        empty(rig, ["catch"])
    failure = f"The tank did not reach {level_mm:g} mm."
    rig.wait_until(lambda: rig.read("level") > level_mm - _LEVEL_WITHIN_MM, 7200, failure)

"""The values that each dimension of a design may take, and which of their combinations can be built."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from driprig.design.body import FLOOR_MM, cavity_mm
from driprig.design.geometry import OWN_RANGES, RANGES, WALL_MM, Geometry
from driprig.errors import InputError
from driprig.maths.numbers import Floats
from driprig.settings import suggest

LIMITS = RANGES | OWN_RANGES
STEPS = {
    "labyrinth_depth_mm": 0.05,
    "labyrinth_width_mm": 0.1,
    "teeth": 1,
    "throat_mm": 0.05,
    "outlet_mm": 0.05,
    "span_mm": 0.5,
    "thickness_mm": 0.05,
    "hardness_shore_a": 5,
    "gap_mm": 0.01,
    "boss_height_mm": 0.05,
    "boss_diameter_mm": 0.5,
    "groove_width_mm": 0.05,
    "groove_depth_mm": 0.05,
}
"""The standard gives those of outlet, hardness and groove."""
LABYRINTH = ("labyrinth_depth_mm", "labyrinth_width_mm", "teeth", "throat_mm")
_LID_MM = 2.0
"""Above the membrane, for the inlet's chamber and the shell's top."""
_SHELL_WALL_MM = 0.5
_LEAST_TOOTH_MM = 0.3
_ROUND_BOSS_MM = 1.0
_MOST_SAG_PER_SPAN = 0.25
"""Well short of where a membrane balloons, and within the solves that the fast model is fitted to."""
_SLACK_MM = 1e-9


def check_dimensions(dimensions: Mapping[str, float], place: str) -> None:
    """Raise unless each is a known dimension, within its range."""
    for name, value in dimensions.items():
        if name not in LIMITS:
            raise InputError(f"{place}: there is no dimension {name!r}. {suggest(name, LIMITS)}")
        low, high = LIMITS[name]
        if not low <= value <= high or (name == "teeth" and value % 1):
            kind = "a whole number " if name == "teeth" else ""
            raise InputError(f"{place}: {name} must be {kind}from {low:g} to {high:g}, not {value:g}.")
    if dimensions.get("throat_mm", 0) + _LEAST_TOOTH_MM > dimensions.get("labyrinth_width_mm", np.inf) + _SLACK_MM:
        raise InputError(f"{place}: the throat leaves the teeth no height. Narrow it, or widen the labyrinth.")


def values(name: str, fixed: Mapping[str, float]) -> Floats:
    """A dimension's allowed values, rising.

    >>> values("hardness_shore_a", {}).tolist(), values("teeth", {"teeth": 11}).tolist()
    ([30.0, 35.0, 40.0, 45.0, 50.0, 55.0, 60.0], [11.0])
    """
    if name in fixed:
        return np.array([float(fixed[name])])
    low, high = LIMITS[name]
    return np.round(np.arange(low, high + STEPS[name] / 2, STEPS[name], dtype=float), 6)


def varied(geometry: Geometry, dimensions: Mapping[str, Any]) -> Geometry:
    """Many designs in one: each of these dimensions becomes a column, with a row for each design."""
    columns: dict[str, Any] = {name: np.reshape(column, (-1, 1)) for name, column in dimensions.items()}
    return replace(geometry, **columns)


def combinations(geometry: Geometry, names: tuple[str, ...], fixed: Mapping[str, float]) -> Geometry:
    """Every combination of the allowed values of these dimensions, less any whose teeth would have no height."""
    grids = np.meshgrid(*(values(name, fixed) for name in names), indexing="ij")
    designs = varied(geometry, dict(zip(names, grids, strict=True)))
    kept = np.broadcast_to(_toothless_mm(designs) <= _SLACK_MM, (grids[0].size, 1)).ravel()
    return varied(geometry, {name: grid.ravel()[kept] for name, grid in zip(names, grids, strict=True)})


def pick(designs: Geometry, row: int) -> Geometry:
    """One of many designs, in plain numbers."""
    one: dict[str, Any] = {
        name: float(column[row, 0] if np.ndim(column) else column) for name, column in asdict(designs).items()
    }
    return Geometry(**one | {"teeth": round(one["teeth"])})


def _toothless_mm(g: Geometry) -> float:
    return g.throat_mm + _LEAST_TOOTH_MM - g.labyrinth_width_mm


def misfit_mm(g: Geometry) -> dict[str, Floats]:
    """By how much each part fails to fit, under the words that say so. It is not positive where the part fits."""
    excesses = {
        "the chamber leaves the shell no wall": g.chamber_mm + 2 * _SHELL_WALL_MM - g.outer_diameter_mm,
        "the labyrinth does not fit on the seat": g.labyrinth_width_mm + 2 * WALL_MM - (g.chamber_mm - g.span_mm) / 2,
        "the throat leaves the teeth no height": _toothless_mm(g),
        "gap, boss and floor do not fit in the shell": cavity_mm(g) + FLOOR_MM + g.thickness_mm + _LID_MM - g.height_mm,
        "the gap is too deep for the membrane's span": g.gap_mm - _MOST_SAG_PER_SPAN * g.span_mm,
        "the boss is too wide for the membrane's span": g.boss_diameter_mm + 2 * _ROUND_BOSS_MM - g.span_mm,
        "the groove is deeper than the boss is high": g.groove_depth_mm - g.boss_height_mm,
        "the groove is wider than the outlet": g.groove_width_mm - g.outlet_mm,
    }
    return {words: np.asarray(excess) - _SLACK_MM for words, excess in excesses.items()}


def misfits(designs: Geometry) -> Floats:
    """For each design, the sum in mm of what does not fit."""
    return np.asarray(sum(np.maximum(excess, 0) for excess in misfit_mm(designs).values()))

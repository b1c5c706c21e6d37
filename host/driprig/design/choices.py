"""The values that each dimension of a design may take, and which of their combinations can be built."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from driprig.design import body
from driprig.design.geometry import MOST_SAG_PER_SPAN, OWN_RANGES, RANGES, Geometry
from driprig.errors import InputError
from driprig.maths.numbers import Floats
from driprig.settings import suggest
from driprig.text import Text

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
_SHELL_WALL_MM = 0.5
_LEAST_TOOTH_MM = 0.3
_ROUND_BOSS_MM = 1.0
_SLACK_MM = 1e-9


def check_dimensions(dimensions: Mapping[str, float], place: str) -> None:
    """Raise unless each is a known dimension, within its range."""
    for name, value in dimensions.items():
        if name not in LIMITS:
            cure = suggest(name, LIMITS)
            raise InputError(Text("{place}: there is no dimension {name!r}. {cure}", place=place, name=name, cure=cure))
        low, high = LIMITS[name]
        words = {"place": place, "name": name, "low": low, "high": high, "value": value}
        if name == "teeth" and value % 1:
            raise InputError(
                Text("{place}: {name} must be a whole number from {low:g} to {high:g}, not {value:g}.", **words)
            )
        if not low <= value <= high:
            raise InputError(Text("{place}: {name} must be from {low:g} to {high:g}, not {value:g}.", **words))
    if dimensions.get("throat_mm", 0) + _LEAST_TOOTH_MM > dimensions.get("labyrinth_width_mm", np.inf) + _SLACK_MM:
        raise InputError(
            Text("{place}: the throat leaves the teeth no height. Narrow it, or widen the labyrinth.", place=place)
        )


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


def _misfit_mm(g: Geometry) -> dict[Text, Floats]:
    """By how much each part fails to fit, under the words that say so. It is not positive where the part fits."""
    parts, rim_mm = body.Assembly(g), g.chamber_mm / 2
    excesses = {
        Text("the chamber leaves the shell no wall"): g.chamber_mm + 2 * _SHELL_WALL_MM - g.outer_diameter_mm,
        Text("the membrane and its clamp do not fit in the chamber"): parts.recess_radius_mm + body.RIM_MM - rim_mm,
        Text("the labyrinth is too long to go round the body"): body.PORT_MM - parts.spare_arc_mm,
        Text("the throat leaves the teeth no height"): _toothless_mm(g),
        Text("the shell is too low for what it holds"): parts.clamp_mm + body.FLANGE_MM + body.WALL_MM - parts.top_mm,
        Text("the overall length leaves no room for the barb"): body.LEAST_STEM_MM - parts.stem_mm,
        Text("the gap is too deep for the membrane's span"): g.gap_mm - MOST_SAG_PER_SPAN * g.span_mm,
        Text("the boss is too wide for the membrane's span"): g.boss_diameter_mm + 2 * _ROUND_BOSS_MM - g.span_mm,
        Text("the groove is deeper than the boss is high"): g.groove_depth_mm - g.boss_height_mm,
        Text("the groove is wider than the outlet"): g.groove_width_mm - g.outlet_mm,
    }
    return {words: np.asarray(excess) - _SLACK_MM for words, excess in excesses.items()}


def first_misfit(geometry: Geometry) -> Text | None:
    """Why one design cannot be built, as part of a sentence."""
    return next((words for words, excess_mm in _misfit_mm(geometry).items() if excess_mm > 0), None)


def misfits(designs: Geometry) -> Floats:
    """For each design, the sum in mm of what does not fit."""
    return np.asarray(sum(np.maximum(excess, 0) for excess in _misfit_mm(designs).values()))

"""Searches the allowed dimensions for the flattest curve that meets the rules.

The grid has too many points to try them all. A fixed sample spread over it is ranked, and the best few then move by a
step in one or two dimensions at a time, until none of their neighbours is better.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from driprig.design import choices
from driprig.design.geometry import Geometry
from driprig.design.rules import AIMED_X, Judge
from driprig.maths.numbers import Floats, Indices

_FREE = (
    "outlet_mm",
    "span_mm",
    "thickness_mm",
    "hardness_shore_a",
    "boss_diameter_mm",
    "groove_width_mm",
    "groove_depth_mm",
)
_TOUCH_SHARES = np.linspace(0.8, 1, 11)
"""The membrane may reach the boss a little before the activation pressure."""
_LABYRINTHS, _SAMPLE, _KEPT, _MOST_ROUNDS = 12, 12_000, 5, 12
_MOST_SOLVED = 2500
_PER_MISS, _PER_MISFIT_MM, _PER_X = 100, 1e4, 0.2


def flattest(judge: Judge, start: Geometry) -> tuple[list[Geometry], int]:
    """The best few designs, best first, and the number whose curves were solved. `start` competes with them."""
    grid = _Grid(judge, start)
    points = np.random.default_rng(0).integers(grid.sizes, size=(_SAMPLE, len(grid.sizes)))
    points = points[np.argsort(grid.rigid_cost(points), kind="stable")[:_MOST_SOLVED]]
    costs: dict[tuple[int, ...], float] = {}
    for _ in range(_MOST_ROUNDS):
        fresh = sorted(set(map(tuple, points.tolist())) - set(costs))
        if not fresh:
            break
        costs.update(zip(fresh, cost(judge, grid.designs(np.array(fresh))).tolist(), strict=True))
        best = sorted(costs, key=costs.__getitem__)[:_KEPT]
        points = grid.neighbours(np.array(best))
    finalists = [start, *(choices.pick(grid.designs(np.array([point])), 0) for point in best)]
    ranks = [cost(judge, start).item(), *(costs[point] for point in best)]
    return [finalists[index] for index in np.argsort(ranks, kind="stable")], len(costs)


def cost(judge: Judge, designs: Geometry) -> Floats:
    """What cannot be built is worst, and next what misses a rule. Otherwise the flatter curve costs less."""
    curve = judge.curve(designs)
    off_aim = np.maximum(np.abs(curve["exponent"]) - AIMED_X, 0)
    miss = judge.miss(curve)
    return np.ravel(
        _rigid_cost(judge, designs) + (miss > 0) + _PER_MISS * miss + curve["unevenness"] + _PER_X * off_aim
    )


def _rigid_cost(judge: Judge, designs: Geometry) -> Floats:
    miss = judge.miss(judge.rigid(designs))
    return np.asarray(_PER_MISFIT_MM * choices.misfits(designs) + (miss > 0) + _PER_MISS * miss)


class _Grid:
    """A point is a row of indices: of a labyrinth, of a share of the activation pressure, and of each of `_FREE`."""

    def __init__(self, judge: Judge, start: Geometry) -> None:
        self.judge, self.start = judge, start
        self.labyrinths = _labyrinths(judge, start)
        self.axes = {name: choices.values(name, judge.spec.fixed) for name in _FREE}
        self.sizes = np.array([len(self.labyrinths["teeth"]), len(_TOUCH_SHARES), *map(len, self.axes.values())])
        single = np.concatenate([sign * np.eye(len(self.sizes), dtype=int) for sign in (-1, 1)])
        self.moves = np.array([*single, *(one + other for one, other in combinations(single, 2))])

    def designs(self, points: Indices) -> Geometry:
        labyrinth, share, *others = points.T
        dimensions = {name: column[labyrinth] for name, column in self.labyrinths.items()}
        dimensions |= {name: axis[at] for (name, axis), at in zip(self.axes.items(), others, strict=True)}
        if "boss_height_mm" not in self.judge.spec.fixed:
            highest = choices.LIMITS["boss_height_mm"][1]
            dimensions["boss_height_mm"] = np.clip(dimensions["groove_depth_mm"], self.start.boss_height_mm, highest)
        return self.judge.with_gap(choices.varied(self.start, dimensions), _TOUCH_SHARES[share, np.newaxis])

    def rigid_cost(self, points: Indices) -> Floats:
        return _rigid_cost(self.judge, self.designs(points)).ravel()

    def neighbours(self, points: Indices) -> Indices:
        return np.clip(points[:, np.newaxis] + self.moves, 0, self.sizes - 1).reshape(-1, len(self.sizes))


def _labyrinths(judge: Judge, start: Geometry) -> dict[str, Floats]:
    """A few that pass their rule, in order of flow. Of equals, the widest throats are taken, as they clog least."""
    narrowest = replace(start, span_mm=float(choices.values("span_mm", judge.spec.fixed)[0]))
    designs = choices.combinations(narrowest, choices.LABYRINTH, judge.spec.fixed)
    flow_lph = judge.rigid(designs)["labyrinth"]
    keys = [np.negative(designs.throat_mm), judge.miss({"labyrinth": flow_lph}), choices.misfits(designs).round(6)]
    best = np.lexsort([np.ravel(key) for key in keys])[:_LABYRINTHS]
    best = best[np.argsort(flow_lph[best, 0])]
    return {name: getattr(designs, name)[best, 0] for name in choices.LABYRINTH}

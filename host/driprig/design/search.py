"""Searches the allowed dimensions for the flattest curve that meets the rules.

The grid has too many points to try them all. A fixed sample spread over it is ranked, and the best few then move by a
step in one or two dimensions at a time, until none of their neighbours is better.
"""

from itertools import combinations

import numpy as np

from driprig.design import choices
from driprig.design.dimensions import LABYRINTH
from driprig.design.geometry import Geometry, hardness_dispute
from driprig.design.losses import runs_straight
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
_TOUCH_SHARES = np.linspace(0.8, 1.1, 16)
"""The knee, as a share of the activation pressure asked."""
_LABYRINTHS, _SAMPLE, _KEPT, _MOST_ROUNDS = 12, 12_000, 5, 12
_MOST_SOLVED = 2500
_PRODUCT_RULES = ("range_deviation", "activation", "range", "exponent", "mean_flow")
_STEP_RULES = ("labyrinth", "outlet")
# The weights of the cost, in which an RMS miss of the design flow by 1 % counts as 0.01.
_PER_MISFIT_MM, _PER_MISS, _PER_STEP_MISSED = 1e4, 100, 0.02
_PER_WORST_PCT, _PER_X, _PER_DISPUTE, _PER_STRAIGHT_JET = 0.005, 1.0, 0.05, 0.03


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
    """What cannot be built is worst, and next what would fail as a product. Otherwise the flatter curve costs less."""
    curve = judge.curve(designs)
    miss = judge.miss(curve, _PRODUCT_RULES)
    off_aim = np.maximum(np.abs(curve["exponent"]) - AIMED_X, 0)
    flatness = curve["unevenness"] + _PER_WORST_PCT * curve["range_deviation"] + _PER_X * off_aim
    return np.ravel(_rigid_cost(judge, designs) + (miss > 0) + _PER_MISS * miss + flatness)


def _rigid_cost(judge: Judge, designs: Geometry) -> Floats:
    """What needs no curve. It favours the standard's steps, and the shapes of which the model is surest."""
    miss = judge.miss(judge.rigid(designs), _STEP_RULES)
    disputed = np.abs(hardness_dispute(designs.hardness_shore_a))
    preferences = _PER_STEP_MISSED * (miss > 0) + miss + _PER_DISPUTE * disputed
    preferences = preferences + _PER_STRAIGHT_JET * runs_straight(designs.labyrinth_width_mm, designs.throat_mm)
    return np.asarray(_PER_MISFIT_MM * choices.misfits(designs) + preferences)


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
    """A few that pass their step, in order of flow.

    Of equals, the widest throats are taken, as they clog least, short of those that let the jet run straight through.
    """
    designs = choices.combinations(start, LABYRINTH, judge.spec.fixed)
    figures = judge.rigid(designs)
    straight = runs_straight(designs.labyrinth_width_mm, designs.throat_mm)
    keys = [np.negative(designs.throat_mm), straight, judge.miss(figures, ["labyrinth"])]
    best = np.lexsort([np.ravel(key) for key in keys])[:_LABYRINTHS]
    best = best[np.argsort(figures["labyrinth"][best, 0])]
    return {name: getattr(designs, name)[best, 0] for name in LABYRINTH}

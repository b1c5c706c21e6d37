"""The design standard's steps, each changing a few dimensions until its pass rule is met."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from driprig.design import choices
from driprig.design.dimensions import GROOVE, LABYRINTH, MEMBRANE, SHELL
from driprig.design.geometry import Geometry
from driprig.design.rules import AIMED_X, Judge
from driprig.emitters.membrane import MembraneResult, with_inverse
from driprig.maths.numbers import Floats
from driprig.report.document import Cell, Grid
from driprig.report.verdicts import VERDICT, WORDS
from driprig.result import Condition
from driprig.text import Text

_BOSS = ("span_mm", "boss_diameter_mm", "boss_height_mm")
_CURVE_RULES = ("activation", "range_step", "exponent")
_CONDITION_NAMES = {"knee": "boss", "range_step": "range"}
"""What a step calls these rules. Among a finished design's, `boss` and `range` are other demands."""


@dataclass(frozen=True, kw_only=True)
class Step:
    name: str
    clause: str
    dimensions: dict[str, float]
    """What the step settled."""
    conditions: tuple[Condition, ...]
    """Its pass rules, as they stood when it ended."""


def follow_standard(judge: Judge, membranes: MembraneResult) -> tuple[Geometry, tuple[Step, ...]]:
    """The design that the steps lead to. `membranes` is the regression that gives the first membrane to try."""
    walk = _Walk(judge, _first_guess(judge, membranes))
    shell = Condition("shell", Text("The shell suits the user"), Text("as given"), "pass")
    walk.steps.append(Step(name="shell", clause="6.2", dimensions=walk.settled(SHELL), conditions=(shell,)))
    walk.vary("labyrinth", "6.4.1", LABYRINTH, judge.rigid, ("labyrinth",))
    walk.vary("outlet", "6.4.2", ("outlet_mm",), judge.rigid, ("outlet",))
    walk.vary("boss", "6.4.3", _BOSS, judge.rigid, ("knee",))
    for _ in range(2):  # The groove moves the end of the range, so a membrane that failed gets a second turn.
        walk.vary("membrane", "6.5", MEMBRANE, judge.curve, _CURVE_RULES[:2])
        if walk.vary("groove", "6.6", GROOVE, judge.curve, _CURVE_RULES):
            break
    return walk.geometry, tuple(walk.steps)


def _first_guess(judge: Judge, membranes: MembraneResult) -> Geometry:
    spec = judge.spec
    suggested = with_inverse(membranes, {"activation_kpa": spec.activation_kpa, "range_kpa": spec.range_kpa}).inverse
    start: dict[str, Any] = {}
    for name in MEMBRANE:
        allowed = choices.values(name, spec.fixed)
        start[name] = allowed[np.abs(allowed - getattr(suggested, name)).argmin()]
    start |= spec.fixed
    return Geometry(**start)


class _Walk:
    def __init__(self, judge: Judge, geometry: Geometry) -> None:
        self.judge, self.geometry = judge, geometry
        self.steps: list[Step] = []

    def settled(self, names: tuple[str, ...]) -> dict[str, float]:
        return {name: getattr(self.geometry, name) for name in names}

    def vary(
        self,
        step: str,
        clause: str,
        names: tuple[str, ...],
        measure: Callable[[Geometry], Mapping[str, Floats]],
        rules: tuple[str, ...],
    ) -> bool:
        """Move to the nearest design that passes the rules, or else misses them least. Say whether it passes.

        Nearest means that an earlier one of `names` is taken through its whole range before a later one is touched.
        """
        designs = choices.combinations(self.geometry, names, self.judge.spec.fixed)
        if step == "boss":
            designs = self.judge.with_gap(designs)
        measured = measure(designs)
        figures = {name: measured[name] for name in rules}
        moves = [np.abs(getattr(designs, name) - getattr(self.geometry, name)).round(6) for name in names]
        off_aim = np.maximum(np.abs(figures.get("exponent", 0)), AIMED_X)
        keys = np.broadcast_arrays(*moves, off_aim, self.judge.miss(figures, rules), choices.misfits(designs).round(6))
        best = int(np.lexsort([key.ravel() for key in keys])[0])
        self.geometry = choices.pick(designs, best)
        judged = self.judge.conditions({name: float(column[best, 0]) for name, column in figures.items()})
        found = tuple(replace(one, name=_CONDITION_NAMES.get(one.name, one.name)) for one in judged)
        dimensions = self.settled((*names, "gap_mm") if step == "boss" else names)
        self.steps.append(Step(name=step, clause=clause, dimensions=dimensions, conditions=found))
        return all(one.verdict == "pass" for one in found)


def _settled(step: Step) -> Text:
    a, b, c, d = [*step.dimensions.values(), 0, 0, 0][:4]
    return {
        "shell": Text("Shell {a:g} mm across, chamber {b:g}, height {c:g}, length {d:g}", a=a, b=b, c=c, d=d),
        "labyrinth": Text("Labyrinth {a:g} mm deep, {b:g} wide, {c:g} teeth, throat {d:g}", a=a, b=b, c=c, d=d),
        "outlet": Text("Outlet {a:g} mm", a=a),
        "boss": Text("Boss {b:g} mm across, {c:g} high, span {a:g}, gap {d:g}", a=a, b=b, c=c, d=d),
        "membrane": Text("Membrane {a:g} Shore A, {b:g} mm", a=a, b=b),
        "groove": Text("Groove {a:g} mm wide, {b:g} deep", a=a, b=b),
    }[step.name]


def met(aim: Condition) -> Text:
    """Plain words, since a step that is missed is no verdict on the design."""
    return Text("yes") if aim.verdict == "pass" else Text("no")


def steps_grids(steps: Sequence[Step]) -> Iterator[Grid]:
    """One to be read, and one for a spreadsheet, which has each verdict as the JSON does."""

    def grid(last_heading: Text, outcome: Callable[[Condition], Cell]) -> Grid:
        rows: list[list[Cell]] = [
            [*(("", "") if index else (step.clause, _settled(step))), one.demand, one.found, outcome(one)]
            for step in steps
            for index, one in enumerate(step.conditions)
        ]
        headings = [Text("Clause"), Text("Settled"), Text("The standard asks for"), Text("Predicted"), last_heading]
        return Grid(Text("The standard's steps, before the search"), headings, rows)

    yield replace(grid(Text("Met"), met), exported=False)
    yield replace(grid(VERDICT, lambda one: WORDS[one.verdict]), shown=False)

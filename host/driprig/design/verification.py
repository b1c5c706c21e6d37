"""Sets the full model's curve beside the fast model's, with the checks on both."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from driprig.design.geometry import Geometry
from driprig.design.model import Calibration, flow_lph
from driprig.design.predicted import PRESSURE
from driprig.design.rules import Judge
from driprig.design.verdicts import as_condition, product_findings
from driprig.design.verify.result import ChamberCheck, FullCurve
from driprig.emitters.curve import fit_curve
from driprig.report.document import Cell, Grid, Number
from driprig.report.verdicts import VERDICT, WORDS
from driprig.result import Condition
from driprig.text import Text

_AGREEMENT_PCT = 10.0
_MESH_BAND_PCT = 10.0
"""Of a loss, which is about half as much of the flow. The standard gives no figure."""
_CHAMBER_PCT = 5.0
_LEAST_FACTOR = 0.1
_PASSAGES = {"labyrinth": Text("labyrinth"), "outlet": Text("outlet"), "groove": Text("groove")}


@dataclass(frozen=True, kw_only=True)
class ChamberComparison:
    """The chamber in three dimensions against the formulas that stand in for it, at one flow and membrane shape."""

    pressure_kpa: float
    gap_mm: float
    formula_kpa: float
    """The loss across the boss and through the outlet."""
    solved_kpa: float
    formula_pull_n: float
    """The force that draws the membrane towards the outlet."""
    solved_pull_n: float
    flow_change_pct: float
    """What the fast model's flow does when it takes the solved loss and pull."""


@dataclass(frozen=True, kw_only=True)
class Verification:
    mesh: str
    pressures_kpa: list[float]
    full_lph: list[float]
    fast_lph: list[float]
    """Without any calibration, since the full model takes none."""
    difference_pct: list[float]
    """Fast against full."""
    chambers: list[ChamberComparison]
    checks: tuple[Condition, ...]

    def grids(self) -> Iterator[Grid]:
        columns = self.pressures_kpa, self.fast_lph, self.full_lph, self.difference_pct
        yield Grid(
            Text("Fast against full model, in L/h"),
            [PRESSURE, Text("Fast model"), Text("Full model"), Text("Difference (%)")],
            [
                [Number(round(p)), Number(fast), Number(full), Number(round(difference, 2), digits=2)]
                for p, fast, full, difference in zip(*columns, strict=True)
            ],
        )
        rows: list[list[Cell]] = [[one.demand, one.found, WORDS[one.verdict]] for one in self.checks]
        yield Grid(Text("Checks of the full model"), [Text("Check"), Text("Found"), VERDICT], rows)
        yield Grid(
            Text("The chamber in three dimensions, against the formulas"),
            [
                PRESSURE,
                Text("Gap (mm)"),
                Text("Loss by formula (kPa)"),
                Text("Loss solved (kPa)"),
                Text("Pull by formula (N)"),
                Text("Pull solved (N)"),
                Text("Change of flow (%)"),
            ],
            [[Number(value, digits=3) for value in vars(one).values()] for one in self.chambers],
        )


def compare(judge: Judge, geometry: Geometry, full: FullCurve, mesh: str) -> Verification:
    fast_lph = flow_lph(geometry, full.pressures_kpa)
    difference_pct = 100 * (fast_lph / np.array(full.flows_lph) - 1)
    chambers = [_compared(geometry, one) for one in full.chambers]
    largest_pct = float(np.abs(difference_pct).max())
    agreement = Text("The fast model's flow is within {limit:g} % of the full model's", limit=_AGREEMENT_PCT)
    return Verification(
        mesh=mesh,
        pressures_kpa=full.pressures_kpa,
        full_lph=full.flows_lph,
        fast_lph=fast_lph.tolist(),
        difference_pct=difference_pct.tolist(),
        chambers=chambers,
        checks=(
            _check("agreement", agreement, largest_pct, largest_pct <= _AGREEMENT_PCT),
            *_solver_checks(full),
            _chamber_check(chambers),
            _product_check(judge, full),
        ),
    )


def _compared(geometry: Geometry, chamber: ChamberCheck) -> ChamberComparison:
    point, solved = chamber.point, chamber.solved
    pull_n = point.across_kpa * math.pi / 4 * geometry.outlet_mm**2 / 1000
    seat_factor = max((solved.loss_kpa - point.outlet_kpa) / point.across_kpa, _LEAST_FACTOR)
    # A larger loss brings a larger pull with it, which is not counted twice.
    as_solved = Calibration(seat_factor=seat_factor, suction_factor=solved.pull_n / pull_n / seat_factor)
    corrected, plain = (float(flow_lph(geometry, point.pressure_kpa, one)) for one in (as_solved, None))
    return ChamberComparison(
        pressure_kpa=point.pressure_kpa,
        gap_mm=point.gap_mm,
        formula_kpa=point.across_kpa + point.outlet_kpa,
        solved_kpa=solved.loss_kpa,
        formula_pull_n=pull_n,
        solved_pull_n=solved.pull_n,
        flow_change_pct=100 * (corrected / plain - 1),
    )


def _solver_checks(full: FullCurve) -> Iterator[Condition]:
    runs = full.cases.values()
    found = Text(
        "{count} did. Steady residuals are up to {residual:.5f}, and means over time are good to {error:.2f} %.",
        count=sum(solved.converged for solved in runs),
        residual=max(solved.residual for solved in runs),
        error=max(solved.mean_error_pct for solved in runs),
    )
    settled = Text("All {count} CFD runs converge", count=len(runs))
    yield Condition("convergence", settled, found, "pass" if full.converged else "fail")
    yield _check("coupling", Text("Force and displacement settle within 1 %"), 100 * full.coupling_change, full.coupled)
    least_mm = min(point.over_floor_mm for point in full.points)
    clear = Text("The membrane stays clear of the chamber's floor")
    yield Condition("floor", clear, Text("{value:.2f} mm", value=least_mm), "pass" if full.clear_of_floor else "fail")
    if not full.mesh_checks:
        yield Condition("mesh", Text("Three meshes agree"), Text("not run"), "not tested")
    for name, one in full.mesh_checks.items():
        demand = Text(
            "Three meshes bound the {passage}'s loss within {limit:g} %", passage=_PASSAGES[name], limit=_MESH_BAND_PCT
        )
        yield _check(f"mesh_{name}", demand, one.gci_pct, one.gci_pct <= _MESH_BAND_PCT)


def _chamber_check(chambers: Sequence[ChamberComparison]) -> Condition:
    demand = Text("The chamber in three dimensions moves the flow by at most {limit:g} %", limit=_CHAMBER_PCT)
    if not chambers:
        return Condition("chamber", demand, Text("not run"), "not tested")
    largest_pct = max(abs(one.flow_change_pct) for one in chambers)
    return _check("chamber", demand, largest_pct, largest_pct <= _CHAMBER_PCT)


def _product_check(judge: Judge, full: FullCurve) -> Condition:
    demand = Text("By the full model too. {demand}", demand=judge.rules["range_deviation"].demand)
    if judge.calibration:
        return Condition("range_deviation", demand, Text("The full model takes no calibration."), "not tested")
    found = product_findings(judge.spec, judge.profile, fit_curve(full.pressures_kpa, full.flows_lph))
    return as_condition("range_deviation", demand, found["range_deviation"], "%")


def _check(name: str, demand: Text, found_pct: float, passed: bool) -> Condition:
    return Condition(name, demand, Text("{value:.2f} %", value=found_pct), "pass" if passed else "fail")

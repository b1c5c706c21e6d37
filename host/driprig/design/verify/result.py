"""What the full model gives."""

from dataclasses import dataclass

from driprig.design import cfd

TOLERANCE = 0.01
"""The design standard's, on force and displacement."""


@dataclass(frozen=True, kw_only=True)
class Point:
    pressure_kpa: float
    flow_lph: float
    gap_mm: float
    """The least between membrane and boss."""
    contact_radius_mm: float
    over_floor_mm: float
    """The membrane's least height over the chamber's floor, which is not modelled, so it must be above zero."""
    open_mm: float
    """The groove's depth, less how far the membrane sinks into it."""
    roof_mm: tuple[float, ...]
    """The membrane's height over the top of the boss, at even steps from the axis to a little past the boss."""
    across_kpa: float
    """The loss across the boss."""
    outlet_kpa: float
    exchanges: int
    """Between the membrane and the flow."""
    force_change: float
    """The share by which one more exchange moves the load on the membrane."""
    displacement_change: float


@dataclass(frozen=True)
class ChamberCheck:
    """The chamber in three dimensions, with the flow and the membrane's shape of one point of the curve."""

    point: Point
    solved: cfd.Solved


@dataclass(frozen=True)
class FullCurve:
    points: list[Point]
    cases: dict[cfd.Case, cfd.Solved]
    """Every OpenFOAM run behind the curve and its mesh checks."""
    mesh_checks: dict[str, cfd.MeshCheck]
    """At the working points of the "labyrinth", "outlet" and "groove". Empty unless asked for."""
    chambers: list[ChamberCheck]

    @property
    def pressures_kpa(self) -> list[float]:
        return [point.pressure_kpa for point in self.points]

    @property
    def flows_lph(self) -> list[float]:
        return [point.flow_lph for point in self.points]

    @property
    def converged(self) -> bool:
        """Whether every OpenFOAM run settled."""
        return all(solved.converged for solved in self.cases.values())

    @property
    def coupling_change(self) -> float:
        """The most that one more exchange moves force or displacement, at any pressure."""
        return max(max(point.force_change, point.displacement_change) for point in self.points)

    @property
    def clear_of_floor(self) -> bool:
        return all(point.over_floor_mm > 0 for point in self.points)

    @property
    def coupled(self) -> bool:
        return self.coupling_change <= TOLERANCE

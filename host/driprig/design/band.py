"""How far a real emitter's curve may lie from the predicted one.

Each known error is put into the model alone, both ways, at about two standard deviations. What they do to the flow at
each pressure is then added in squares. No emitter of known dimensions has been measured, so an error that we do not
know of is not in the band.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np

from driprig.design import losses
from driprig.design.dimensions import GROOVE, LABYRINTH
from driprig.design.geometry import PIVOT_SHORE_A, Geometry, hardness_dispute
from driprig.design.lab import MEAN_TO_BAND, LabModel
from driprig.design.model import Calibration, Emitter, flow_lph
from driprig.design.tolerance import flows_off_lph
from driprig.maths.numbers import Floats
from driprig.report.document import Cell, Grid, Number
from driprig.text import Text

# Logarithms of factors on a loss or a load. docs/evidence/design.md says where each comes from.
_TOOTH_TIPS = 0.05
_STRAIGHT_THROUGH = 0.2
_SEAT = 0.3
_SUCTION = 0.9
_MEMBRANE_LAW = 0.08
_MODULUS = 0.15
_TOLERANCE_SHARE = 2 / 3
"""Two standard deviations of the three in a tolerance."""

SOURCES = {
    "mesh": Text("The labyrinth's mesh"),
    "labyrinth_law": Text("The law fitted to the solved labyrinths"),
    "straight_through": Text("A jet that may run straight through the labyrinth"),
    "tooth_tips": Text("The rounding of the teeth's tips"),
    "seat": Text("The loss in the gap and the groove"),
    "suction": Text("The outlet's pull on the membrane"),
    "membrane_law": Text("The law fitted to the solved membranes"),
    "modulus": Text("The rubber's modulus, and its slip in the clamp"),
    "hardness_law": Text("How stiffness grows with hardness"),
    "thickness_law": Text("How stiffness grows with thickness"),
    "calibration": Text("What the calibration misses of its measurements"),
    "tolerances": Text("The tolerances"),
}


class _Error(NamedTuple):
    source: str
    factor: str
    """The field of a `Calibration` that it acts on."""
    size: float


@dataclass(frozen=True, kw_only=True)
class Band:
    curve: tuple[tuple[float, float, float], ...]
    """kPa, and the least and the most L/h."""
    pressure_kpa: float
    sources_pct: dict[str, float]
    """What each source alone does to the flow at that pressure, the largest first."""
    total_pct: float

    def grid(self) -> Grid:
        rows: list[list[Cell]] = [
            [SOURCES[name], Number(round(pct, 1), digits=2)] for name, pct in self.sources_pct.items()
        ]
        rows.append([Text("All together"), Number(round(self.total_pct, 1), digits=2)])
        title = Text("How far the flow at {pressure:g} kPa may be out", pressure=self.pressure_kpa)
        return Grid(title, [Text("Source of error"), Text("Change of flow (± %)")], rows)


def error_band(
    geometry: Geometry,
    pressures_kpa: Floats,
    itemised_kpa: float,
    tolerances: Mapping[str, float],
    lab: LabModel | None,
) -> Band:
    """The band at each pressure, with its sources at one."""
    at_kpa, calibration = np.append(pressures_kpa, itemised_kpa), lab.corrections if lab else Calibration()
    exact_lph = flow_lph(geometry, at_kpa, calibration)
    sides = np.array([[-1.0], [1.0]])

    def changes(flows_lph: Floats) -> Floats:
        """The greatest fall and rise, as two rows, of each pair of flows. Several pairs add in squares."""
        shares = (flows_lph / exact_lph - 1).reshape(2, -1, len(at_kpa))
        return np.linalg.norm([shares.min(axis=0, initial=0), shares.max(axis=0, initial=0)], axis=1)

    found = {}
    for source, factor, size in _errors(geometry, lab):
        erring = replace(calibration, **{factor: getattr(calibration, factor) * np.exp(sides * size)})
        found[source] = changes(flow_lph(geometry, at_kpa, erring))
    if lab and lab.body:
        found["calibration"] = np.full((2, len(at_kpa)), lab.flow_error_pct / 100)
    alone = _TOLERANCE_SHARE * np.eye(len(tolerances))
    found["tolerances"] = changes(flows_off_lph(geometry, at_kpa, tolerances, np.vstack([-alone, alone]), calibration))

    fall, rise = np.linalg.norm([*found.values()], axis=0)
    edges = np.array([at_kpa, exact_lph * np.maximum(1 - fall, 0), exact_lph * (1 + rise)]).round(4)
    sources_pct = {source: 100 * float(change[:, -1].mean()) for source, change in found.items() if change.any()}
    return Band(
        curve=tuple(map(tuple, edges.T[:-1].tolist())),
        pressure_kpa=itemised_kpa,
        sources_pct=dict(sorted(sources_pct.items(), key=lambda item: -item[1])),
        total_pct=100 * float(fall[-1] + rise[-1]) / 2,
    )


def _errors(geometry: Geometry, lab: LabModel | None) -> Iterator[_Error]:
    """A calibration on a known body takes up the errors of the parts that this emitter shares with that body."""
    body = lab.body if lab else None
    shared = {name for name, value in asdict(geometry).items() if body and value == getattr(body, name)}
    if not shared.issuperset(LABYRINTH):
        yield _Error(
            "labyrinth_law", "labyrinth_factor", MEAN_TO_BAND * losses.shipped_fit("labyrinth").mean_error_pct / 100
        )
        if losses.runs_straight(geometry.labyrinth_width_mm, geometry.throat_mm):
            yield _Error("straight_through", "labyrinth_factor", _STRAIGHT_THROUGH)
    if not shared.issuperset(GROOVE):
        yield _Error("seat", "seat_factor", _SEAT)
    if not shared.issuperset({"span_mm", "gap_mm", "outlet_mm"}):
        yield _Error("suction", "suction_factor", _SUCTION)
        yield _Error("membrane_law", "stiffness_factor", _MEMBRANE_LAW)
    if body is None:
        yield _Error("mesh", "labyrinth_factor", losses.mesh_error("labyrinth").band_pct / 100)
        yield _Error("tooth_tips", "labyrinth_factor", _TOOTH_TIPS)
        yield _Error("modulus", "stiffness_factor", _MODULUS)
    if lab is None or lab.on_one_curve:
        known_shore_a = body.hardness_shore_a if body else PIVOT_SHORE_A
        disputed = hardness_dispute(geometry.hardness_shore_a) - hardness_dispute(known_shore_a)
        yield _Error("hardness_law", "stiffness_factor", float(disputed))
    if lab and lab.on_one_curve:
        by_elements = Emitter(geometry, replace(lab.corrections, thickness_share=1)).touch_kpa()
        as_measured = Emitter(geometry, lab.corrections).touch_kpa()
        yield _Error("thickness_law", "stiffness_factor", math.log(by_elements / as_measured))

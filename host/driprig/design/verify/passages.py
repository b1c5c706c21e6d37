"""Chooses the OpenFOAM cases of one design, and interpolates its losses between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from driprig.design import cfd, deflection, model
from driprig.design.cfd.cases import DENSITY_KG_M3, LPH_PER_MM2_M_S, VISCOSITY_M2_S
from driprig.design.deflection import Array
from driprig.design.geometry import Geometry, modulus_mpa
from driprig.design.verify.result import Point

LEAST_FLOW_RATIO = 1.25
"""Between two cases of a passage. Any closer, and their scatter would spoil the slope between them."""
SHORT_GROOVE_MM = 0.2
LEAST_OPEN_MM = 0.02
CONTACT_MM = 0.002
"""A mesh needs some water where the membrane lies on the boss. This much passes next to none."""
PAST_BOSS_MM = 0.9


@dataclass(frozen=True)
class Plan:
    """The first case of each passage is its working point."""

    labyrinth: list[cfd.Labyrinth]
    outlet: list[cfd.Outlet]
    groove: list[cfd.Groove]
    """The working point, and then one each that is slower, deeper and longer."""

    @property
    def by_passage(self) -> dict[str, Sequence[cfd.Case]]:
        return {"labyrinth": self.labyrinth, "outlet": self.outlet, "groove": self.groove}


def plan(geometry: Geometry, pressures_kpa: Array, mesh: str) -> Plan:
    """The fast model only says which flows and openings are worth solving."""
    g, top_kpa = geometry, pressures_kpa.max()
    guess_lph = model.flow_lph(g, pressures_kpa)
    middle_lph = np.median(guess_lph)
    flows_lph = [middle_lph, min(guess_lph.min(), middle_lph / LEAST_FLOW_RATIO)]
    if guess_lph.max() > LEAST_FLOW_RATIO * middle_lph:
        flows_lph.append(guess_lph.max())
    flows_lph = [_rounded(flow_lph) for flow_lph in flows_lph]

    sunk_mm = deflection.intrusion_mm(g.groove_width_mm, g.thickness_mm, modulus_mpa(g.hardness_shore_a), top_kpa)
    open_mm = _rounded(max(g.groove_depth_mm - float(sunk_mm), LEAST_OPEN_MM))
    jet_m_s = np.sqrt(1000 * top_kpa / DENSITY_KG_M3)  # at a loss of two velocity heads
    flow_lph = _rounded(min(LPH_PER_MM2_M_S * g.groove_width_mm * open_mm * jet_m_s, guess_lph.max()))
    groove = cfd.Groove(flow_lph, g.groove_width_mm, open_mm, SHORT_GROOVE_MM, mesh)
    deeper_mm = max(g.groove_depth_mm, _rounded(LEAST_FLOW_RATIO * open_mm))
    longer_mm = _rounded(max((g.boss_diameter_mm - g.outlet_mm) / 2, 2 * SHORT_GROOVE_MM))
    shape = g.labyrinth_depth_mm, g.labyrinth_width_mm, g.teeth, g.throat_mm
    return Plan(
        [cfd.Labyrinth(flow_lph, *shape, mesh) for flow_lph in flows_lph],
        [cfd.Outlet(flow_lph, g.outlet_mm, mesh) for flow_lph in flows_lph],
        [
            groove,
            replace(groove, flow_lph=_rounded(flow_lph / 2)),
            replace(groove, flow_lph=_rounded(flow_lph * deeper_mm / open_mm), open_depth_mm=deeper_mm),
            replace(groove, length_mm=longer_mm),
        ],
    )


def chamber_reach_mm(geometry: Geometry) -> float:
    return geometry.boss_diameter_mm / 2 + PAST_BOSS_MM


def chamber(geometry: Geometry, point: Point, mesh: str) -> cfd.Chamber:
    """The water under the membrane as it lies at this point."""
    g = geometry
    return cfd.Chamber(
        flow_lph=round(point.flow_lph, 4),
        outlet_mm=g.outlet_mm,
        boss_diameter_mm=g.boss_diameter_mm,
        boss_height_mm=g.boss_height_mm,
        groove_width_mm=g.groove_width_mm,
        open_depth_mm=round(max(point.open_mm, LEAST_OPEN_MM), 4),
        reach_mm=chamber_reach_mm(g),
        roof_mm=tuple(round(max(height_mm, CONTACT_MM), 5) for height_mm in point.roof_mm),
        mesh=mesh,
    )


def _rounded(value: float) -> float:
    """To two figures, so that designs that are nearly alike share their cases."""
    return float(f"{value:.2g}")


class LossCurve:
    """Straight lines in log loss against log flow, carried on past the ends."""

    def __init__(self, cases: Sequence[cfd.Case], loss_kpa: Mapping[cfd.Case, float]) -> None:
        self.flows, self.losses = np.log(sorted((case.flow_lph, loss_kpa[case]) for case in cases)).T
        self.powers = np.diff(self.losses) / np.diff(self.flows)

    def __call__(self, flow_lph: float) -> float:
        piece = np.searchsorted(self.flows[1:-1], np.log(flow_lph))
        return float(np.exp(self.losses[piece] + self.powers[piece] * (np.log(flow_lph) - self.flows[piece])))


class GrooveFlow:
    """The loss is a power of the speed, a power of the opening, and a straight line in the covered length."""

    def __init__(self, cases: Sequence[cfd.Groove], loss_kpa: Mapping[cfd.Case, float]) -> None:
        *short, longer = cases
        self.base = short[0]
        terms = [[1, np.log(case.flow_lph / case.open_depth_mm), np.log(case.open_depth_mm)] for case in short]
        self.fit = np.linalg.solve(terms, np.log([loss_kpa[case] for case in short]))
        more = loss_kpa[longer] / loss_kpa[self.base] - 1
        self.more_per_mm = more / (longer.length_mm - self.base.length_mm)

    def __call__(self, across_kpa: float, open_mm: float, length_mm: float) -> float:
        if open_mm <= 0 or across_kpa <= 0:
            return 0.0
        short_kpa = across_kpa / (1 + self.more_per_mm * (length_mm - self.base.length_mm))
        level, speed_power, opening_power = self.fit
        return float(open_mm * np.exp((np.log(short_kpa) - level - opening_power * np.log(open_mm)) / speed_power))


def film_flow_lph(across_kpa: float, radii_mm: Array, clearance_mm: Array) -> float:
    """Inwards between membrane and boss: Reynolds's lubrication, and the velocity head of the narrowest ring."""
    if clearance_mm.min() <= 0 or across_kpa <= 0:
        return 0.0
    radii_m, clearance_m, across_pa = radii_mm / 1000, clearance_mm / 1000, 1000 * across_kpa
    friction = 6 * DENSITY_KG_M3 * VISCOSITY_M2_S / np.pi * np.trapezoid(1 / (radii_m * clearance_m**3), radii_m)
    inertia = DENSITY_KG_M3 / 2 / (2 * np.pi * radii_m * clearance_m).min() ** 2
    flow_m3_s = 2 * across_pa / (friction + np.sqrt(friction**2 + 4 * inertia * across_pa))
    return float(3.6e6 * flow_m3_s)

"""Brings the membrane and the flow into agreement, one inlet pressure after another.

Handing loads and shapes to and fro would diverge, because a hair's change in the gap changes the flow a great deal.
So the flow that loads the membrane is bracketed, until a further exchange leaves force and displacement as they were.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from driprig.design.fem.membrane import Membrane
from driprig.design.fem.strip import Strip
from driprig.design.geometry import Geometry, modulus_mpa
from driprig.design.verify.passages import chamber_reach_mm, film_flow_lph
from driprig.design.verify.result import TOLERANCE, Point

BRACKET_RATIO = 1.1
ROOF_POINTS = 61
LEAST_LPH = 1e-9
SHUT_LPH = 1e-3
FIRST_KPA = 20.0
"""The first search starts from the flow at this pressure, so as not to overload the membrane on its way."""
STRIP_LOADS = (0.02, 0.08, 0.16)
"""Pressure over modulus. Much more would crush the elements at the groove's edge, so sinking goes on in proportion."""


@dataclass(frozen=True)
class Passages:
    labyrinth_kpa: Callable[[float], float]
    outlet_kpa: Callable[[float], float]
    groove_lph: Callable[[float, float, float], float]
    """From the pressure across it, its open depth and its covered length."""


class Coupling:
    def __init__(self, geometry: Geometry, passages: Passages) -> None:
        g, modulus = geometry, modulus_mpa(geometry.hardness_shore_a)
        self.geometry, self.passages = geometry, passages
        self.membrane = Membrane(g.span_mm, g.thickness_mm, modulus, g.outlet_mm, g.boss_diameter_mm, g.gap_mm)
        strip = Strip(g.groove_width_mm, g.thickness_mm, modulus)
        self.strip_kpa = 1000 * modulus * np.array(STRIP_LOADS)
        self.sunk_mm_per_kpa = [strip.intrusion_mm(pressure_kpa) / pressure_kpa for pressure_kpa in self.strip_kpa]
        self.flow_lph = self._passed_lph(FIRST_KPA, lambda across_kpa: np.inf)
        self.exchanges = 0

    def settle(self, inlet_kpa: float) -> Point:
        """Goes on from the last pressure, as a test on the bench does."""
        self.exchanges, labyrinth_kpa = 0, self.passages.labyrinth_kpa
        excesses: dict[float, float] = {}

        def excess(flow_lph: float) -> float:
            """Zero, which ends the search, once the force is well within the tolerance."""
            if flow_lph not in excesses:
                change = labyrinth_kpa(self._exchange(inlet_kpa, flow_lph)) / labyrinth_kpa(flow_lph) - 1
                excesses[flow_lph] = change if abs(change) > TOLERANCE / 5 else 0.0
            return excesses[flow_lph]

        near_lph = far_lph = min(self.flow_lph, self._passed_lph(inlet_kpa, lambda across_kpa: np.inf))
        while excess(near_lph) * excess(far_lph) > 0 and far_lph > SHUT_LPH:
            near_lph, far_lph = far_lph, far_lph * BRACKET_RATIO ** np.sign(excess(far_lph))
        bracketed = excess(near_lph) * excess(far_lph) < 0
        self.flow_lph = brentq(excess, near_lph, far_lph, rtol=1e-8, disp=False) if bracketed else far_lph
        return self._checked(inlet_kpa, self.flow_lph)

    def _checked(self, inlet_kpa: float, flow_lph: float) -> Point:
        """One plain exchange more, to measure what it changes."""
        membrane, g = self.membrane, self.geometry
        areas = np.square([g.span_mm, g.outlet_mm])
        next_lph = self._exchange(inlet_kpa, flow_lph)
        gap_mm, contact_mm = max(float(membrane.clearance_mm.min()), 0.0), membrane.contact_radius_mm
        moved_mm, force = membrane.body.moved_mm.copy(), areas @ membrane.body.loads_mpa
        lowest_mm = float(membrane.body.places_mm[:, 0].min())
        roof_mm = g.gap_mm - membrane.sag_mm(np.linspace(0, chamber_reach_mm(g), ROOF_POINTS))
        outlet_kpa = self.passages.outlet_kpa(flow_lph)
        self._exchange(inlet_kpa, next_lph)
        return Point(
            pressure_kpa=inlet_kpa,
            flow_lph=float(flow_lph) if flow_lph > SHUT_LPH else 0.0,
            gap_mm=gap_mm,
            contact_radius_mm=contact_mm,
            over_floor_mm=g.gap_mm + g.boss_height_mm + lowest_mm,
            open_mm=self._open_mm(inlet_kpa - outlet_kpa),
            roof_mm=tuple(roof_mm.tolist()),
            across_kpa=inlet_kpa - self.passages.labyrinth_kpa(flow_lph) - outlet_kpa,
            outlet_kpa=outlet_kpa,
            exchanges=self.exchanges,
            force_change=float(abs(areas @ membrane.body.loads_mpa / force - 1)),
            displacement_change=float(np.linalg.norm(membrane.body.moved_mm - moved_mm) / np.linalg.norm(moved_mm)),
        )

    def _exchange(self, inlet_kpa: float, flow_lph: float) -> float:
        """Load the membrane with the pressures of this flow, and give the flow that its shape then lets by."""
        self.exchanges += 1
        drop_kpa, outlet_kpa = self.passages.labyrinth_kpa(flow_lph), self.passages.outlet_kpa(flow_lph)
        self.membrane.load(drop_kpa, max(inlet_kpa - drop_kpa - outlet_kpa, 0))
        radii_mm, clearance_mm = self.membrane.boss_mm, self.membrane.clearance_mm
        covered_mm = self.membrane.contact_radius_mm - radii_mm[0]
        open_mm = self._open_mm(inlet_kpa - outlet_kpa)

        def seat_lph(across_kpa: float) -> float:
            by_groove_lph = self.passages.groove_lph(across_kpa, open_mm, covered_mm)
            return by_groove_lph + film_flow_lph(across_kpa, radii_mm, clearance_mm)

        return self._passed_lph(inlet_kpa, seat_lph)

    def _open_mm(self, pressing_kpa: float) -> float:
        sunk_mm = max(pressing_kpa, 0) * float(np.interp(pressing_kpa, self.strip_kpa, self.sunk_mm_per_kpa))
        return self.geometry.groove_depth_mm - sunk_mm

    def _passed_lph(self, inlet_kpa: float, seat_lph: Callable[[float], float]) -> float:
        """The flow through labyrinth, seat and outlet in a row, with the membrane held as it is."""

        def spare_lph(flow_lph: float) -> float:
            across_kpa = inlet_kpa - self.passages.labyrinth_kpa(flow_lph) - self.passages.outlet_kpa(flow_lph)
            return min(seat_lph(across_kpa) - flow_lph, 1.0) if across_kpa > 0 else -flow_lph

        if spare_lph(LEAST_LPH) <= 0:
            return LEAST_LPH
        most_lph = 1.0
        while spare_lph(most_lph) > 0:
            most_lph *= 2
        return float(brentq(spare_lph, LEAST_LPH, most_lph))

"""The membrane as a solid of revolution, clamped at its rim, over a rigid boss with the outlet in its middle.

The chamber's pressure acts all round nearly incompressible rubber and moves nothing, so it is taken off every face.
That leaves the labyrinth's drop on the top, and suction over the outlet. The contact ring is then where the membrane
presses on the boss harder than the chamber's water does, which is where it seals.
"""

from typing import NamedTuple

import numpy as np

from driprig.design.deflection import Array
from driprig.design.fem.body import Body, section
from driprig.design.geometry import CLAMP_MM, SQUEEZE

PENALTY = 300.0
"""The boss's stiffness under unit area, in moduli per thickness."""
RINGS = 40
"""Contact and suction are each summed over so many rings, fixed in space, which the membrane slides across."""
SLOPE_SPAN_MM = 0.2
"""The normal is taken over about an element, since the kinks between elements would make contact chatter."""


class Clamp(NamedTuple):
    """Two flat faces that squeeze the membrane's rim.

    The squeezed rubber slides both ways from the middle of the clamp, where it is held. Only the inner half is solved.
    """

    width_mm: float
    squeeze: float


DRAWN_CLAMP = Clamp(CLAMP_MM, SQUEEZE)


class Membrane:
    def __init__(
        self,
        span_mm: float,
        thickness_mm: float,
        modulus_mpa: float,
        outlet_mm: float,
        boss_diameter_mm: float,
        gap_mm: float = np.inf,
        fineness: int = 1,
        clamp: Clamp | None = DRAWN_CLAMP,
    ) -> None:
        """Without a `clamp`, the membrane ends at its span in a face that is held fast, as a textbook's plate does."""
        self.gap_mm = gap_mm
        self.penalty = PENALTY * modulus_mpa / thickness_mm
        self.first_step_mpa = 16 * modulus_mpa * (2 * thickness_mm / span_mm) ** 4
        self.boss_mm = np.linspace(outlet_mm / 2, boss_diameter_mm / 2, RINGS)
        self.outlet_mm = np.linspace(0, outlet_mm / 2, RINGS)
        radii_mm = _element_edges_mm(span_mm / 2, thickness_mm, fineness)
        if clamp:
            radii_mm = np.append(radii_mm, span_mm / 2 + clamp.width_mm / 2 * np.linspace(0, 1, 2 * fineness + 1)[1:])
        mesh = section(radii_mm, np.linspace(0, thickness_mm, 2 * fineness + 1))
        height_mm, radius_mm = mesh.points.T
        edge = np.isclose(radius_mm, span_mm / 2)
        free_part, rim = edge | (radius_mm < span_mm / 2), edge | (radius_mm > span_mm / 2)
        top, bottom = np.isclose(height_mm, thickness_mm), height_mm == 0
        gripped = rim & (top | bottom) if clamp else rim
        held = np.column_stack([gripped, (radius_mm == 0) | (radius_mm == radius_mm.max())])
        self.body = Body(mesh, modulus_mpa, held=held, pressed=top & free_part, axisymmetric=True, loads=2)
        under = np.flatnonzero(bottom & free_part)
        self.under = under[np.argsort(radius_mm[under])]
        if clamp:
            self.load(1000 * self.first_step_mpa / 8)  # A thin membrane buckles in its clamp. This settles which way.
            closing_mm = clamp.squeeze * (thickness_mm / 2 - height_mm) * gripped
            self.body.move_held(np.column_stack([closing_mm, np.zeros_like(closing_mm)]), self._boss)

    def load(self, drop_kpa: float, chamber_kpa: float = 0.0) -> None:
        """Put `drop_kpa` on the whole membrane, and `chamber_kpa` more over the outlet."""
        loads_mpa = np.array([drop_kpa, chamber_kpa]) / 1000
        while (next_mpa := max(self.first_step_mpa, 4 * self.body.loads_mpa[0])) < loads_mpa[0]:
            self.body.load(loads_mpa * next_mpa / loads_mpa[0], self._boss)
        self.body.load(loads_mpa, self._boss)

    def sag_mm(self, radii_mm: Array) -> Array:
        """How far the underside has come down at these distances from the axis."""
        places_mm = self.body.places_mm
        return -self._shapes(places_mm, radii_mm) @ places_mm[self.under, 0]

    @property
    def clearance_mm(self) -> Array:
        """Over each ring of `boss_mm`. Slightly negative in contact."""
        return self.gap_mm - self.sag_mm(self.boss_mm)

    @property
    def contact_radius_mm(self) -> float:
        """The contact ring's outer edge, or the outlet's radius where there is no contact."""
        clearance_mm = self.clearance_mm
        touching = np.flatnonzero(clearance_mm < 0)
        if not touching.size:
            return float(self.boss_mm[0])
        edge = slice(touching[-1], touching[-1] + 2)
        return float(np.interp(0, clearance_mm[edge], self.boss_mm[edge]))

    def _shapes(self, places_mm: Array, radii_mm: Array) -> Array:
        """The weight of each node of the underside at each radius: a parabola through each element's three."""
        nodes_mm = places_mm[self.under, 1]
        first = 2 * np.clip(np.searchsorted(nodes_mm[::2], radii_mm) - 1, 0, len(nodes_mm) // 2 - 1)
        weights = np.zeros((len(radii_mm), len(nodes_mm)))
        for own, *others in ((0, 1, 2), (1, 0, 2), (2, 0, 1)):
            parts = [(radii_mm - nodes_mm[first + k]) / (nodes_mm[first + own] - nodes_mm[first + k]) for k in others]
            weights[np.arange(len(radii_mm)), first + own] = parts[0] * parts[1]
        return weights

    def _boss(self, places_mm: Array, loads_mpa: Array) -> tuple[Array, Array]:
        """Suction over the outlet, and frictionless contact by a penalty."""
        shapes, heights_mm = self._shapes(places_mm, self.boss_mm), places_mm[self.under, 0]
        inner, outer = (self._shapes(places_mm, self.boss_mm + side * SLOPE_SPAN_MM) for side in (-0.5, 0.5))
        slopes = (outer - inner) @ heights_mm / SLOPE_SPAN_MM
        normals = np.hstack([shapes, -slopes[:, None] * shapes])
        into_mm = np.maximum(-shapes @ heights_mm - self.gap_mm, 0)
        springs = self.penalty * _ring_areas_mm2(self.boss_mm) * (into_mm > 0)
        up_then_out = np.append(2 * self.under, 2 * self.under + 1)
        force_n, stiffness = np.zeros(places_mm.size), np.zeros((places_mm.size, places_mm.size))
        force_n[2 * self.under] = (
            loads_mpa[1] * _ring_areas_mm2(self.outlet_mm) @ self._shapes(places_mm, self.outlet_mm)
        )
        force_n[up_then_out] -= (springs * into_mm) @ normals
        stiffness[np.ix_(up_then_out, up_then_out)] = normals.T * springs @ normals
        return force_n, stiffness


def _element_edges_mm(radius_mm: float, thickness_mm: float, fineness: int) -> Array:
    """Elements are short over the boss, and shorter still at the rim, where the clamp's boundary layer is."""
    radii_mm = np.linspace(0, radius_mm, 2000)
    size_mm = np.minimum(0.18 + 0.16 * radii_mm, thickness_mm / 6 + 0.6 * (radius_mm - radii_mm))
    count = np.cumsum(radii_mm[1] / size_mm)
    return np.interp(np.linspace(count[0], count[-1], fineness * round(count[-1]) + 1), count, radii_mm)


def _ring_areas_mm2(radii_mm: Array) -> Array:
    edges_mm = np.concatenate([radii_mm[:1], (radii_mm[1:] + radii_mm[:-1]) / 2, radii_mm[-1:]])
    return np.pi * np.diff(edges_mm**2)

"""How far the membrane bends, where it meets the boss, and how far it sinks into the groove. Everything takes arrays.

These are closed forms, whose coefficients `fem.table` fits to finite-element solves and stores with them.
"""

import json
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from driprig.design.geometry import CLAMP_MM
from driprig.paths import DATA

Array = NDArray[np.float64]

TABLE = DATA / "design" / "membrane.json"
TABLE_VERSION = 1
_CLAMPED_PLATE = 64 / 9
"""Load over E (t/a)³ (w/a), for a thin incompressible plate of radius a that sags by w."""
_HALF_SPACE = 3 * np.pi / 16
"""Mean bulge over width times p/E, for a groove under endlessly thick incompressible rubber."""
_NEWTON_STEPS = 12
_LEAST_STIFFENING = 0.5
"""Keeps Newton's steps short near ballooning, where the load hardly grows with the sag."""
_NUDGE = 1e-3
_TINY = 1e-12


class Seat(NamedTuple):
    gap_mm: Array
    """At the outlet's edge. Zero once the membrane is seated."""
    contact_radius_mm: Array
    """The contact ring's outer edge: the outlet's radius while the membrane hovers, and at most the boss's."""


class Law(NamedTuple):
    """The fitted coefficients, all without dimension."""

    edge: float
    """How much less the membrane sags at the outlet's edge than at its middle."""
    shear: float
    """Shear makes a thick plate softer than a thin one."""
    stretch: float
    """The load that stretching carries grows as the cube of the sag."""
    stretch_thick: float
    """A thick membrane stretches less for the same sag, since it also shears."""
    thinning: float
    """Stretched rubber thins, so that the load levels off towards ballooning."""
    slack: float
    """The clamp squeezes rubber inwards, and the membrane must stretch to take that up."""
    pull: float
    """A force at the middle bends a plate more than the same force spread all over it."""
    pull_stretched: float
    """And a stretched membrane more again, by the logarithm of how narrow the force is."""
    ring: float
    """The contact ring's width, as a share of the radius, follows the overload to `ring_power`."""
    ring_power: float
    ring_soft: float
    """A membrane near ballooning lies down on the boss sooner."""
    strip_bending: float
    strip_stiffening: float

    def load(self, slender: Array, sag: Array, rim: Array) -> Array:
        """Over the modulus. Thickness, sag and the clamp's width are shares of the radius."""
        stretching = self.stretch * sag**2 / (1 + self.thinning * sag * sag * sag) / (1 + self.stretch_thick * slender)
        taut = stretching + _CLAMPED_PLATE * slender**2 / (1 + self.shear * slender**2)
        return np.asarray(slender * sag * taut * np.exp(-self.slack * rim / taut))

    def touch(
        self, span: ArrayLike, thickness: ArrayLike, modulus: ArrayLike, gap: ArrayLike, outlet: ArrayLike
    ) -> Array:
        radius = np.divide(span, 2)
        sag = np.divide(gap, radius) * (1 + self.edge * np.divide(outlet, span) ** 2)
        return 1000 * np.multiply(modulus, self.load(np.divide(thickness, radius), sag, CLAMP_MM / radius))

    def seat(self, *arguments: ArrayLike) -> Seat:
        span, thickness, modulus, gap, outlet, boss, drop, chamber = map(np.asarray, arguments)
        touch = self.touch(span, thickness, modulus, gap, outlet)
        stiffening = np.log(self.touch(span, thickness, modulus, gap * np.exp(_NUDGE), outlet) / touch) / _NUDGE
        stretched = gap / (gap + thickness)
        pull = (outlet / span) ** 2 * (self.pull + self.pull_stretched * stretched * np.log(span / outlet))
        share = np.maximum((drop + pull * chamber) / touch, _TINY)
        overload = np.maximum(1 - 1 / share, 0)
        width = self.ring * span * overload ** (self.ring_power / (1 + self.ring_soft * (2 * gap / span) ** 2))
        # Stretching stiffens the membrane, so the gap closes more slowly than the load grows.
        return Seat(gap * np.maximum(1 - share ** (1 / stiffening), 0), np.minimum(outlet + width, boss) / 2)

    def intrusion(self, width: ArrayLike, thickness: ArrayLike, modulus: ArrayLike, pressure: ArrayLike) -> Array:
        strain = np.divide(pressure, modulus) / 1000
        bending = 1 + self.strip_bending * np.divide(width, thickness) ** 2
        return _HALF_SPACE * np.multiply(width, strain) * bending / (1 + self.strip_stiffening * strain)


@cache
def _law() -> Law:
    return Law(**json.loads(TABLE.read_text())["law"])


def touch_kpa(
    span_mm: ArrayLike, thickness_mm: ArrayLike, modulus_mpa: ArrayLike, gap_mm: ArrayLike, outlet_mm: ArrayLike
) -> Array:
    """The uniform load under which the membrane first meets the outlet's edge."""
    return _law().touch(span_mm, thickness_mm, modulus_mpa, gap_mm, outlet_mm)


def gap_for_touch_mm(
    span_mm: ArrayLike, thickness_mm: ArrayLike, modulus_mpa: ArrayLike, load_kpa: ArrayLike, outlet_mm: ArrayLike
) -> Array:
    """The gap that `load_kpa` just closes."""
    load_kpa, gap_mm = np.maximum(load_kpa, _TINY), np.multiply(span_mm, 0.15)
    for _ in range(_NEWTON_STEPS):
        at_kpa = touch_kpa(span_mm, thickness_mm, modulus_mpa, gap_mm, outlet_mm)
        beyond_kpa = touch_kpa(span_mm, thickness_mm, modulus_mpa, gap_mm * np.exp(_NUDGE), outlet_mm)
        stiffening = np.maximum(np.log(beyond_kpa / at_kpa) / _NUDGE, _LEAST_STIFFENING)
        gap_mm = np.minimum(gap_mm * (load_kpa / at_kpa) ** (1 / stiffening), span_mm)
    return gap_mm


def seat(
    span_mm: ArrayLike,
    thickness_mm: ArrayLike,
    modulus_mpa: ArrayLike,
    gap_mm: ArrayLike,
    outlet_mm: ArrayLike,
    boss_diameter_mm: ArrayLike,
    drop_kpa: ArrayLike,
    chamber_kpa: ArrayLike,
) -> Seat:
    """The membrane under `drop_kpa` all over, and `chamber_kpa` more over the outlet. Fitted near and past touch."""
    return _law().seat(span_mm, thickness_mm, modulus_mpa, gap_mm, outlet_mm, boss_diameter_mm, drop_kpa, chamber_kpa)


def intrusion_mm(
    groove_width_mm: ArrayLike, thickness_mm: ArrayLike, modulus_mpa: ArrayLike, pressure_kpa: ArrayLike
) -> Array:
    """How far the membrane sinks into the groove, as a mean over the groove's width."""
    return _law().intrusion(groove_width_mm, thickness_mm, modulus_mpa, pressure_kpa)

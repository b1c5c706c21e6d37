"""The fast model of a compensating emitter: one balance of flow at each pressure.

The labyrinth's loss is also the load that bends the membrane. What is left of the inlet pressure drives the water to
the outlet by two paths side by side: the gap under the membrane, and the part of the groove that it leaves open.

Any dimension or correction may be an array, to solve many emitters at once. All broadcast against the pressures.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from driprig.design import deflection, losses
from driprig.design.cfd.cases import DENSITY_KG_M3, LPH_PER_MM2_M_S, VISCOSITY_M2_S
from driprig.design.geometry import MEASURED_HARDNESS_POWER, Geometry, modulus_mpa
from driprig.maths.numbers import Floats

MEASURED_THICKNESS_SHARE = 0.36
"""Fitted to the membrane paper's 16 emitters, whose thickness matters much less than finite elements say."""
HALVINGS = 24
_GAP_LOSS = 1.5
"""Velocity heads: a half to enter the gap, and one to leave it."""
_SHUT_MM = 1e-4


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Corrections to the fast model, from measured emitters. The defaults change nothing."""

    labyrinth_factor: float = 1.0
    """On the labyrinth's loss."""
    stiffness_factor: float = 1.0
    """On the rubber's modulus."""
    hardness_power: float = MEASURED_HARDNESS_POWER
    """The modulus grows as this power of the hardness."""
    thickness_share: float = 1.0
    """The share of the membrane's stiffness in bending that follows its thickness cubed. The rest is constant."""
    pivot_mm: float = 1.0
    """The thickness whose stiffness that share leaves unchanged."""
    suction_factor: float = 1.0
    """On the pull of the outlet's low pressure on the membrane."""
    seat_factor: float = 1.0
    """On the loss across the boss, through the gap and the groove."""


class Emitter:
    """A geometry with its corrections, and the relations between its flow and its pressures."""

    def __init__(self, geometry: Geometry, calibration: Calibration | None = None) -> None:
        self.geometry, self.calibration = geometry, (calibration := calibration or Calibration())
        rubber_mpa = modulus_mpa(geometry.hardness_shore_a, calibration.hardness_power)
        self.modulus_mpa = calibration.stiffness_factor * rubber_mpa
        pivot_mm3 = calibration.pivot_mm**3
        cubed_mm3 = pivot_mm3 + calibration.thickness_share * (geometry.thickness_mm**3 - pivot_mm3)
        self.thickness_mm = np.cbrt(np.maximum(cubed_mm3, geometry.thickness_mm**3 / 8))

    def flow_lph(self, pressure_kpa: ArrayLike, halvings: int = HALVINGS) -> Floats:
        inlet_kpa = np.asarray(pressure_kpa, dtype=float)
        return _root(lambda flow: self._spare_kpa(flow, inlet_kpa), self.rigid_flow_lph(inlet_kpa, halvings), halvings)

    def rigid_flow_lph(self, pressure_kpa: ArrayLike, halvings: int = HALVINGS) -> Floats:
        """With the membrane held flat, so that only the labyrinth and the outlet resist."""
        return _flow_losing(self._rigid_kpa, np.asarray(pressure_kpa, dtype=float), halvings + 6)

    def gap_mm(self, pressure_kpa: ArrayLike) -> Floats:
        """Between the membrane and the outlet's edge. It is zero once the membrane touches."""
        return self._seat(self.flow_lph(pressure_kpa), np.asarray(pressure_kpa, dtype=float))[0].gap_mm

    def touch_kpa(self) -> Floats:
        """The inlet pressure at which the labyrinth's loss, at the rigid flow, would bend the membrane to the boss.

        This is the curve's knee. The membrane does not touch there, since it has begun to throttle the flow.
        """
        g = self.geometry
        load_kpa = deflection.touch_kpa(g.span_mm, self.thickness_mm, self.modulus_mpa, g.gap_mm, g.outlet_mm)
        return self._rigid_kpa(_flow_losing(self._labyrinth_kpa, load_kpa, HALVINGS + 6))

    def sag_mm(self, pressure_kpa: ArrayLike) -> Floats:
        """The gap for which `touch_kpa` would be this pressure."""
        g, drop_kpa = self.geometry, self._labyrinth_kpa(self.rigid_flow_lph(pressure_kpa))
        gap_mm = deflection.gap_for_touch_mm(g.span_mm, self.thickness_mm, self.modulus_mpa, drop_kpa, g.outlet_mm)
        return np.asarray(gap_mm)

    def _labyrinth_kpa(self, flow_lph: Floats) -> Floats:
        g = self.geometry
        loss_kpa = losses.labyrinth_kpa(flow_lph, g.labyrinth_depth_mm, g.labyrinth_width_mm, g.teeth, g.throat_mm)
        return np.asarray(self.calibration.labyrinth_factor * loss_kpa)

    def _rigid_kpa(self, flow_lph: Floats) -> Floats:
        return np.asarray(self._labyrinth_kpa(flow_lph) + losses.outlet_kpa(flow_lph, self.geometry.outlet_mm))

    def _seat(self, flow_lph: Floats, inlet_kpa: Floats) -> tuple[deflection.Seat, Floats]:
        """Where the membrane lies if this much is flowing, and the pressure that is left to cross the boss."""
        g, drop_kpa = self.geometry, self._labyrinth_kpa(flow_lph)
        across_kpa = np.maximum(inlet_kpa - drop_kpa - losses.outlet_kpa(flow_lph, g.outlet_mm), 0)
        membrane, boss = (g.span_mm, self.thickness_mm, self.modulus_mpa), (g.gap_mm, g.outlet_mm, g.boss_diameter_mm)
        return deflection.seat(*membrane, *boss, drop_kpa, self.calibration.suction_factor * across_kpa), across_kpa

    def _spare_kpa(self, flow_lph: Floats, inlet_kpa: Floats) -> Floats:
        """The pressure left over if this much were flowing. It is zero at the true flow."""
        g, (seat, across_kpa) = self.geometry, self._seat(flow_lph, inlet_kpa)
        driving_kpa = across_kpa / self.calibration.seat_factor
        by_gap_lph = gap_flow_lph(driving_kpa, seat.gap_mm, g.outlet_mm, g.boss_diameter_mm)
        sunk_mm = deflection.intrusion_mm(g.groove_width_mm, self.thickness_mm, self.modulus_mpa, inlet_kpa)
        open_mm = np.maximum(g.groove_depth_mm - sunk_mm, _SHUT_MM)
        covered_mm = np.maximum(seat.contact_radius_mm - g.outlet_mm / 2, 0)
        by_groove_lph = np.maximum(flow_lph - by_gap_lph, 0)
        return np.asarray(driving_kpa - losses.groove_kpa(by_groove_lph, g.groove_width_mm, open_mm, covered_mm))


def flow_lph(geometry: Geometry, pressures_kpa: ArrayLike, calibration: Calibration | None = None) -> Floats:
    """The flow that the fast model predicts at each inlet pressure."""
    return Emitter(geometry, calibration).flow_lph(pressures_kpa)


def gap_flow_lph(across_kpa: ArrayLike, gap_mm: ArrayLike, outlet_mm: ArrayLike, boss_diameter_mm: ArrayLike) -> Floats:
    """Flow inwards between membrane and boss: laminar friction between two discs, and the losses at both ends."""
    gap_mm, across_pa = np.asarray(gap_mm), 1e3 * np.asarray(across_kpa)
    # Both terms are multiplied by the gap squared, so that a shut gap divides nothing by zero.
    gap_m2, radius_m = (1e-3 * gap_mm) ** 2, 1e-3 * np.asarray(outlet_mm) / 2
    friction = 12 * DENSITY_KG_M3 * VISCOSITY_M2_S * radius_m * np.log(np.divide(boss_diameter_mm, outlet_mm))
    inertia = _GAP_LOSS * DENSITY_KG_M3 / 2 * gap_m2
    speed_m_s = 2 * across_pa * gap_m2 / (friction + np.sqrt(friction**2 + 4 * inertia * across_pa * gap_m2))
    return np.asarray(LPH_PER_MM2_M_S * np.pi * np.multiply(outlet_mm, gap_mm) * speed_m_s)


def _flow_losing(loss_kpa: Callable[[Floats], Floats], pressure_kpa: Floats, halvings: int) -> Floats:
    # A loss grows at least as fast as the flow, which bounds the flow by the loss at 1 L/h.
    most_lph = np.maximum(pressure_kpa / loss_kpa(np.array(1.0)), 1.0) * (pressure_kpa > 0)
    return _root(lambda flow: pressure_kpa - loss_kpa(flow), most_lph, halvings)


def _root(falling: Callable[[Floats], Floats], most: Floats, halvings: int) -> Floats:
    """Where a falling function stops being positive, between zero and `most`. Contact puts kinks in it, so bisect."""
    at, step = most / 2, most / 4
    for _ in range(halvings):
        at, step = at + np.where(falling(at) > 0, step, -step), step / 2
    return at

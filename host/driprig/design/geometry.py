"""The dimensions of a compensating button emitter, and the design standard's ranges for them.

Water passes a labyrinth into the chamber under a membrane, and leaves by an outlet through the middle of a boss. Inlet
pressure, on the membrane's other face, presses it onto the boss and then into a groove that runs from the boss's edge
to the outlet.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]

RANGES = {
    "outer_diameter_mm": (19.0, 21.0),
    "chamber_mm": (17.0, 19.0),
    "height_mm": (10.0, 15.0),
    "length_mm": (23.0, 30.0),
    "labyrinth_depth_mm": (0.9, 1.4),
    "labyrinth_width_mm": (0.9, 1.5),
    "teeth": (10, 13),
    "boss_height_mm": (0.3, 0.5),
    "boss_diameter_mm": (3.0, 4.5),
    "thickness_mm": (0.8, 1.1),
    "hardness_shore_a": (30, 60),
    "groove_width_mm": (0.1, 0.7),
    "groove_depth_mm": (0.1, 0.7),
}
OWN_RANGES = {"throat_mm": (0.25, 0.9), "outlet_mm": (0.4, 1.0), "span_mm": (6.0, 16.0), "gap_mm": (0.3, 5.0)}
"""For what the standard leaves open."""
SOLVED_RUBBER = {"thickness_mm": (0.8, 1.4), "hardness_shore_a": (30, 70)}
"""The solved membranes go beyond the standard's ranges to the membrane paper's, so as to calibrate on it."""
MOST_SAG_PER_SPAN = 0.25
"""Well short of where a membrane balloons, and within the solves that the fast model is fitted to."""
TOOTH_BASE_PER_WIDTH = 0.7
PITCH_PER_WIDTH = 1.0
TIP_RADIUS_MM = 0.01
"""Of a moulded tooth. The throat is measured to the rounded tip."""
CLAMP_MM = 1.2
"""The width of the membrane's rim, outside its free span, that is clamped between the body and the shell."""
SQUEEZE = 0.1
"""The share of its thickness by which the clamp squeezes that rim."""
PIVOT_SHORE_A = 50.0
MEASURED_HARDNESS_POWER = 1.06
"""Activation grows as this power of hardness in the membrane paper's 16 emitters. Gent's relation gives 2.1."""
_TIP_FACETS = 4


@dataclass(frozen=True, kw_only=True)
class Geometry:
    outer_diameter_mm: float = 20.0
    chamber_mm: float = 18.0
    """The shell's inner diameter, and the body's outer one."""
    height_mm: float = 12.0
    length_mm: float = 26.0

    labyrinth_depth_mm: float = 1.0
    labyrinth_width_mm: float = 1.2
    """From wall to wall."""
    teeth: int = 12
    """Triangular, from each wall in turn, `PITCH_PER_WIDTH` widths apart, with a base of `TOOTH_BASE_PER_WIDTH`."""
    throat_mm: float = 0.5
    """From a tooth's tip to the other wall."""

    span_mm: float = 12.0
    """The diameter of the membrane's free part, inside its clamp."""
    thickness_mm: float = 1.0
    hardness_shore_a: float = 50
    gap_mm: float = 2.0
    """From the membrane at rest to the top of the boss."""

    boss_height_mm: float = 0.4
    boss_diameter_mm: float = 3.5
    outlet_mm: float = 1.0
    groove_width_mm: float = 0.3
    groove_depth_mm: float = 0.2


def gent_mpa(hardness_shore_a: float) -> float:
    """Young's modulus of a rubber, by Gent's relation.

    >>> round(gent_mpa(50), 2)
    2.46
    """
    return 0.0981 * (56 + 7.62336 * hardness_shore_a) / (0.137505 * (254 - 2.54 * hardness_shore_a))


def modulus_mpa(hardness_shore_a: float, power: float = MEASURED_HARDNESS_POWER) -> float:
    """The modulus that both models use: Gent's at 50 Shore A, and from there a power of the hardness."""
    return gent_mpa(PIVOT_SHORE_A) * (hardness_shore_a / PIVOT_SHORE_A) ** power


def hardness_dispute(hardness_shore_a: float) -> NDArray[np.float64]:
    """The logarithm of Gent's modulus over the one that is used. The two laws agree only at 50 Shore A."""
    return np.asarray(np.log(gent_mpa(hardness_shore_a) / modulus_mpa(hardness_shore_a)))


def labyrinth_walls(geometry: Geometry, tip_radius_mm: float = 0.0) -> tuple[list[Point], list[Point]]:
    """The corners of both walls of the labyrinth laid straight, as (along, across), with a pitch clear at each end."""
    width = geometry.labyrinth_width_mm
    pitch = PITCH_PER_WIDTH * width
    outline = _tooth(TOOTH_BASE_PER_WIDTH * width / 2, width - geometry.throat_mm, tip_radius_mm)
    near, far = [(0.0, 0.0)], [(0.0, width)]
    for tooth in range(geometry.teeth):
        at = pitch * (tooth + 1)
        if tooth % 2:
            far += [(at + along, width - up) for along, up in outline]
        else:
            near += [(at + along, up) for along, up in outline]
    length = pitch * (geometry.teeth + 1)
    return [*near, (length, 0.0)], [*far, (length, width)]


def _tooth(half_base: float, height: float, radius: float) -> list[Point]:
    """From foot to foot, about its middle. The flanks are tangent to a rounded tip."""
    if not radius:
        return [(-half_base, 0.0), (0.0, height), (half_base, 0.0)]
    centre = height - radius
    flank = math.atan2(centre, half_base) + math.asin(radius / math.hypot(centre, half_base))
    angles = [flank * (2 * facet / _TIP_FACETS - 1) for facet in range(_TIP_FACETS + 1)]
    tip = [(radius * math.sin(angle), centre + radius * math.cos(angle)) for angle in angles]
    return [(-half_base, 0.0), *tip, (half_base, 0.0)]

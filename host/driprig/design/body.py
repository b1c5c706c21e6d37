"""The emitter's four parts, as the drawing and the solid model both need them.

The shell, with its barbed inlet, stands on the base, with its outlet. Between them lies the body, and in a recess in
its top the membrane, whose rim the shell clamps. Water enters over the membrane, goes down a notch in the body's rim,
round the labyrinth in its underside, and up through the floor of the chamber under the membrane. So every passage is
moulded by a straight pull, and the labyrinth has four rigid walls.

Heights are from the underside of the membrane at rest. An outline is one side of a section, as (radius, height).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from driprig.design.cfd.cases import OUTLET_LENGTH_MM
from driprig.design.geometry import CLAMP_MM, PITCH_PER_WIDTH, SQUEEZE, TIP_RADIUS_MM, Geometry, Point, labyrinth_walls

DRAFT_DEGREES = 1.0
WALL_MM = 1.2
"""Of the base, and of the shell's dome."""
FLOOR_MM = 1.0
"""Between the chamber and the labyrinth."""
ROOM_MM = 0.2
"""Round the membrane, for the rubber that the clamp squeezes outwards."""
RIM_MM = 0.8
"""The least of the body outside the membrane's recess."""
PORT_MM = 2.0
"""The width of the passages to and from the labyrinth."""
FEED_MM = 0.9
"""The depth of the slot in the shell, and of the notch in the body, that lead to the labyrinth."""
FLANGE_MM = 1.7
"""The shell's thickness over the clamp."""
SPIGOT_MM, SPIGOT_BORE_MM = 4.5, 2.5
NECK_MM, BARB_MM, BARB_TIP_MM, INLET_MM = 3.8, 5.0, 2.8, 2.0
"""Diameters of the inlet. The pipe's wall sits round the neck."""
LEAST_STEM_MM = 4.0
BARB_SHARE = 0.6
"""Of the inlet's length. The rest is neck."""
_EXIT_MM, _MARGIN_MM = 1.2, 0.2
_CHORDS = 3
"""For each stretch of the labyrinth's curved walls."""


def draft_mm(height_mm: float) -> float:
    return abs(height_mm) * math.tan(math.radians(DRAFT_DEGREES))


@dataclass(frozen=True)
class Cut:
    """A pocket or hole with draft. It has its dimensions half way between its open end and its far one."""

    plan: Callable[[float], list[Point]]
    """Its corners from above, with its walls moved out by this much."""
    open_mm: float
    far_mm: float


class Assembly:
    def __init__(self, geometry: Geometry) -> None:
        self.geometry = g = geometry
        self.seat_mm = SQUEEZE * g.thickness_mm / 2
        self.clamp_mm = g.thickness_mm - self.seat_mm
        """The body's top, on which the shell stops. That sets the squeeze."""
        self.floor_mm = -g.gap_mm - g.boss_height_mm
        self.underside_mm = self.floor_mm - FLOOR_MM - g.labyrinth_depth_mm
        self.bottom_mm = self.underside_mm - WALL_MM
        self.top_mm = self.bottom_mm + g.height_mm
        self.stem_mm = (g.length_mm - g.height_mm) / 2
        """The length of the inlet, and of the outlet's spigot."""
        self.membrane_radius_mm = g.span_mm / 2 + CLAMP_MM
        self.recess_radius_mm = self.membrane_radius_mm + ROOM_MM
        self.labyrinth_radius_mm = g.chamber_mm / 2 - FEED_MM - _MARGIN_MM - g.labyrinth_width_mm / 2
        """To its middle."""

    def outlines(self) -> dict[str, list[Point]]:
        """Each part as it is turned about the axis, before its `cuts`. The membrane is as the clamp holds it."""
        return {"shell": self._shell(), "membrane": self._membrane(), "body": self._body(), "base": self._base()}

    def cuts(self) -> dict[str, dict[str, Cut]]:
        """For each part that has any, by name."""
        g, rim_mm = self.geometry, self.geometry.chamber_mm / 2
        entry, leaving = self._angle(-PORT_MM / 2), self._angle(self._teeth_mm + PORT_MM / 2)
        roof_mm, middle_mm = self.underside_mm + g.labyrinth_depth_mm, self.labyrinth_radius_mm
        hole_to_mm = min(g.span_mm / 2 - _MARGIN_MM, middle_mm)
        hole_from_mm = max(hole_to_mm - _EXIT_MM, g.boss_diameter_mm / 2 + _MARGIN_MM)
        hole = _radial(leaving, hole_from_mm, hole_to_mm, PORT_MM - 2 * _MARGIN_MM)
        groove = _radial(leaving, 0, g.boss_diameter_mm / 2 + _MARGIN_MM / 2, g.groove_width_mm)
        feed = _radial(entry, g.span_mm / 2 - 1, rim_mm - _MARGIN_MM, PORT_MM - 2 * _MARGIN_MM)
        return {
            "shell": {"feed": Cut(feed, self.clamp_mm, self.clamp_mm + FEED_MM)},
            "body": {
                "notch": Cut(_radial(entry, rim_mm - FEED_MM, rim_mm + 1, PORT_MM), self.clamp_mm, self.underside_mm),
                "entry": Cut(_radial(entry, middle_mm, rim_mm + 1, PORT_MM - _MARGIN_MM), self.underside_mm, roof_mm),
                "labyrinth": Cut(self._labyrinth, self.underside_mm, roof_mm),
                "exit": Cut(
                    _radial(leaving, hole_from_mm - _MARGIN_MM, middle_mm, PORT_MM - _MARGIN_MM),
                    self.underside_mm,
                    roof_mm,
                ),
                "hole": Cut(hole, roof_mm, self.floor_mm),
                "groove": Cut(groove, -g.gap_mm, -g.gap_mm - g.groove_depth_mm),
            },
        }

    @property
    def spare_arc_mm(self) -> float:
        """Between the two ends of the labyrinth."""
        return 2 * math.pi * self.labyrinth_radius_mm - self._teeth_mm - 2 * PORT_MM

    @property
    def _teeth_mm(self) -> float:
        return PITCH_PER_WIDTH * self.geometry.labyrinth_width_mm * (self.geometry.teeth + 1)

    def _angle(self, along_mm: float) -> float:
        return math.pi / 2 + (along_mm - self._teeth_mm / 2) / self.labyrinth_radius_mm

    def _labyrinth(self, out_mm: float) -> list[Point]:
        """Bent round the axis, with a plain stretch for the port at each end."""
        width = self.geometry.labyrinth_width_mm
        near, far = labyrinth_walls(self.geometry, TIP_RADIUS_MM)
        start, end = -PORT_MM - out_mm, self._teeth_mm + PORT_MM + out_mm
        corners = [
            *((along, across - out_mm) for along, across in [(start, 0.0), *near[1:-1], (end, 0.0)]),
            *((along, across + out_mm) for along, across in [(end, width), *reversed(far[1:-1]), (start, width)]),
        ]
        plan = []
        for (along, across), (to_along, to_across) in pairwise([*corners, corners[0]]):
            pieces = _CHORDS if across == to_across else 1
            for piece in range(pieces):
                angle = self._angle(along + (to_along - along) * piece / pieces)
                radius = self.labyrinth_radius_mm - width / 2 + across
                plan.append((radius * math.cos(angle), radius * math.sin(angle)))
        return plan

    def _bore_mm(self, height_mm: float) -> float:
        """The radius at which the shell and the body meet."""
        return self.geometry.chamber_mm / 2 - draft_mm(height_mm - self.underside_mm)

    def _body(self) -> list[Point]:
        g, bore_end_mm = self.geometry, -self.geometry.gap_mm - OUTLET_LENGTH_MM
        return [
            (g.outlet_mm / 2, -g.gap_mm),
            (g.boss_diameter_mm / 2, -g.gap_mm),
            (g.boss_diameter_mm / 2 + draft_mm(g.boss_height_mm), self.floor_mm),
            (g.span_mm / 2 - draft_mm(self.seat_mm - self.floor_mm), self.floor_mm),
            (g.span_mm / 2, self.seat_mm),
            (self.recess_radius_mm, self.seat_mm),
            (self.recess_radius_mm + draft_mm(self.clamp_mm - self.seat_mm), self.clamp_mm),
            (self._bore_mm(self.clamp_mm), self.clamp_mm),
            (self._bore_mm(self.underside_mm), self.underside_mm),
            (SPIGOT_BORE_MM / 2, self.underside_mm),
            (SPIGOT_BORE_MM / 2 - draft_mm(bore_end_mm - self.underside_mm), bore_end_mm),
            (g.outlet_mm / 2, bore_end_mm),
        ]

    def _membrane(self) -> list[Point]:
        free_mm, thickness_mm = self.geometry.span_mm / 2, self.geometry.thickness_mm
        bulge_mm = free_mm - self.seat_mm
        return [
            (0, 0),
            (bulge_mm, 0),
            (free_mm, self.seat_mm),
            (self.membrane_radius_mm, self.seat_mm),
            (self.membrane_radius_mm, self.clamp_mm),
            (free_mm, self.clamp_mm),
            (bulge_mm, thickness_mm),
            (0, thickness_mm),
        ]

    def _shell(self) -> list[Point]:
        g, tip_mm = self.geometry, self.top_mm + self.stem_mm
        ceiling_mm, shoulder_mm = self.top_mm - WALL_MM, self.clamp_mm + FLANGE_MM
        barb_mm, dome_mm = tip_mm - BARB_SHARE * self.stem_mm, g.span_mm / 2 + WALL_MM
        return [
            (INLET_MM / 2, tip_mm),
            (INLET_MM / 2 + draft_mm(tip_mm - ceiling_mm), ceiling_mm),
            (g.span_mm / 2 - draft_mm(ceiling_mm - self.clamp_mm), ceiling_mm),
            (g.span_mm / 2, self.clamp_mm),
            (self._bore_mm(self.clamp_mm), self.clamp_mm),
            (self._bore_mm(self.underside_mm), self.underside_mm),
            (g.outer_diameter_mm / 2, self.underside_mm),
            (g.outer_diameter_mm / 2 - draft_mm(shoulder_mm - self.underside_mm), shoulder_mm),
            (dome_mm, shoulder_mm),
            (dome_mm - draft_mm(self.top_mm - shoulder_mm), self.top_mm),
            (NECK_MM / 2, self.top_mm),
            (NECK_MM / 2, barb_mm),
            (BARB_MM / 2, barb_mm),
            (BARB_TIP_MM / 2, tip_mm),
        ]

    def _base(self) -> list[Point]:
        end_mm, rim_mm = self.bottom_mm - self.stem_mm, self.geometry.outer_diameter_mm / 2
        return [
            (SPIGOT_BORE_MM / 2 + draft_mm(end_mm - self.underside_mm), self.underside_mm),
            (rim_mm, self.underside_mm),
            (rim_mm - draft_mm(WALL_MM), self.bottom_mm),
            (SPIGOT_MM / 2, self.bottom_mm),
            (SPIGOT_MM / 2 - draft_mm(self.stem_mm), end_mm),
            (SPIGOT_BORE_MM / 2, end_mm),
        ]


def _radial(angle: float, from_mm: float, to_mm: float, width_mm: float) -> Callable[[float], list[Point]]:
    """The plan of a straight slot that points at the axis."""

    def plan(out_mm: float) -> list[Point]:
        start, end, side = from_mm - out_mm, to_mm + out_mm, width_mm / 2 + out_mm
        corners = [(start, -side), (end, -side), (end, side), (start, side)]
        cos, sin = math.cos(angle), math.sin(angle)
        return [(along * cos - across * sin, along * sin + across * cos) for along, across in corners]

    return plan

"""A dimensioned drawing of the whole emitter."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from driprig.design import body
from driprig.design.body import Assembly, Cut
from driprig.design.dimensions import HARDNESS
from driprig.design.geometry import (
    CLAMP_MM,
    PITCH_PER_WIDTH,
    SQUEEZE,
    TIP_RADIUS_MM,
    TOOTH_BASE_PER_WIDTH,
    Geometry,
    Point,
    labyrinth_walls,
)
from driprig.design.tolerance import MOULDED
from driprig.report.language import translated
from driprig.text import Text

_INK, _WATER, _RUBBER, _PLASTIC = "#1b2a33", "#bfe0ec", "#f3c08e", "#e6ebee"
_PARTS = {
    "shell": (_PLASTIC, "\\\\\\"),
    "membrane": (_RUBBER, None),
    "body": ("#cfd8dd", "///"),
    "base": (_PLASTIC, "\\\\\\"),
}
_LEADER = {"arrowstyle": "-", "color": _INK, "linewidth": 0.6, "shrinkB": 0}
_LINE_LETTERS = {"en": 125, "zh": 66}


def draw(
    figure: Figure, geometry: Geometry, notes: Sequence[Text], tolerances: Mapping[str, float], lang: str = "en"
) -> None:
    """Six views, over a title block that starts with the `notes`."""
    views = {
        _section: Text("Section, turned through both ports"),
        _from_above: Text("The body from above"),
        _from_below: Text("The body from below"),
        _clamp: Text("The clamp"),
        _teeth: Text("Labyrinth laid straight"),
        _groove: Text("Across the boss and its groove"),
    }
    figure.set_size_inches(8, 10.5)
    *places, block = figure.subplot_mosaic("AAAABB;AAAACC;DDEEFF;GGGGGG", height_ratios=[2, 2, 1.1, 1.5]).values()
    for (draw_view, title), axes in zip(views.items(), places, strict=True):
        draw_view(axes, Assembly(geometry))
        axes.set_title(translated(title, lang), size=9)
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.08)
        axes.autoscale_view()
        axes.set_axis_off()
    block.set(xticks=[], yticks=[])
    block.spines[:].set_visible(True)
    said = translated([*notes, *_making_notes(geometry, tolerances)], lang)
    lines = [textwrap.fill(note, _LINE_LETTERS.get(lang, _LINE_LETTERS["en"])) for note in said]
    block.text(0.015, 0.5, "\n".join(lines), va="center", size=7.5, linespacing=1.5)


def _making_notes(g: Geometry, tolerances: Mapping[str, float]) -> Iterator[Text]:
    moulded = [tolerances[name] for name in MOULDED]
    yield Text(
        "Dimensions in mm. Tolerances: moulded ±{moulded}, membrane ±{thickness:g} and ±{hardness:g} Shore A.",
        moulded="–".join(f"{one:g}" for one in sorted({min(moulded), max(moulded)})),
        thickness=tolerances["thickness_mm"],
        hardness=tolerances[HARDNESS],
    )
    yield Text(
        "Membrane: silicone rubber, {hardness:g} Shore A, Ø{diameter:g} × {thickness:g}. The shell stops on the body, "
        "and squeezes the membrane's rim by {squeeze:g} %. Assemble it dry, so that the rim does not slip.",
        hardness=g.hardness_shore_a,
        diameter=g.span_mm + 2 * CLAMP_MM,
        thickness=g.thickness_mm,
        squeeze=100 * SQUEEZE,
    )
    yield Text(
        "Shell, body and base: polypropylene or polyethylene, opaque and UV-stabilised. Weld the base to the shell, "
        "and to the body's whole underside, with no flash in the labyrinth."
    )
    yield Text(
        "Dimensions are of the finished parts. Enlarge the mould by the grade's shrinkage, which is usually 1 to 2.5 % "
        "for polypropylene and 1.5 to 3 % for polyethylene."
    )
    yield Text(
        "Draft is {draft:g}°, and less on the teeth's flanks. The outlet and the barb's neck have none, and the barb "
        "needs a split mould. Passages are dimensioned at half their depth.",
        draft=body.DRAFT_DEGREES,
    )
    yield Text(
        "The labyrinth has {teeth} teeth with tips of radius {radius:g}. Blunter tips pass more water. Keep the edges "
        "of the outlet and the groove sharp.",
        teeth=g.teeth,
        radius=TIP_RADIUS_MM,
    )


def _shape(axes: Axes, corners: list[Point], colour: str, hatch: str | None = None) -> None:
    axes.add_patch(Polygon(corners, facecolor=colour, edgecolor=_INK, linewidth=0.8, hatch=hatch))


def _across(axes: Axes, ends: tuple[Point, Point], y: float, label: str) -> None:
    """A horizontal dimension at height y."""
    _dimension(axes, ends, [(x, y) for x, _ in ends])
    axes.annotate(label, ((ends[0][0] + ends[1][0]) / 2, y), (0, 2), textcoords="offset points", ha="center", size=8)


def _upright(axes: Axes, ends: tuple[Point, Point], x: float, side: int = 1) -> None:
    _dimension(axes, ends, [(x, y) for _, y in ends])
    label, middle = f"{abs(ends[1][1] - ends[0][1]):.4g}", (x, (ends[0][1] + ends[1][1]) / 2)
    align = "left" if side > 0 else "right"
    axes.annotate(label, middle, (4 * side, 0), textcoords="offset points", ha=align, va="center", size=8)


def _dimension(axes: Axes, ends: tuple[Point, Point], line: list[Point]) -> None:
    for end, foot in zip(ends, line, strict=True):
        axes.plot(*zip(end, foot, strict=True), color="#8a97a0", linewidth=0.5)
    axes.plot(*zip(*line, strict=True), color=_INK, linewidth=0.7, marker=(2, 0, -45), markersize=6)


def _diameter(axes: Axes, size: float, from_y: float, y: float) -> None:
    _across(axes, ((-size / 2, from_y), (size / 2, from_y)), y, f"Ø{size:.4g}")


def _radii(cut: Cut) -> tuple[float, float]:
    radii = [math.hypot(*corner) for corner in cut.plan(0)]
    return min(radii), max(radii)


def _section(axes: Axes, parts: Assembly) -> None:
    """Water enters on the left of the body, and reaches the chamber on the right."""
    g, outlines, rim = parts.geometry, parts.outlines(), parts.geometry.outer_diameter_mm / 2
    for name, outline in outlines.items():
        for side in (1, -1):
            _shape(axes, [(side * radius, height) for radius, height in outline], *_PARTS[name])
    cuts = parts.cuts()["shell"] | parts.cuts()["body"]
    sides = {"feed": -1, "notch": -1, "entry": -1, "labyrinth": -1, "exit": 1, "hole": 1, "groove": 1}
    for name, side in [*sides.items(), ("labyrinth", 1)]:
        cut, (start, end) = cuts[name], _radii(cuts[name])
        start = {"feed": g.span_mm / 2, "groove": g.outlet_mm / 2}.get(name, start)
        width = min(end, g.chamber_mm / 2) - start
        axes.add_patch(
            Rectangle((side * start, cut.open_mm), side * width, cut.far_mm - cut.open_mm, color=_WATER, lw=0)
        )
    tip, end = parts.top_mm + parts.stem_mm, parts.bottom_mm - parts.stem_mm
    barb = tip - body.BARB_SHARE * parts.stem_mm
    _diameter(axes, body.INLET_MM, tip, tip + 0.6)
    _diameter(axes, body.BARB_MM, barb, tip + 1.9)
    axes.annotate(f"Ø{body.NECK_MM:g}", (body.NECK_MM / 2, barb - 1), (5, barb), arrowprops=_LEADER, size=8)
    below = [
        (body.SPIGOT_BORE_MM, end),
        (body.SPIGOT_MM, end),
        (g.chamber_mm, parts.underside_mm),
        (2 * rim, parts.bottom_mm),
    ]
    for row, (size, from_y) in enumerate(below):
        _diameter(axes, size, from_y, end - 1.3 * (row + 1))
    _diameter(axes, g.span_mm, parts.clamp_mm, parts.clamp_mm + 1)
    _upright(axes, ((-rim, parts.bottom_mm), (-g.span_mm / 2, parts.top_mm)), -rim - 0.8, -1)
    _upright(axes, ((-body.SPIGOT_MM / 2, end), (-body.BARB_TIP_MM / 2, tip)), -rim - 3, -1)
    boss, roof = g.boss_diameter_mm / 2, parts.underside_mm + g.labyrinth_depth_mm
    levels = [(rim, parts.bottom_mm), (rim, parts.underside_mm), (parts.labyrinth_radius_mm, roof)]
    levels += [(g.span_mm / 2, parts.floor_mm), (parts.recess_radius_mm, parts.seat_mm)]
    for ends in pairwise(levels):
        _upright(axes, ends, rim + 0.8)
    _upright(axes, ((-boss, -g.gap_mm), (-boss, 0)), -boss - 0.6, -1)


def _disc(axes: Axes, diameter: float, colour: str) -> Circle:
    disc = Circle((0, 0), diameter / 2, facecolor=colour, edgecolor=_INK, linewidth=0.8)
    axes.add_patch(disc)
    return disc


def _pockets(axes: Axes, parts: Assembly, names: Sequence[str], within: Circle, mirror: int = 1) -> None:
    for name in names:
        corners = [(mirror * x, y) for x, y in parts.cuts()["body"][name].plan(0)]
        _shape(axes, corners, "white" if name in ("notch", "hole") else _WATER)
        axes.patches[-1].set_clip_path(within)


def _from_above(axes: Axes, parts: Assembly) -> None:
    g = parts.geometry
    rim = _disc(axes, g.chamber_mm, _PLASTIC)
    for size, colour in ((2 * parts.recess_radius_mm, _PLASTIC), (g.span_mm, _WATER), (g.boss_diameter_mm, _PLASTIC)):
        _disc(axes, size, colour)
    _pockets(axes, parts, ("notch", "hole", "groove"), rim)
    _disc(axes, g.outlet_mm, "white")
    axes.annotate(
        f"Ø{g.outlet_mm:g}", (0, g.outlet_mm / 2), (0.6, g.boss_diameter_mm / 2 + 1), arrowprops=_LEADER, size=8
    )
    _diameter(axes, g.boss_diameter_mm, 0, -g.chamber_mm / 2 - 2)
    _diameter(axes, 2 * parts.recess_radius_mm, 0, -g.chamber_mm / 2 - 4)


def _from_below(axes: Axes, parts: Assembly) -> None:
    g = parts.geometry
    rim = _disc(axes, g.chamber_mm, _PLASTIC)
    _pockets(axes, parts, ("entry", "exit", "labyrinth"), rim, mirror=-1)
    for pocket in axes.patches[-3:]:  # Filled again with no outline, so that they join.
        axes.add_patch(Polygon(pocket.get_path().vertices, facecolor=_WATER, linewidth=0)).set_clip_path(rim)
    _pockets(axes, parts, ("notch", "hole"), rim, mirror=-1)
    _disc(axes, body.SPIGOT_BORE_MM, _WATER)
    _disc(axes, g.outlet_mm, "white")
    for side, below_mm in ((-1, 2), (1, 4)):
        _diameter(axes, 2 * parts.labyrinth_radius_mm + side * g.labyrinth_width_mm, 0, -g.chamber_mm / 2 - below_mm)


def _clamp(axes: Axes, parts: Assembly) -> None:
    """Enlarged, where no port crosses it."""
    edge, end, thickness = parts.geometry.span_mm / 2, parts.membrane_radius_mm, parts.geometry.thickness_mm
    left, right, low, high = edge - 0.8, parts.recess_radius_mm + 0.5, -0.5, thickness + 0.5
    for name in ("shell", "membrane", "body"):
        corners = [(min(max(x, left), right), min(max(y, low), high)) for x, y in parts.outlines()[name]]
        _shape(axes, [corner for corner in corners if name == "membrane" or corner[0] > left], *_PARTS[name])
    _across(axes, ((edge, parts.clamp_mm), (end, parts.clamp_mm)), high + 0.15, f"{end - edge:.3g}")
    _upright(axes, ((left, 0), (left, thickness)), left - 0.15, -1)
    _upright(axes, ((end, parts.seat_mm), (end, parts.clamp_mm)), right + 0.15)


def _teeth(axes: Axes, parts: Assembly) -> None:
    """The first four, laid straight."""
    g = parts.geometry
    width, pitch = g.labyrinth_width_mm, PITCH_PER_WIDTH * g.labyrinth_width_mm
    near, far = (wall[:7] for wall in labyrinth_walls(g))
    end, base = 4.6 * pitch, TOOTH_BASE_PER_WIDTH * width
    _shape(axes, [*near, (end, 0), (end, width), *reversed(far)], _WATER)
    _across(axes, (near[1], near[3]), -0.5 * width, f"{base:.3g}")
    _across(axes, (near[2], far[2]), 1.3 * width, f"{pitch:.3g}")
    _upright(axes, ((0, 0), (0, width)), -0.3 * width, -1)
    _upright(axes, (far[5], (end, 0)), end + 0.3 * width)


def _groove(axes: Axes, parts: Assembly) -> None:
    """Enlarged, with the boss drawn narrower than it is."""
    g = parts.geometry
    half, depth = g.groove_width_mm / 2, g.groove_depth_mm
    side, floor, bottom = half + 0.35, -g.boss_height_mm, -max(depth, g.boss_height_mm) - 0.15
    cut = [(-half, 0), (-half, -depth), (half, -depth), (half, 0)]
    flank = [(side, 0), (side, floor), (side + 0.2, floor), (side + 0.2, bottom)]
    _shape(axes, [*((-x, y) for x, y in reversed(flank)), *cut, *flank], _PLASTIC, "///")
    _across(axes, (cut[0], cut[3]), 0.15, f"{2 * half:.3g}")
    _upright(axes, ((side, 0), cut[2]), side + 0.3)
    _upright(axes, ((-side, 0), (-side, floor)), -side - 0.3, -1)

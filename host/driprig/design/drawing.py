"""A dimensioned drawing of the body and its membrane."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from driprig.design import body
from driprig.design.geometry import PITCH_PER_WIDTH, TOOTH_BASE_PER_WIDTH, Geometry, Point, labyrinth_walls
from driprig.report.language import translated
from driprig.text import Text

_INK, _WATER, _RUBBER, _PLASTIC = "#1b2a33", "#bfe0ec", "#f3c08e", "#e6ebee"


def draw(figure: Figure, g: Geometry, notes: Sequence[Text], lang: str = "en") -> None:
    """Four views, over a title block that holds the `notes`."""
    views = {
        _section: Text("Section, with the membrane"),
        _plan: Text("Plan, without it. Water enters at the rim"),
        _teeth: Text(
            "Labyrinth laid straight: {teeth} teeth, {depth:g} deep", teeth=g.teeth, depth=g.labyrinth_depth_mm
        ),
        _groove: Text("Across the boss and its groove"),
    }
    figure.set_size_inches(8, 8.2)
    *places, block = figure.subplot_mosaic("AB;CD;EE", height_ratios=[2.6, 1, 0.55]).values()
    for (draw_view, title), axes in zip(views.items(), places, strict=True):
        draw_view(axes, g)
        axes.set_title(translated(title, lang), size=9)
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.12)
        axes.autoscale_view()
        axes.set_axis_off()
    block.set(xticks=[], yticks=[])
    block.spines[:].set_visible(True)
    block.text(0.015, 0.5, "\n".join(translated(list(notes), lang)), va="center", size=8, linespacing=1.6)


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


def _section(axes: Axes, g: Geometry) -> None:
    half, rim, floor = body.half_section(g), g.chamber_mm / 2, -body.cavity_mm(g)
    for side in (1, -1):
        _shape(axes, [(side * radius, height) for radius, height in half], _PLASTIC, "///")
    _shape(axes, [(-rim, 0), (rim, 0), (rim, g.thickness_mm), (-rim, g.thickness_mm)], _RUBBER)
    axes.text(0.65 * rim, g.thickness_mm / 2, f"{g.hardness_shore_a:g} Shore A", ha="center", va="center", size=6.5)
    top, end = g.thickness_mm, min(height for _, height in half)
    _diameter(axes, g.chamber_mm, top, top + 5.4)
    _diameter(axes, g.span_mm, 0, top + 3.5)
    _diameter(axes, g.boss_diameter_mm, -g.gap_mm, top + 1.6)
    _diameter(axes, body.SPIGOT_BORE_MM, end, end - 1.8)
    _diameter(axes, body.SPIGOT_MM, end, end - 3.7)
    _upright(axes, ((rim, 0), (rim, top)), rim + 1)
    _upright(axes, ((rim, 0), (g.boss_diameter_mm / 2, -g.gap_mm)), rim + 1)
    _upright(axes, ((-rim, 0), (-g.span_mm / 2, floor)), -rim - 1, -1)
    _upright(axes, ((-g.span_mm / 2, floor), (-rim, floor - body.FLOOR_MM)), -rim - 1, -1)
    _upright(axes, ((-rim, floor - body.FLOOR_MM), (-body.SPIGOT_MM / 2, end)), -rim - 1, -1)


def _plan(axes: Axes, g: Geometry) -> None:
    rim = Circle((0, 0), g.chamber_mm / 2, facecolor=_PLASTIC, edgecolor=_INK, linewidth=0.8)
    axes.add_patch(rim)
    _shape(axes, body.labyrinth_plan(g), _WATER)
    axes.patches[-1].set_clip_path(rim)
    for size, colour in ((g.span_mm, _WATER), (g.boss_diameter_mm, _PLASTIC)):
        axes.add_patch(Circle((0, 0), size / 2, facecolor=colour, edgecolor=_INK, linewidth=0.8))
    reach, width = g.boss_diameter_mm / 2, g.groove_width_mm
    axes.add_patch(Rectangle((-reach, -width / 2), reach, width, facecolor=_WATER, edgecolor=_INK, linewidth=0.6))
    axes.add_patch(Circle((0, 0), g.outlet_mm / 2, facecolor="white", edgecolor=_INK, linewidth=0.8))
    leader = {"arrowstyle": "-", "color": _INK, "linewidth": 0.6, "shrinkB": 0}
    edge = 0.354 * g.outlet_mm
    axes.annotate(f"Ø{g.outlet_mm:g}", (edge, -edge), (reach, -reach - 0.9), arrowprops=leader, size=8)
    for side, below_mm in ((-1, 1.8), (1, 3.7)):
        _diameter(axes, (g.chamber_mm + g.span_mm) / 2 + side * g.labyrinth_width_mm, 0, -g.chamber_mm / 2 - below_mm)


def _teeth(axes: Axes, g: Geometry) -> None:
    """The first four, laid straight."""
    width, pitch = g.labyrinth_width_mm, PITCH_PER_WIDTH * g.labyrinth_width_mm
    near, far = (wall[:7] for wall in labyrinth_walls(g))
    end, base = 4.6 * pitch, TOOTH_BASE_PER_WIDTH * width
    _shape(axes, [*near, (end, 0), (end, width), *reversed(far)], _WATER)
    _across(axes, (near[1], near[3]), -0.5 * width, f"{base:.3g}")
    _across(axes, (near[2], far[2]), 1.3 * width, f"{pitch:.3g}")
    _upright(axes, ((0, 0), (0, width)), -0.3 * width, -1)
    _upright(axes, (far[5], (end, 0)), end + 0.3 * width)


def _groove(axes: Axes, g: Geometry) -> None:
    """Enlarged, with the boss drawn narrower than it is."""
    half, depth = g.groove_width_mm / 2, g.groove_depth_mm
    side, floor, bottom = half + 0.35, -g.boss_height_mm, -max(depth, g.boss_height_mm) - 0.15
    cut = [(-half, 0), (-half, -depth), (half, -depth), (half, 0)]
    flank = [(side, 0), (side, floor), (side + 0.2, floor), (side + 0.2, bottom)]
    _shape(axes, [*((-x, y) for x, y in reversed(flank)), *cut, *flank], _PLASTIC, "///")
    _across(axes, (cut[0], cut[3]), 0.15, f"{2 * half:.3g}")
    _upright(axes, ((side, 0), cut[2]), side + 0.3)
    _upright(axes, ((-side, 0), (-side, floor)), -side - 0.3, -1)

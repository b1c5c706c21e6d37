"""Every emitter of a block, and the map of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from driprig.laterals.subunit.block import Block
from driprig.maths.numbers import Floats, Indices
from driprig.report.language import translated
from driprig.text import Text

_BANDS = 10
_MOST_DRAWN = 200  # rows: more would be finer than a printer's dots
_LEAST_SPAN = 0.01  # of the largest value, so that a rounding error does not fill the scale


@dataclass(frozen=True)
class Place:
    """Rows and sides are counted from 1, and the distance is from the manifold."""

    row: int
    side: int
    distance_m: float


@dataclass(frozen=True, kw_only=True, eq=False)
class EveryEmitter:
    """Lateral by lateral, from the inlet on."""

    row: Indices
    side: Indices
    distance_m: Floats
    pressure_kpa: Floats
    flow_lph: Floats
    travel_min: Floats

    def place(self, index: np.intp) -> Place:
        return Place(int(self.row[index]), int(self.side[index]), float(self.distance_m[index]))


def draw_map(block: Block, each: EveryEmitter, values: Floats, label: Text, figure: Any, lang: str) -> None:
    """The block from above, with its inlet at the bottom. Each lateral is a strip, in bands of one colour."""
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.collections import PathCollection
    from matplotlib.colors import BoundaryNorm
    from matplotlib.path import Path
    from matplotlib.ticker import MaxNLocator

    figure.set_figheight(4.8)
    axes = figure.subplots()
    low, high = min(values.min(), (1 - _LEAST_SPAN) * values.max()), values.max()
    edges = np.asarray(MaxNLocator(_BANDS).tick_values(low, high))
    band = np.searchsorted(edges[1:-1], values)
    colours = colormaps["viridis_r"].resampled(len(edges) - 1)
    across_m = np.where(each.side == 1, 1, -1) * each.distance_m
    strips, strip_band = _strips(block, each, band)
    bands = np.unique(strip_band)
    paths = [Path.make_compound_path_from_polys(strips[strip_band == one]) for one in bands]
    axes.add_collection(PathCollection(paths, facecolors=colours(bands), linewidths=0))
    axes.plot([0, 0], [0, block.distance_m[-1]], color="#22303a", linewidth=3, label=translated(Text("Manifold"), lang))
    marks = [(0, 0, "s", Text("Inlet"))]
    if np.ptp(values):
        for index, shape, name in ((values.argmin(), "v", Text("Least")), (values.argmax(), "^", Text("Most"))):
            marks.append((across_m[index], block.distance_m[each.row[index] - 1], shape, name))
    for x_m, y_m, shape, name in marks:
        axes.plot(x_m, y_m, shape, color="white", markeredgecolor="#22303a", markersize=8, label=translated(name, lang))
    axes.grid(False)
    axes.set_xlabel(translated(Text("Distance from the manifold (m), with side 1 on the right"), lang))
    axes.set_ylabel(translated(Text("Distance along the manifold (m)"), lang))
    figure.colorbar(ScalarMappable(BoundaryNorm(edges, colours.N), colours), ax=axes, label=translated(label, lang))
    figure.legend(loc="outside upper right", ncols=4)


def _strips(block: Block, each: EveryEmitter, band: Indices) -> tuple[Floats, Indices]:
    """The corners of a rectangle for each run of emitters in one band, and that band."""
    rows = len(block.distance_m)
    stride = -(-rows // _MOST_DRAWN)
    starts = np.flatnonzero(np.diff([band, each.row, each.side], prepend=-1).any(axis=0))
    ends = np.append(starts[1:], len(band)) - 1
    drawn = (rows - each.row[starts]) % stride == 0
    starts, ends = starts[drawn], ends[drawn]
    sign = np.where(each.side[starts] == 1, 1, -1)
    near_m, far_m = sign * (each.distance_m[starts] - block.lateral.spacing_m), sign * each.distance_m[ends]
    half_m = 0.42 * stride * np.median(np.diff(block.distance_m, prepend=0))
    lower_m, upper_m = (block.distance_m[each.row[starts] - 1] + side * half_m for side in (-1, 1))
    corners = np.array([[near_m, lower_m], [far_m, lower_m], [far_m, upper_m], [near_m, upper_m]])
    return corners.transpose(2, 0, 1), band[starts]

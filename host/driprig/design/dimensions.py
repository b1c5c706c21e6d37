"""What each dimension is called, and when one is impossible or lies beyond what the model was fitted to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace

from driprig.design.geometry import MOST_SAG_PER_SPAN, OWN_RANGES, RANGES, SOLVED_RUBBER, Geometry
from driprig.design.keys import worded
from driprig.design.losses import MOST_THROAT_PER_WIDTH, STEADY_THROAT_PER_WIDTH, runs_straight
from driprig.errors import InputError
from driprig.report.document import Cell, Grid, Number
from driprig.settings import Field, check_table
from driprig.text import Text

HARDNESS = "hardness_shore_a"
LABELS = {
    "outer_diameter_mm": Text("Outer diameter"),
    "chamber_mm": Text("Chamber diameter"),
    "height_mm": Text("Shell height"),
    "length_mm": Text("Overall length"),
    "labyrinth_depth_mm": Text("Labyrinth depth"),
    "labyrinth_width_mm": Text("Labyrinth width"),
    "teeth": Text("Teeth"),
    "throat_mm": Text("Throat at a tooth"),
    "span_mm": Text("Membrane's free span"),
    "thickness_mm": Text("Membrane thickness"),
    HARDNESS: Text("Membrane hardness"),
    "gap_mm": Text("Gap from membrane to boss"),
    "boss_height_mm": Text("Boss height"),
    "boss_diameter_mm": Text("Boss diameter"),
    "outlet_mm": Text("Outlet diameter"),
    "groove_width_mm": Text("Groove width"),
    "groove_depth_mm": Text("Groove depth"),
}
DIMENSION = Text("Dimension")
SHELL = ("outer_diameter_mm", "chamber_mm", "height_mm", "length_mm")
LABYRINTH = ("labyrinth_depth_mm", "labyrinth_width_mm", "teeth", "throat_mm")
MEMBRANE = (HARDNESS, "thickness_mm")
GROOVE = ("groove_width_mm", "groove_depth_mm")

_FIELDS = {name: Field(float, usual, low=0.01, high=99) for name, usual in asdict(Geometry()).items()} | {
    "teeth": Field(int, Geometry.teeth, low=1, high=99)
}
_SMALLER = (
    ("throat_mm", "labyrinth_width_mm"),
    ("outlet_mm", "boss_diameter_mm"),
    ("boss_diameter_mm", "span_mm"),
    ("gap_mm", "span_mm"),
)


def unit(name: str) -> str:
    return {HARDNESS: Text("Shore A"), "teeth": ""}.get(name, "mm")


def checked_geometry(table: object, place: str) -> Geometry:
    """Any dimensions that make an emitter, within the standard's ranges or not. Those left out are `Geometry`'s."""
    sizes = check_table(table, _FIELDS, place)
    for less, more in _SMALLER:
        if sizes[less] >= sizes[more]:
            raise InputError(
                Text(
                    "{place}: {less} is {small:g}, and must be less than {more}, {large:g}.",
                    place=place,
                    less=less,
                    small=sizes[less],
                    more=more,
                    large=sizes[more],
                )
            )
    return Geometry(**sizes)


def cautions(geometry: Geometry) -> Iterator[Text]:
    """Where these dimensions leave the standard, or the solutions behind the fast model."""
    for name, value in asdict(geometry).items():
        low, high = (RANGES | OWN_RANGES)[name]
        solved_low, solved_high = SOLVED_RUBBER.get(name, (low, high))
        if name in RANGES and not low <= value <= high:
            yield Text(
                "{name} is {value:g}, outside the standard's {low:g} to {high:g}.",
                name=worded(name),
                value=value,
                low=low,
                high=high,
            )
        if name not in SHELL and not solved_low <= value <= solved_high:
            yield Text(
                "The model was fitted with {name} from {low:g} to {high:g}, so at {value:g} it is extrapolated.",
                name=worded(name),
                value=value,
                low=solved_low,
                high=solved_high,
            )
    opening = geometry.throat_mm / geometry.labyrinth_width_mm
    if round(opening, 6) > MOST_THROAT_PER_WIDTH:
        yield Text(
            "The throat is {share:.2f} of the labyrinth's width, and the solved labyrinths end at {most:g}. "
            "Its flow is extrapolated, and may be far out.",
            share=opening,
            most=MOST_THROAT_PER_WIDTH,
        )
    elif runs_straight(geometry.labyrinth_width_mm, geometry.throat_mm):
        yield Text(
            "The throat is {share:.2f} of the labyrinth's width. Past {most:g} the jet begins to run straight through, "
            "which makes the flow less certain.",
            share=opening,
            most=STEADY_THROAT_PER_WIDTH,
        )
    if round(geometry.gap_mm / geometry.span_mm, 6) > MOST_SAG_PER_SPAN:
        yield Text("The gap is over a quarter of the free span. The membrane may balloon, which the model leaves out.")


def dimensions_grids(columns: Mapping[Text, Geometry]) -> Iterator[Grid]:
    """A column of values for each heading: one table to be read, and one for a spreadsheet.

    In the spreadsheet the unit keeps its place after the first values, however many follow.
    """

    def values(geometry: Geometry) -> list[Cell]:
        sizes = [getattr(geometry, name) for name in LABELS]
        return [Number(size if size % 1 else round(size), digits=3) for size in sizes]

    def grid(*parts: tuple[Text, Sequence[Cell]]) -> Grid:
        table = {DIMENSION: [*LABELS.values()], Text("Name"): [*LABELS], **dict(parts)}
        return Grid(Text("Dimensions"), [*table], [*zip(*table.values(), strict=True)], key_column=1)

    first, *others = [(heading, values(geometry)) for heading, geometry in columns.items()]
    units = Text("Unit"), [unit(name) for name in LABELS]
    yield replace(grid(first, *others, units), exported=False)
    yield replace(grid(first, units, *others), shown=False)

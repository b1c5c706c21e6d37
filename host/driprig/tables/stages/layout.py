"""What the naming of a block's columns has found."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field

from driprig.tables.glossary import Column
from driprig.tables.grid import Grid, area_at, some
from driprig.tables.headings import Fit
from driprig.tables.request import AMOUNTS, POOLED, Request
from driprig.tables.stages.notes import Note, conditions, unit_named
from driprig.tables.stages.picks import Pick
from driprig.tables.stages.shapes import Shape, Strip
from driprig.tables.words import has
from driprig.text import Text
from driprig.units import Unit

START = "start_s"
"""Among the picks, the columns that say when each collection began. Those of time_s then say when it ended."""
SECONDS = "seconds_s"
"""Among the picks, the columns of seconds that go with columns of minutes."""
_ALIKE_WITHIN = 1.5

Offers = dict[str, list[Pick]]
"""For each quantity, the columns that could hold it."""


@dataclass(eq=False)
class Layout:
    """One reading of a block."""

    shape: Shape
    request: Request
    route: tuple[str, ...]
    """The quantities that give the readings: a flow, say, or a mass and a time."""
    own_notes: Sequence[Note]
    sheet_notes: Sequence[Note]
    picks: dict[str, list[Pick]] = field(default_factory=dict)
    headed: dict[str, list[float]] = field(default_factory=dict)
    """Quantities that the headings give, with one value for each column of readings."""
    headed_in: dict[str, Unit] = field(default_factory=dict)
    """The units in which the headings give them."""
    noted: dict[str, dict[float, Note]] = field(default_factory=dict)
    """Quantities that the notes give. More than one value is a question."""
    given: dict[str, float] = field(default_factory=dict)
    """Quantities that the options give."""
    summaries: list[Strip] = field(default_factory=list)
    """Columns that are worked out from the others, or that an option overrides."""
    raw: "Layout | None" = None
    """Where flows are written beside amounts and times, the reading of those."""
    tares: "Layout | None" = None
    """Where the tares have a table of their own, the reading of that."""

    @property
    def grid(self) -> Grid:
        return self.shape.block.grid

    def column(self, name: str) -> Column:
        return self.request.glossary["time_s" if name in (START, SECONDS) else name]

    @property
    def lead(self) -> list[Pick]:
        """The columns of readings."""
        return self.picks.get(self.route[0], [])

    @property
    def needed(self) -> list[str]:
        request = self.request
        own = [name for name in request.required if name != request.flow and name not in self.route]
        return [*self.route, *own, *(name for name in self.wanted if request.options.columns.get(name))]

    @property
    def wanted(self) -> list[str]:
        helpers = {"mass_g": ("tare_g", "water_c"), "rate_g_s": ("water_c",)} if self.request.flow else {}
        others = (name for name in self.request.names if name not in (self.request.flow, *AMOUNTS) or not helpers)
        counts = [POOLED] if self.request.options.columns.get(POOLED) else []
        return list(dict.fromkeys([*self.route, *others, *helpers.get(self.route[0], ()), *counts]))

    def has(self, name: str) -> bool:
        column = self.request.glossary[name]
        headings = (tier for pick in self.lead for tier in pick.strip.tiers)
        texts = (*headings, *(note.text for note in self.own_notes))
        is_worded = bool(column.labels) and any(re.search(column.labels, text, re.IGNORECASE) for text in texts)
        places = self.picks, self.headed, self.noted, self.given, self.tares.picks if self.tares else {}
        return is_worded or any(name in place for place in places)

    @property
    def is_untimed(self) -> bool:
        return self.request.takes_untimed and self.route[0] in AMOUNTS and not self.has("time_s")

    @property
    def missing(self) -> list[str]:
        return [name for name in self.needed if not self.has(name) and not (name == "time_s" and self.is_untimed)]

    @property
    def spare(self) -> list[Strip]:
        """The columns that no quantity has taken."""
        taken = [*(pick.strip for picks in self.picks.values() for pick in picks), *self.summaries]
        return [strip for strip in self.shape.strips if strip not in taken]

    @property
    def fold_starts(self) -> list[int]:
        """The first column of each fold of a list that goes on in more columns. Any other table has one."""
        first = self.shape.strips[0]
        is_label = first.heading and all(first is not pick.strip for pick in self.lead)
        starts = [strip.index for strip in self.shape.strips if is_label and strip.heading == first.heading]
        return starts if starts and len(self.lead) % len(starts) == 0 else [first.index]

    @property
    def is_folded(self) -> bool:
        return len(self.fold_starts) > 1

    def fold_of(self, column: int) -> int:
        return bisect_right(self.fold_starts, column) - 1

    def is_alike(self, strip: Strip) -> bool:
        """Whether the strip's numbers are of the size of the readings."""
        return any(is_alike(strip.median, pick.strip.median) for pick in self.lead)

    def place_of(self, strips: Sequence[Strip]) -> Text:
        """Where the strips are on the sheet, for a message."""
        where = str(strips[0]) if len(strips) == 1 else some([strip.name for strip in strips])
        return Text("row {where}", where=where) if self.grid.is_turned else Text("column {where}", where=where)

    def is_in_range(self, strip: Strip) -> bool:
        """Whether the strip is in the user's range of cells, if there is one."""
        area = area_at(self.request.options.cells or "")
        span = area[0 if self.grid.is_turned else 1] if area else None
        return span is None or span.start <= strip.index < span.stop

    def conditions(self, name: str) -> dict[float, Note]:
        """The values of a quantity in the block's own notes, or else in the sheet's."""
        return conditions(self.own_notes, self.column(name)) or conditions(self.sheet_notes, self.column(name))

    @property
    def captions(self) -> list[str]:
        """The texts that may say what a grid of bare numbers holds, the nearest first."""
        first = self.shape.strips[0].tiers if self.shape.strips else ()
        notes = [note.text for note in (*reversed(self.own_notes), *self.sheet_notes)]
        return [self.shape.corner, *first[1:], *notes, *first[:1]]

    @property
    def weighing(self) -> str:
        """What the headings, or else the notes, call the masses."""
        captions = [text for text in self.captions if unit_named(text, self.column("mass_g"))]
        said = weighing_of([*self.lead[0].strip.tiers, *captions[: self.lead[0].fit == Fit.UNNAMED]])
        return said or ("gross" if any(has(text, "includes_cup") for text in self.captions) else "")


def is_alike(one: float, other: float) -> bool:
    return bool(other / _ALIKE_WITHIN <= one <= other * _ALIKE_WITHIN)


def weighing_of(texts: Sequence[str]) -> str:
    """What the first of these headings that speaks of it calls a mass: "gross", "tare", "net" or ""."""
    for text in texts:
        if has(text, "zeroed"):
            return "net"
        is_of_water_alone = has(text, "net") and not has(text, "vessel", "tare") and "gross" not in text.casefold()
        if has(text, "gross") and not is_of_water_alone:
            return "gross"
        if has(text, "net", "tare"):
            return "net" if has(text, "net") else "tare"
    return ""

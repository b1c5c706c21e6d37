"""Stage 3: names a block's columns. It tries each route to the readings, and keeps the one that lacks least."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from driprig.tables.cells import Kind, is_value
from driprig.tables.glossary import Column
from driprig.tables.headings import Fit, holds, stated, wordings
from driprig.tables.request import Request
from driprig.tables.stages.blocks import Block
from driprig.tables.stages.collecting import sort_times, sort_weighings
from driprig.tables.stages.conditions import find_conditions
from driprig.tables.stages.layout import SECONDS, START, Layout, Offers
from driprig.tables.stages.notes import CLAUSE_END, Note, unit_named
from driprig.tables.stages.picks import Pick, chosen, offer
from driprig.tables.stages.readings import reading_columns
from driprig.tables.stages.shapes import shapes_of
from driprig.tables.words import has, words_of
from driprig.units import UNIT_OF_SUFFIX, find_unit


class _Cost(NamedTuple):
    """What is against a layout, the weightiest first."""

    has_no_readings: bool
    missing: int
    has_no_unit: bool = False
    ignores_options: bool = False
    is_untimed: bool = False
    is_stand_in: bool = False
    narrowness: int = 0
    """A grid's own cells come before a column that sums up each row."""
    gaps: int = 0
    is_loosely_headed: bool = False


def best_layout(block: Block, request: Request, own_notes: Sequence[Note], sheet_notes: Sequence[Note]) -> Layout:
    found = []
    for shape in shapes_of(block, request):
        layouts = [_named(Layout(shape, request, route, own_notes, sheet_notes)) for route in request.routes]
        best, *others = sorted(layouts, key=_cost)
        if best.route == (request.flow,):
            raw = (
                one for one in others if "time_s" in one.route and one.has("time_s") and _cost(one)[:2] == (False, 0)
            )
            best.raw = next(raw, None)
        found.append(best)
    return min(found, key=_shape_cost)


def _shape_cost(layout: Layout) -> tuple[int, ...]:
    """A plain list is not turned on its side for the sake of one label that looks like a heading."""
    return not layout.lead, len(layout.missing), layout.grid.is_turned and len(layout.shape.block.body) == 1


def _cost(layout: Layout) -> _Cost:
    is_by_time = layout.route == ("time_s", "volume_ml")
    has_one_volume = len(layout.lead) > len(layout.picks.get("volume_ml", ())) and layout.has("volume_ml")
    if not layout.lead or (is_by_time and not has_one_volume):
        return _Cost(True, -len(layout.picks))
    first, strips, options = layout.lead[0], [pick.strip for pick in layout.lead], layout.request.options
    are_repeats = all(has(" ".join(strip.tiers), "repeat") for strip in strips)
    return _Cost(
        False,
        len(layout.missing),
        has_no_unit=first.fit == Fit.UNNAMED and not first.unit,
        ignores_options=not layout.given and (options.time_s, options.tare_g) != (None, None),
        is_untimed=layout.is_untimed,
        is_stand_in=first.fit == Fit.STAND_IN,
        narrowness=-1 if are_repeats else -len(strips),
        gaps=sum(kind < Kind.CLOGGED for strip in strips for kind in strip.kinds),
        is_loosely_headed=first.fit >= Fit.LOOSE,
    )


def _named(layout: Layout) -> Layout:
    request, lead = layout.request, layout.route[0]
    given = {} if request.is_log else {"time_s": request.options.time_s, "tare_g": request.options.tare_g}
    layout.given = {name: value for name, value in given.items() if value is not None and name in layout.wanted}
    offers = _offers(layout)
    if request.flow and lead == "mass_g":
        sort_weighings(layout, offers)
    if "time_s" in layout.wanted and "time_s" not in request.options.columns:
        sort_times(layout, offers)
    offers[lead] = reading_columns(layout, offers)
    for name, picks in offers.items():
        if picks and (name in layout.given or (name in (START, SECONDS) and "time_s" in layout.given)) and name != lead:
            layout.summaries += [pick.strip for pick in picks]
        elif picks:
            layout.picks[name] = _in_one_unit(_best(picks, is_lead=name == lead), layout.column(name))
    if layout.lead:
        _lend_units(layout)
        find_conditions(layout)
    return layout


def _offers(layout: Layout) -> Offers:
    """Gives each column of the block to the quantity that it fits best."""
    request, shape = layout.request, layout.shape
    offers: Offers = {name: [] for name in layout.wanted}
    for name in offers.keys() & request.options.columns.keys():
        offers[name] = chosen(shape, request.glossary[name], request.options.columns[name])
    taken = [pick.strip for picks in offers.values() for pick in picks]
    open_names = [name for name in offers if name not in request.options.columns]
    open_names = [name for name in open_names if name != "emitter" or name in request.required]  # `grouping` finds it
    for strip in (strip for strip in shape.strips if strip not in taken):
        fitting = [
            (pick, name)
            for name in open_names
            if (pick := offer(strip, request.glossary[name])) and _is_sure_enough(pick, name, layout)
        ]
        if fitting:
            pick, name = min(fitting, key=lambda found: found[0].fit)
            offers[name].append(pick)
    return offers


def _is_sure_enough(pick: Pick, name: str, layout: Layout) -> bool:
    """A column that the command can do without is not taken on a weak sign."""
    glossary, strip = layout.request.glossary, pick.strip
    column = glossary[name]
    if column.is_label:
        return pick.fit <= Fit.HINT
    if (
        name != layout.route[0]
        and is_value(strip.heading)
        and (name in layout.request.settings or stated(strip.heading, column.unit))
    ):
        return False  # the heading is the setting itself
    if not strip.has_values and (pick.fit > Fit.HEADING or (name not in layout.needed and not any(strip.numbers > 0))):
        return False
    if name not in layout.needed:
        is_symbol = not pick.unit and (len(wordings(strip.heading)[-1].words) < 3 or has(strip.heading, "position"))
        is_loose = pick.fit in (Fit.LOOSE, Fit.STAND_IN) and bool(pick.unit)
        return pick.fit < Fit.HINT or (pick.fit == Fit.HINT and not is_symbol) or is_loose
    kinds = [UNIT_OF_SUFFIX[glossary[other].unit].kind for other in set(layout.needed)]
    return pick.fit < Fit.UNIT_ONLY or kinds.count(UNIT_OF_SUFFIX[column.unit].kind) == 1


def _lend_units(layout: Layout) -> None:
    """A column with no unit takes one from a note such as "Pressures in bar". A tare takes that of the masses."""
    clauses = [clause for text in layout.captions for clause in CLAUSE_END.split(text)]
    for name, picks in layout.picks.items():
        column = layout.column(name)
        units = (unit_named(clause, column) for clause in clauses if holds(_singular(clause), column))
        if column.unit and not all(pick.unit for pick in picks):
            lent = layout.lead[0].unit if name == "tare_g" else next(filter(None, units), "")
            layout.picks[name] = [replace(pick, unit=pick.unit or lent) for pick in picks]


def _singular(text: str) -> str:
    return re.sub(r"(?<=[a-rt-z]{2})s\b", "", words_of(text))


def _best(picks: list[Pick], *, is_lead: bool) -> list[Pick]:
    """The picks that fit best. Readings that are headed as one series stay together."""
    best = min(pick.fit for pick in picks)

    def is_of_the_series(pick: Pick) -> bool:
        is_numbered = bool(re.search(r"\d", pick.strip.heading)) and pick.fit < Fit.UNNAMED
        return is_lead and best >= Fit.MEMBER and (is_numbered or (best, pick.fit) == (Fit.LOOSE, Fit.UNIT_ONLY))

    return [pick for pick in picks if pick.fit == best or is_of_the_series(pick)]


def _in_one_unit(picks: list[Pick], column: Column) -> list[Pick]:
    """Of columns that give the same readings in several units, those in the quantity's own unit or the first."""
    own, units = UNIT_OF_SUFFIX[column.unit], [find_unit(pick.unit, column.unit) for pick in picks]
    if len(set(units)) == 1 or picks[0].fit == Fit.CHOSEN:
        return picks
    if column.name == "time_s" and None in units:  # a clock beside the time since the start
        return [pick for pick, unit in zip(picks, units, strict=True) if unit or not pick.strip.has_clocks]
    kept = [pick for pick, unit in zip(picks, units, strict=True) if unit == (own if own in units else units[0])]
    medians = [(unit or own).convert(pick.strip.median, own) for pick, unit in zip(picks, units, strict=True)]
    headings = {tuple(wordings(tier)[0].words for tier in pick.strip.tiers) for pick in picks}
    return kept if len(headings) < len(picks) and np.allclose(medians, medians[0], rtol=0.1) else picks

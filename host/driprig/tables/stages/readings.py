"""Finds the columns of readings, also where only a caption says what they hold."""

import re
from dataclasses import replace

import numpy as np

from driprig.tables.headings import Fit, is_member, is_summary, sure_unit, without_stated, without_unit
from driprig.tables.periods import CLEAN, PERIODS
from driprig.tables.request import FLOWS
from driprig.tables.stages.layout import Layout, Offers, is_alike, weighing_of
from driprig.tables.stages.lines import counts_up
from driprig.tables.stages.notes import unit_named
from driprig.tables.stages.picks import Pick, label_sense
from driprig.tables.stages.shapes import Strip
from driprig.tables.words import has, is_only, words_of
from driprig.units import find_unit


def reading_columns(layout: Layout, offers: Offers) -> list[Pick]:
    request, name = layout.request, layout.route[0]
    column, picks = layout.column(name), offers[name]
    if not request.flow:
        picks = picks or (_running_totals(layout) if request.is_log else [])
        picks = picks if any(layout.is_in_range(pick.strip) for pick in picks) else []
        return [pick for pick in picks if name == "mass_g" and weighing_of(pick.strip.tiers) == "net"] or picks
    captions = [text for text in layout.captions if not is_summary(text) or has(text, "collecting", "emitter")]
    caption_unit = next(filter(None, (unit_named(text, column) for text in captions)), "")
    if name not in request.options.columns:
        taken = [pick.strip for others in offers.values() for pick in others] + layout.summaries
        spare = [strip for strip in layout.shape.strips if strip not in taken and layout.is_in_range(strip)]
        picks = [*picks, *_unnamed(layout, spare, picks, has_caption=bool(caption_unit))]
        picks = _with_clean_water(layout, picks, spare)
    picks = [pick if pick.unit else replace(pick, unit=caption_unit) for pick in picks]
    if name not in FLOWS and name not in request.options.units:
        picks = [pick for pick in picks if find_unit(pick.unit, column.unit) or _names_amount(pick, name)]
    if not any(layout.is_in_range(pick.strip) for pick in picks):
        return []
    return sorted(_without_row_means(layout, picks), key=lambda pick: pick.strip.index)


def _with_clean_water(layout: Layout, picks: list[Pick], spare: list[Strip]) -> list[Pick]:
    """In a clogging table, "Initial flow (L/h)" is the first of the series "Day 7", "Day 14", though headed apart."""
    if "cycle" not in layout.request.names:
        return picks
    periods = "|".join(column.labels for column in PERIODS.values())
    timed = [pick for pick in picks if re.search(periods, pick.strip.heading, re.IGNORECASE)]
    units = {pick.strip: pick.unit for pick in picks}
    clean = [
        strip
        for strip in (*spare, *(pick.strip for pick in picks if pick.strip not in spare))
        if strip.has_values and re.fullmatch(CLEAN, without_unit(strip.heading), re.IGNORECASE)
    ]
    later = [pick for pick in timed if pick.strip not in clean]
    if not later:
        return picks
    first = [Pick(strip, later[0].fit, units.get(strip) or sure_unit(strip.heading)) for strip in clean]
    suffix = layout.column(layout.route[0]).unit
    first = [pick for pick in first if not pick.unit or find_unit(pick.unit, suffix)]
    return [*first, *(pick for pick in picks if pick.strip not in clean)]


def _running_totals(layout: Layout) -> list[Pick]:
    """A cumulative mass is no reading of one cup, but is just what a log holds."""
    strips = [strip for strip in layout.shape.strips if has(strip.heading, "cumulative") and strip.has_values]
    suffix = layout.column(layout.route[0]).unit
    return [
        Pick(strip, Fit.LOOSE, unit)
        for strip in strips
        if (unit := sure_unit(strip.heading)) and find_unit(unit, suffix)
    ]


def _names_amount(pick: Pick, name: str) -> bool:
    """Whether the heading tells grams from millilitres with no unit, as "Mass" does and "Catch" does not."""
    return name != "rate_g_s" and (pick.fit <= Fit.MEMBER or pick.fit == Fit.LOOSE)


def _unnamed(layout: Layout, spare: list[Strip], named: list[Pick], *, has_caption: bool) -> list[Pick]:
    """Columns of readings whose headings, if they have any, name no quantity."""
    options = layout.request.options
    is_told = has_caption or bool(options.cells) or options.each_cell or layout.route[0] in options.units
    bare = [strip for strip in spare if _is_bare(layout, strip)]
    if options.cells and (inside := [pick for pick in named if layout.is_in_range(pick.strip)]):
        return _sharing_heading(inside[0], bare)
    if named or not is_told:
        bare = [strip for strip in bare if _is_only_told_apart(layout, strip)]
        bare = bare if len(bare) > 1 else []
    if named and bare and not any(strip.heading for strip in bare):
        return [pick for one in named if one.strip.index + 1 == bare[0].index for pick in _sharing_heading(one, bare)]
    return [Pick(strip, Fit.UNNAMED) for strip in bare if is_told or strip.heading]


def _is_bare(layout: Layout, strip: Strip) -> bool:
    """Whether the strip holds numbers that are not known to be anything else."""
    strips, heading = layout.shape.strips, strip.heading
    is_lettered = {"A", "B"} <= {one.heading for one in strips}  # so C is no summary
    is_derived = is_summary(heading) or has(heading, "not_a_reading", "remarks")
    is_derived |= is_only(heading, "beside_summary") and not is_lettered
    is_label = label_sense(strip) or (strip is strips[0] and counts_up(strip.texts))
    return strip.has_values and not (strip.has_clocks or strip.unit or sure_unit(heading) or is_label or is_derived)


def _is_only_told_apart(layout: Layout, strip: Strip) -> bool:
    return is_member(words_of(without_stated(strip.heading))) or layout.request.is_worded(strip.heading)


def _sharing_heading(pick: Pick, strips: list[Strip]) -> list[Pick]:
    """The strips that hold readings like the pick's, as if its heading were merged over them."""
    return [replace(pick, strip=strip) for strip in strips if is_alike(strip.median, pick.strip.median)]


def _without_row_means(layout: Layout, picks: list[Pick]) -> list[Pick]:
    """Less a column, headed unlike the rest, that is each row's mean or sum of them. It lends them its unit."""
    for pick in picks:
        others = [other for other in picks if other.fit != pick.fit]
        if 1 < len(others) == len(picks) - 1 and pick.fit > Fit.NAME and _sums_up(pick.strip, others):
            layout.summaries.append(pick.strip)
            return [other if other.unit else replace(other, unit=pick.unit) for other in others]
    return picks


def _sums_up(strip: Strip, picks: list[Pick]) -> bool:
    """Whether the strip is each row's mean or sum of the others."""
    numbers = np.array([pick.strip.numbers for pick in picks])
    whole = np.isfinite(numbers).all(axis=0) & np.isfinite(strip.numbers)
    own, mean = strip.numbers[whole], numbers[:, whole].mean(axis=0)
    return bool(whole.any()) and any(np.allclose(own, mean * count, rtol=0.005) for count in (1, len(picks)))

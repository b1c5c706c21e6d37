"""Stage 3: names a block's columns. Each is a quantity, a label, a summary or a remark, or else it is asked about."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from driprig.tables import times
from driprig.tables.blocks import Block, counts_up
from driprig.tables.cells import Kind, is_value, rough
from driprig.tables.glossary import Column
from driprig.tables.grid import area_at
from driprig.tables.headings import Fit, holds, is_member, is_summary, stated, sure_unit, without_stated, wordings
from driprig.tables.notes import Note, conditions, unit_named
from driprig.tables.picks import Pick, chosen, label_sense, offer
from driprig.tables.request import AMOUNTS, FLOWS, Request
from driprig.tables.shapes import Shape, Strip, shapes_of
from driprig.tables.words import has, is_only, words_of
from driprig.units import UNIT_OF_SUFFIX, Unit, find_unit

START = "start_s"
"""Among the picks, the columns that say when each collection began. Those of time_s then say when it ended."""
_ALIKE_WITHIN = 1.5
_EARLIEST_HOUR = 5
"""A clock time before this is more likely a duration than a time of day."""


@dataclass(eq=False)
class Layout:
    """One reading of a block."""

    shape: Shape
    request: Request
    route: tuple[str, ...]
    """The quantities that give the readings: a flow, say, or a mass and a time."""
    notes: Sequence[Sequence[Note]]
    """The block's own notes, and then the sheet's."""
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
        return list(dict.fromkeys([*self.route, *others, *helpers.get(self.route[0], ())]))

    def has(self, name: str) -> bool:
        column = self.request.glossary[name]
        headings = (tier for pick in self.lead for tier in pick.strip.tiers)
        texts = (*headings, *(note.text for note in self.notes[0]))
        is_worded = bool(column.labels) and any(re.search(column.labels, text, re.IGNORECASE) for text in texts)
        return name in self.picks or name in self.headed or name in self.noted or name in self.given or is_worded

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

    def weighing(self) -> str:
        """What the headings call the masses: "gross", "net" or ""."""
        return weighing_of(self.lead[0].strip)


def is_alike(one: float, other: float) -> bool:
    return bool(other / _ALIKE_WITHIN <= one <= other * _ALIKE_WITHIN)


def best_layout(block: Block, request: Request, notes: Sequence[Sequence[Note]]) -> Layout:
    """The reading of the block that lacks least, and rests on the plainest headings."""
    shapes = shapes_of(block, request)
    layouts = [min((_layout(shape, request, route, notes) for route in request.routes), key=_cost) for shape in shapes]
    return min(layouts, key=lambda layout: (not layout.lead, len(layout.missing)))


def _cost(layout: Layout) -> tuple[float, ...]:
    is_fixed_volume = len(layout.lead) > len(layout.picks.get("volume_ml", ()))
    if not layout.lead or (layout.route == ("time_s", "volume_ml") and not is_fixed_volume):
        return 1, -len(layout.picks)
    first, strips = layout.lead[0], [pick.strip for pick in layout.lead]
    are_repeats = all(has(" ".join(strip.tiers), "repeat") for strip in strips)
    gaps = sum(kind < Kind.CLOGGED for strip in strips for kind in strip.kinds)
    return (
        0,
        len(layout.missing) + (layout.route[0] == "time_s" and bool(layout.missing)),
        first.fit == Fit.UNNAMED and not first.unit,
        layout.is_untimed,
        first.fit == Fit.STAND_IN,
        -1 if are_repeats else -len(strips),
        gaps,
        first.fit >= Fit.LOOSE,
    )


def _layout(shape: Shape, request: Request, route: tuple[str, ...], notes: Sequence[Sequence[Note]]) -> Layout:
    layout = Layout(shape, request, route, notes)
    options = request.options
    if request.flow or not request.is_log:
        given = {"time_s": options.time_s, "tare_g": options.tare_g}
        layout.given = {name: value for name, value in given.items() if value is not None and name in layout.wanted}
    offers = _offers(layout)
    if request.flow and route[0] == "mass_g":
        _sort_weighings(layout, offers)
    if "time_s" in layout.wanted and "time_s" not in options.columns:
        _sort_times(layout, offers)
    for name, picks in offers.items():
        if name == route[0]:
            picks = _readings(layout, picks, offers)
        if picks := _best(picks, request.glossary.get(name), pooled=name == route[0]):
            layout.picks[name] = picks
    for name in layout.given.keys() - {route[0]}:
        layout.summaries += [pick.strip for pick in layout.picks.pop(name, [])]
    if layout.lead:
        _find_conditions(layout)
    return layout


def _offers(layout: Layout) -> dict[str, list[Pick]]:
    """Gives each column of the block to the quantity that it fits best."""
    request, shape = layout.request, layout.shape
    offers: dict[str, list[Pick]] = {name: [] for name in layout.wanted}
    for name in offers.keys() & request.options.columns.keys():
        offers[name] = chosen(shape, request.glossary[name], request.options.columns[name])
    taken = [pick.strip for picks in offers.values() for pick in picks]
    open_names = [name for name in offers if name not in request.options.columns]
    open_names = [name for name in open_names if name != "emitter" or name in request.required]  # `sense` finds it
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
        is_symbol = len(wordings(strip.heading)[-1].words) < 3 and not pick.unit
        is_loose = pick.fit in (Fit.LOOSE, Fit.STAND_IN) and bool(pick.unit)
        return pick.fit < Fit.HINT or (pick.fit == Fit.HINT and not is_symbol) or is_loose
    kinds = [UNIT_OF_SUFFIX[glossary[other].unit].kind for other in set(layout.needed)]
    return pick.fit < Fit.UNIT_ONLY or kinds.count(UNIT_OF_SUFFIX[column.unit].kind) == 1


def weighing_of(strip: Strip) -> str:
    """What the nearest heading that speaks of it calls a mass: "gross", "tare", "net" or ""."""
    for tier in strip.tiers:
        if has(tier, "gross") and (has(tier, "vessel", "tare") or not has(tier, "net") or "gross" in tier.casefold()):
            return "gross"
        if has(tier, "net") or has(tier, "tare"):
            return "net" if has(tier, "net") else "tare"
    return ""


def _sort_weighings(layout: Layout, offers: dict[str, list[Pick]]) -> None:
    """Tells the masses of water, of empty cups and of full ones apart."""
    if layout.request.options.columns.keys() >= {"mass_g", "tare_g"}:
        return
    masses, tares = offers["mass_g"], offers["tare_g"]
    mass = layout.request.glossary["mass_g"]
    opening = [pick for pick in masses if has(pick.strip.heading, "opening")]
    closing = [pick for pick in masses if has(pick.strip.heading, "closing")]
    are_pairs = 0 < len(opening) == len(closing) == len(masses) / 2 and "stage" not in layout.request.names
    has_gross = any(weighing_of(pick.strip) == "gross" for pick in masses)

    def is_tare(pick: Pick) -> bool:
        words = wordings(pick.strip.heading)[0].words
        is_vessel = has(words, "vessel") and not weighing_of(pick.strip)
        is_weighed_vessel = is_vessel and holds(words, mass) and not re.search(r"\d", words)
        is_said = weighing_of(pick.strip) == "tare" or is_weighed_vessel or (is_vessel and has_gross)
        return pick.fit != Fit.CHOSEN and (is_said or (are_pairs and pick in opening))

    if "tare_g" not in layout.request.options.columns:
        tares += [replace(pick, fit=Fit.HEADING) for pick in masses if is_tare(pick)]
    masses[:] = [pick for pick in masses if not is_tare(pick)]
    nets = [pick for pick in masses if weighing_of(pick.strip) == "net"]
    is_tared = "tare_g" in layout.given or any(pick.fit == Fit.CHOSEN for pick in tares)
    if nets and not (is_tared and len(nets) == len(masses)):
        others = [pick for pick in masses if pick not in nets and (weighing_of(pick.strip) or tares)]
        layout.summaries += [pick.strip for pick in others + tares]
        masses[:], tares[:] = [pick for pick in masses if pick not in others], []


def _sort_times(layout: Layout, offers: dict[str, list[Pick]]) -> None:
    """Tells durations from times of day."""
    picks, strips = offers["time_s"], layout.shape.strips
    if layout.request.is_log:
        picks[:] = [pick for pick in picks if Kind.DATE not in pick.strip.kinds]
        picks += [] if picks else [Pick(strip, Fit.HEADING) for strip in strips if strip.has_clocks][:1]
        return
    timed = [*picks, *(Pick(strip, Fit.LOOSE) for strip in strips if strip.has_clocks)]
    timed = list({pick.strip.index: pick for pick in reversed(timed)}.values())[::-1]
    starts, ends = ([pick for pick in timed if has(pick.strip.heading, sense)] for sense in ("opening", "closing"))
    are_pairs = 0 < len(starts) == len(ends) and layout.route[0] != "time_s"
    moments = starts + ends if are_pairs else [pick for pick in starts + ends if pick.strip.has_clocks]
    picks[:] = [pick for pick in picks if pick not in moments and not _is_time_of_day(pick, layout)]
    if are_pairs and not picks:
        offers[START], picks[:] = ([replace(pick, fit=Fit.HEADING) for pick in side] for side in (starts, ends))


def _is_time_of_day(pick: Pick, layout: Layout) -> bool:
    strip = pick.strip
    if not strip.has_clocks or pick.unit or "time_s" in layout.request.options.units:
        return False
    clocks = [times.clock(text) for text in strip.texts if text]
    if any(times.dated(text) for text in strip.texts) or any(clock and clock.of_day for clock in clocks):
        return True
    if times.MINUTES_FIRST.search(strip.heading) or has(strip.heading, "duration") or not any(clocks):
        return False
    hours = [clock.seconds / (60 if clock.two_parts else 3600) for clock in clocks if clock]
    steps = np.diff(hours)
    is_noted = any(conditions(notes, layout.request.glossary["time_s"]) for notes in layout.notes)
    runs_on = (steps > 0).any() and (steps < 0).sum() <= len(steps) // 10
    return min(hours) >= _EARLIEST_HOUR and max(hours) < 24 and bool(runs_on or is_noted)


def _readings(layout: Layout, picks: list[Pick], offers: dict[str, list[Pick]]) -> list[Pick]:
    """The columns of readings, with those that only a caption names, and less any that is the mean of the others."""
    request, name = layout.request, layout.route[0]
    column = request.glossary[name]
    if not request.flow:
        return [pick for pick in picks if name == "mass_g" and weighing_of(pick.strip) == "net"] or picks
    caption = _caption_unit(layout, column)
    if name not in request.options.columns:
        taken = [pick.strip for others in offers.values() for pick in others] + layout.summaries
        spare = [strip for strip in layout.shape.strips if strip not in taken]
        picks = [*picks, *_unnamed(layout, spare, picks, caption)]
    picks = [pick if pick.unit else replace(pick, unit=caption) for pick in picks]
    if name not in FLOWS and name not in request.options.units:  # only a unit tells grams from millilitres
        worded = (Fit.CHOSEN, Fit.NAME, Fit.HEADING, Fit.MEMBER, Fit.LOOSE) if name != "rate_g_s" else ()
        picks = [pick for pick in picks if find_unit(pick.unit, column.unit) or pick.fit in worded]
    if request.options.cells and not any(_is_in_range(layout, pick.strip) for pick in picks):
        return []
    for pick in picks if len(picks) > 2 else ():
        others = [other for other in picks if other is not pick and other.fit != pick.fit]
        if len(others) == len(picks) - 1 and pick.fit > Fit.NAME and _sums_up(pick.strip, others):
            layout.summaries.append(pick.strip)
            return [other if other.unit else replace(other, unit=pick.unit) for other in others]
    return sorted(picks, key=lambda pick: pick.strip.index)


def _is_in_range(layout: Layout, strip: Strip) -> bool:
    area = area_at(layout.request.options.cells or "")
    span = area[0 if layout.shape.block.grid.is_turned else 1] if area else None
    return span is None or span.start <= strip.index < span.stop


def _sums_up(strip: Strip, picks: list[Pick]) -> bool:
    """Whether the strip is each row's mean or sum of the others."""
    numbers = np.array([pick.strip.numbers for pick in picks])
    whole = np.isfinite(numbers).all(axis=0) & np.isfinite(strip.numbers)
    own, mean = strip.numbers[whole], numbers[:, whole].mean(axis=0)
    return bool(whole.any()) and any(np.allclose(own, mean * count, rtol=0.005) for count in (1, len(picks)))


def _captions(layout: Layout) -> list[str]:
    """The texts that may say what a grid of bare numbers holds, the nearest first."""
    first = layout.shape.strips[0].tiers if layout.shape.strips else ()
    own, general = ([note.text for note in notes] for notes in layout.notes)
    return [layout.shape.corner, *first[1:], *reversed(own), *general, *first[:1]]


def _caption_unit(layout: Layout, column: Column) -> str:
    texts = [text for text in _captions(layout) if not is_summary(text) or has(text, "collecting", "emitter")]
    return next((unit for text in texts if (unit := unit_named(text, column))), "")


def _unnamed(layout: Layout, spare: list[Strip], named: list[Pick], caption: str) -> list[Pick]:
    """Columns of numbers whose headings, if they have any, only tell them apart."""
    options, strips = layout.request.options, layout.shape.strips
    is_told = bool(caption or options.cells or options.each_cell or layout.route[0] in options.units)

    def may_be_readings(strip: Strip) -> bool:
        if not strip.has_values or strip.has_clocks or strip.unit or label_sense(strip) or sure_unit(strip.heading):
            return False
        if (strip is strips[0] and counts_up(strip.texts)) or is_summary(strip.heading):
            return False
        if is_only(strip.heading, "beside_summary") and not any(
            strip.heading == chr(ord(one.heading[-1:] or " ") + 1) for one in strips
        ):
            return False
        is_free = is_told and (not named or bool(options.cells)) and not has(strip.heading, "not_a_reading", "remarks")
        return is_free or is_member(words_of(without_stated(strip.heading))) or layout.request.is_worded(strip.heading)

    spare = [strip for strip in spare if _is_in_range(layout, strip)]
    if options.cells and (inside := [pick for pick in named if _is_in_range(layout, pick.strip)]):
        alike = [strip for strip in spare if is_alike(strip.median, inside[0].strip.median) and may_be_readings(strip)]
        return [replace(inside[0], strip=strip) for strip in alike]
    found = [strip for strip in spare if may_be_readings(strip)]
    if len(found) < 2 and (named or not is_told):
        return []
    last = max((pick.strip.index for pick in named), default=-1)
    if named and [strip.index for strip in found if not strip.heading] == list(range(last + 1, last + 1 + len(found))):
        merged = next(pick for pick in named if pick.strip.index == last)  # one heading over several columns
        return [replace(merged, strip=strip) for strip in found if is_alike(strip.median, merged.strip.median)]
    return [Pick(strip, Fit.UNNAMED) for strip in found if is_told or strip.heading]


def _best(picks: list[Pick], column: Column | None, *, pooled: bool) -> list[Pick]:
    """The picks that fit best. Readings that are headed as one series stay together."""
    if not picks or column is None:
        return picks
    best = min(pick.fit for pick in picks)

    def belongs(pick: Pick) -> bool:
        is_numbered = bool(re.search(r"\d", pick.strip.heading)) and pick.fit < Fit.UNNAMED
        in_series = pooled and best >= Fit.MEMBER and (is_numbered or (best == Fit.LOOSE and pick.fit == Fit.UNIT_ONLY))
        return pick.fit == best or in_series

    picks = [pick for pick in picks if belongs(pick)]
    units = [find_unit(pick.unit, column.unit) for pick in picks]
    if len({without_units(pick) for pick in picks}) < len(picks) and len(set(units)) > 1 and best != Fit.CHOSEN:
        own = UNIT_OF_SUFFIX[column.unit]  # the same readings, in several units
        kept = own if own in units else next(unit for unit in units if unit)
        return [pick for pick, unit in zip(picks, units, strict=True) if unit == kept]
    if column.name == "time_s" and any(units) and not pooled:
        return [pick for pick, unit in zip(picks, units, strict=True) if unit or not pick.strip.has_clocks]
    return picks


def without_units(pick: Pick) -> tuple[str, ...]:
    return tuple("" if is_only(tier, "tare") else wordings(tier)[0].words for tier in pick.strip.tiers)


def _find_conditions(layout: Layout) -> None:
    """Looks in the headings, and then in the notes, for each quantity that has no column."""
    request = layout.request
    for name in layout.wanted:
        column = request.glossary[name]
        is_condition = name in layout.needed or name in ("tare_g", "water_c", "pressure_kpa")
        if layout.has(name) or name in request.options.columns or column.is_label or not column.carried:
            continue
        if not is_condition or (request.is_log and name == "time_s"):
            continue
        if name == "tare_g" and (layout.weighing() == "net" or layout.summaries):
            continue
        if values := _in_headings(layout, column):
            layout.headed[name] = values
            continue
        found = conditions(layout.notes[0], column) or conditions(layout.notes[1], column)
        if len(found) == 1 or (found and name in (*layout.route, "tare_g")):
            layout.noted[name] = found


def _in_headings(layout: Layout, column: Column) -> list[float]:
    """Each column of readings' own value, as in "50 kPa", or in a bare 50 under "Pressure (kPa)"."""
    worded = [one.labels for one in map(layout.request.glossary.__getitem__, layout.request.names) if one.labels]
    values = []
    for pick in layout.lead:
        tiers = [re.sub("|".join(worded) or "$^", "", tier, flags=re.IGNORECASE) for tier in pick.strip.tiers]
        one, tier = next(((one, tier) for tier in tiers for one in stated(tier, column.unit)), (None, ""))
        is_distance = one and re.search(r"\d ?(?:m|ft|米)$", tier[: one.end]) and column.name not in layout.needed
        if one and not is_distance and column.name != "tare_g":
            values.append(one.value)
            layout.headed_in[column.name] = one.unit or UNIT_OF_SUFFIX[column.unit]
    if len(values) == len(layout.lead):
        return values
    return _bare_figures(layout, column) if column.name in layout.request.settings and len(layout.lead) > 1 else []


def _bare_figures(layout: Layout, column: Column) -> list[float]:
    strips = [pick.strip for pick in layout.lead]
    for depth in range(len(strips[0].tiers)):
        figures = [strip.tiers[depth] for strip in strips]
        if not all(re.fullmatch(r"\d*[.,]?\d+", figure) for figure in figures):
            continue
        near = [*strips[0].tiers[depth + 1 :], layout.shape.corner, *layout.shape.strips[0].tiers]
        texts = near if counts_up(figures) else [*near, *_captions(layout)]
        spelling = layout.request.options.units.get(column.name, "")
        spelling = spelling or next((unit for text in texts if (unit := unit_named(text, column))), "")
        if spelling and (unit := find_unit(spelling, column.unit)):
            layout.headed_in[column.name] = unit
            return [float(f"{unit.convert(rough(figure), UNIT_OF_SUFFIX[column.unit]):.15g}") for figure in figures]
    return []

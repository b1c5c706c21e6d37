"""Which of a block's columns could hold a quantity, by their headings."""

import re
from dataclasses import dataclass, replace

from driprig.tables.glossary import Column
from driprig.tables.grid import areas_at
from driprig.tables.headings import (
    Fit,
    Wording,
    is_heading,
    is_member,
    is_summary,
    match,
    names_quantity,
    sure_unit,
    unit_suits,
    without_stated,
    wordings,
)
from driprig.tables.propose.lines import counts_up
from driprig.tables.propose.shapes import Shape, Strip
from driprig.tables.words import has, pattern, words_of
from driprig.units import find_unit, is_unit

LABEL_SENSES = ("product", "sample", "place", "repeat", "emitter", "serial")
"""What the heading of a column of labels may say that they are."""


@dataclass(frozen=True, eq=False)
class Pick:
    """One column of the file, as a source of one quantity."""

    strip: Strip
    fit: Fit
    unit: str = ""
    """As the file spells it. It may be no unit that is known."""


def offer(strip: Strip, column: Column) -> Pick | None:
    """The strip as this column, if one of its headings allows it."""
    best: tuple[Fit, Wording] | None = None
    unit, has_own = strip.unit if is_unit(strip.unit) else "", False
    for tier in filter(None, strip.tiers):
        text = tier if sure_unit(tier) or not unit else f"{tier} ({unit})"
        if found := match(text, column):
            fit = max(found[0], Fit.MEMBER) if has_own else found[0]
            best = (fit, found[1]) if best is None or fit < best[0] else best
        unit, has_own = unit or sure_unit(tier), True
        if column.is_label or not _defers(tier) or not unit_suits(unit, column):
            break
    return Pick(strip, best[0], _unit_of(strip, column, best[1])) if best else _by_unit(strip, column)


def _by_unit(strip: Strip, column: Column) -> Pick | None:
    """The strip as this column if its own unit says so, with no words over it but another quantity's."""
    is_own = is_unit(strip.unit) and find_unit(strip.unit, column.unit) and not find_unit(strip.unit, "m")
    is_alone = not strip.heading or sure_unit(strip.heading) not in ("", strip.unit.casefold())
    return Pick(strip, Fit.UNIT_ONLY, strip.unit) if is_own and is_alone else None


def _defers(tier: str) -> bool:
    """Whether a heading leaves it to the one above to say what the column holds."""
    words = wordings(tier)[0].words
    is_own = names_quantity(words) or is_summary(tier) or has(tier, "not_a_reading", "remarks") or "%" in tier
    return not is_own and not (is_heading(tier) and not sure_unit(tier))


def _unit_of(strip: Strip, column: Column, way: Wording) -> str:
    """The nearest unit among its headings. Two that disagree make an unknown one."""
    own, below = sure_unit(strip.heading), strip.unit
    if own and below and find_unit(below, column.unit) not in (None, find_unit(own, column.unit)):
        is_in_cells = strip.unit_column is not None or any(text.endswith(below) for text in strip.texts)
        return own if is_in_cells else f"{own} or {below}"
    nearest = next((unit for tier in strip.tiers if (unit := sure_unit(tier)) and unit_suits(unit, column)), "")
    return (own if unit_suits(own, column) else "") or way.unit or below or _odd_unit(way) or nearest


def _odd_unit(way: Wording) -> str:
    """What stands in brackets and is neither a known unit nor a remark."""
    is_remark = is_member(words_of(way.aside)) or has(way.aside, "gross", "net", "tare", "emitter", "product", "sample")
    return "" if is_remark else way.aside


def chosen(shape: Shape, column: Column, choice: str) -> list[Pick]:
    """The columns that the user gives: by heading, or else by letters such as C, C:H or C,E."""
    picks = []
    for strip in strips_called(shape, choice):
        way = wordings(without_stated(strip.heading))[0]
        if not strip.set_unit and not (way.words and unit_suits(way.unit, column)):
            way = replace(way, unit="")
        picks.append(Pick(strip, Fit.CHOSEN, _unit_of(strip, column, way)))
    return picks


def strips_called(shape: Shape, name: str) -> list[Strip]:
    wanted = words_of(name)
    for called in (words_of, lambda heading: wordings(heading)[0].words):
        if wanted and (found := [strip for strip in shape.strips if called(strip.heading) == wanted]):
            return found
    is_turned = shape.block.grid.is_turned
    areas = areas_at(name) if re.fullmatch(r"[\d:,]+" if is_turned else "[A-Za-z:,]+", name.strip()) else []
    spans = [area[0 if is_turned else 1] for area in areas]
    return [strip for strip in shape.strips if any(span.start <= strip.index < span.stop for span in spans)]


def label_sense(strip: Strip) -> str | None:
    """What a heading such as "Lateral" or "Cup no." says its labels are. "Cup 3" heads readings, and gives None."""
    way = wordings(strip.heading)[0 if sure_unit(strip.heading) else -1]
    sense = next((sense for sense in LABEL_SENSES if has(way.words, sense)), "serial" if strip.heading == "#" else None)
    if sense and strip.has_values and not _may_be_labels(strip, way, sense):
        return None
    return "emitter" if sense == "place" and has(way.words, "emitter") and has(way.words, "serial") else sense


def _may_be_labels(strip: Strip, way: Wording, sense: str) -> bool:
    """Numbers under "Own brand" are labels only if they count up. Under a plain "Cup no." they always are."""
    if re.search(r"\d|\s[a-z]$|第.次", way.words) or has(way.words, "position", "direction"):
        return False
    if way.unit:
        return sense == "place" and bool(find_unit(way.unit, "m"))
    return not pattern(*LABEL_SENSES).sub("", way.words).strip() or counts_up(list(dict.fromkeys(strip.texts)))

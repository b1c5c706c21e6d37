"""Finds the conditions that have no column, such as one time or pressure in a heading or above the table."""

import re

from driprig.tables.cells import rough
from driprig.tables.glossary import Column
from driprig.tables.headings import stated
from driprig.tables.propose.draft import Draft
from driprig.tables.propose.lines import counts_up
from driprig.tables.propose.notes import unit_named
from driprig.tables.words import has
from driprig.units import UNIT_OF_SUFFIX, find_unit

_OPTIONAL = ("tare_g", "water_c", "pressure_kpa")
"""The conditions that are looked for even where the command can do without them."""


def find_conditions(draft: Draft) -> None:
    for name in [name for name in draft.wanted if _is_sought(draft, name)]:
        if values := _in_headings(draft, draft.column(name)):
            draft.headed[name] = values
        elif len(found := draft.conditions(name)) == 1 or (found and name in (*draft.route, "tare_g")):
            draft.noted[name] = found


def _is_sought(draft: Draft, name: str) -> bool:
    column, request = draft.column(name), draft.request
    if draft.has(name) or name in request.options.columns or column.is_label or not column.carried:
        return False
    if request.is_log:
        return name == "water_c"
    if name == "tare_g":
        return draft.weighing != "net"
    return name in draft.needed or name in _OPTIONAL


def _in_headings(draft: Draft, column: Column) -> list[float]:
    """Each column of readings' own value, as in "50 kPa", or in a bare 50 under "Pressure (kPa)"."""
    worded, values = draft.request.worded.values(), []
    for pick in draft.lead:
        tiers = [re.sub("|".join(worded) or "$^", "", tier, flags=re.IGNORECASE) for tier in pick.strip.tiers]
        one, tier = next(((one, tier) for tier in tiers for one in stated(tier, column.unit)), (None, ""))
        is_distance = one and re.search(r"\d ?(?:m|ft|米)$", tier[: one.end]) and column.name not in draft.needed
        if one and not is_distance and column.name != "tare_g":
            values.append(one.value)
            draft.headed_in[column.name] = one.unit or UNIT_OF_SUFFIX[column.unit]
    if len(values) == len(draft.lead):
        return values
    return _bare_figures(draft, column) if column.name in draft.request.settings and len(draft.lead) > 1 else []


def _bare_figures(draft: Draft, column: Column) -> list[float]:
    strips = [pick.strip for pick in draft.lead]
    for depth in range(len(strips[0].tiers)):
        figures = [strip.tiers[depth] for strip in strips]
        if not all(re.fullmatch(r"\d*[.,]?\d+", figure) for figure in figures):
            continue
        near = [*strips[0].tiers[depth + 1 :], draft.shape.corner, *draft.shape.strips[0].tiers]
        texts = near if counts_up(figures) else [*near, *draft.captions]
        spelling = draft.request.options.units.get(column.name, "")
        spelling = spelling or next(filter(None, (_unit_of_figures(text, column) for text in texts)), "")
        if spelling and (unit := find_unit(spelling, column.unit)):
            draft.headed_in[column.name] = unit
            return [float(f"{unit.convert(rough(figure), UNIT_OF_SUFFIX[column.unit]):.15g}") for figure in figures]
    return []


def _unit_of_figures(text: str, column: Column) -> str:
    """A length is a head of water only where the words say so. Under "Nozzle (mm)" it is a size."""
    unit = unit_named(text, column)
    is_size = find_unit(unit, "m") and not re.search(f"{column.headings}|pressure|head|水头", text.casefold())
    return "" if is_size or has(text, "distance") else unit

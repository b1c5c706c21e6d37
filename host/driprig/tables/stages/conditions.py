"""Finds the conditions that have no column, such as one time or pressure in a heading or above the table."""

import re

from driprig.tables.cells import rough
from driprig.tables.glossary import Column
from driprig.tables.headings import stated
from driprig.tables.stages.layout import Layout
from driprig.tables.stages.lines import counts_up
from driprig.tables.stages.notes import unit_named
from driprig.tables.words import has
from driprig.units import UNIT_OF_SUFFIX, find_unit

_OPTIONAL = ("tare_g", "water_c", "pressure_kpa")
"""The conditions that are looked for even where the command can do without them."""


def find_conditions(layout: Layout) -> None:
    for name in [name for name in layout.wanted if _is_sought(layout, name)]:
        if values := _in_headings(layout, layout.column(name)):
            layout.headed[name] = values
        elif len(found := layout.conditions(name)) == 1 or (found and name in (*layout.route, "tare_g")):
            layout.noted[name] = found


def _is_sought(layout: Layout, name: str) -> bool:
    column, request = layout.column(name), layout.request
    if layout.has(name) or name in request.options.columns or column.is_label or not column.carried:
        return False
    if request.is_log:
        return name == "water_c"
    if name == "tare_g":
        return layout.weighing != "net"
    return name in layout.needed or name in _OPTIONAL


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
        texts = near if counts_up(figures) else [*near, *layout.captions]
        spelling = layout.request.options.units.get(column.name, "")
        spelling = spelling or next(
            filter(None, (unit_named(text, column) for text in texts if not has(text, "distance"))), ""
        )
        if spelling and (unit := find_unit(spelling, column.unit)):
            layout.headed_in[column.name] = unit
            return [float(f"{unit.convert(rough(figure), UNIT_OF_SUFFIX[column.unit]):.15g}") for figure in figures]
    return []

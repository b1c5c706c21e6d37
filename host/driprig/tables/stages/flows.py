"""Flow from what stands in for it: grams or millilitres and a time, or grams a second."""

from collections.abc import Callable

import numpy as np

from driprig.tables.account import Account
from driprig.tables.grid import Flags, Floats, Indices, shown, some
from driprig.tables.headings import Fit
from driprig.tables.questions import Question, choice, option
from driprig.tables.stages.accounting import ask
from driprig.tables.stages.layout import SECONDS, START, Layout
from driprig.tables.stages.numbers import Numbers
from driprig.tables.stages.picks import offer
from driprig.tables.stages.pooling import USUAL_LPH, check_pooled
from driprig.tables.times import DAY_S
from driprig.text import Text
from driprig.units import DEFAULT_WATER_C, UNIT_OF_SUFFIX
from rigcore.formulas import water_density_g_ml

_NEAR_RATED = 8.0
"""A batch whose flow is further than this factor from its rated flow has been misread."""
_ML_S_PER_LPH = UNIT_OF_SUFFIX["lph"].size


def with_flow(
    layout: Layout,
    rows: Indices,
    numbers: dict[str, Floats],
    converted: dict[str, list[Numbers]],
    is_dry: Flags,
    account: Account,
) -> dict[str, Floats]:
    """The numbers with the flow among them, or with volumes if there is no time."""
    request, name = layout.request, layout.route[0]
    assert request.flow
    others = {other: values for other, values in numbers.items() if other not in layout.route}
    size_ml_s = UNIT_OF_SUFFIX[request.glossary[request.flow].unit].size
    if name == request.flow:
        _check_unnamed(layout, converted[name])
        flow = numbers[name]
    else:
        volume_ml = (
            numbers["volume_ml"] if "volume_ml" in layout.route else _water_ml(layout, rows, numbers, is_dry, account)
        )
        if layout.is_untimed:
            _check_untimed(layout, volume_ml, account)
            return others | {"volume_ml": np.where(is_dry, 0.0, volume_ml)}
        time_s = _time_s(layout, rows, numbers, converted, volume_ml, is_dry) if "time_s" in layout.route else 1.0
        flow = volume_ml / time_s / size_ml_s
        if "volume_ml" in layout.route:
            account.details.append(Text("Flow is volume over time."))
    _check_slips(layout, rows, np.where(is_dry, 0.0, flow))
    _check_against_rated(layout, typical(flow) * size_ml_s / _ML_S_PER_LPH)
    return others | {request.flow: np.where(is_dry, 0.0, flow)}


def typical(values: Floats) -> float:
    """The median of what is above zero."""
    above = values[values > 0]
    return float(np.median(above)) if len(above) else np.nan


def _refuse(layout: Layout, rows: Indices, is_bad: Flags, values: Floats, problem: Callable[[float], Text]) -> None:
    if is_bad.any():
        line, at = np.argwhere(is_bad)[0]
        grid = layout.grid
        skipped = choice(Text("To leave it out"), skip=grid.row_name(rows[line]))
        raise grid.question(rows[line], layout.lead[at].strip.index, problem(values[line, at]), skipped)


def gap_question(layout: Layout, name: str, row: int) -> Question:
    strip, grid = layout.picks[name][0].strip, layout.grid
    return grid.question(
        row,
        strip.index,
        Text("column {column} is empty here, but not in other rows.", column=str(strip)),
        choice(Text("To ignore the column"), columns={name: ""}),
        choice(Text("To leave the row out"), skip=grid.row_name(row)),
    )


def _water_ml(layout: Layout, rows: Indices, numbers: dict[str, Floats], is_dry: Flags, account: Account) -> Floats:
    mass_g = numbers[layout.route[0]]
    for name in {"tare_g", "water_c"} & layout.picks.keys():
        if (is_gap := np.isnan(numbers[name]) & ~np.isnan(mass_g) & ~is_dry).any():
            raise gap_question(layout, name, rows[is_gap.any(axis=1).argmax()])
    if "tare_g" in numbers:
        mass_g, picks = mass_g - numbers["tare_g"], layout.picks.get("tare_g")
        if layout.weighing == "gross" or "tare_g" in layout.given or not picks or picks[0].fit == Fit.CHOSEN:
            account.details += [Text("The tare was taken off each mass.")] if numbers["tare_g"].any() else []
        else:
            advice = option("tare_g", 0)
            account.warnings.append(
                Text("The tare was taken off each mass. If the masses are net, give {option}.", option=advice)
            )
    _refuse(
        layout,
        rows,
        (mass_g < 0) & ~is_dry,
        mass_g,
        lambda value: Text("the water's mass, {value:g} g, is negative. Check the reading and its tare.", value=value),
    )
    water_c = layout.request.options.water_c
    if water_c is None and "water_c" in numbers:
        _refuse(
            layout,
            rows,
            numbers["water_c"] > 100,
            numbers["water_c"],
            lambda value: Text(
                "water cannot be at {value:g} °C. Correct it, or give {option}.", value=value, option=option("water_c")
            ),
        )
        account.details.append(Text("Flow is from mass, with the density of water at the sheet's temperature."))
        levels, inverse = np.unique(np.nan_to_num(numbers["water_c"], nan=DEFAULT_WATER_C), return_inverse=True)
        return mass_g / np.array([water_density_g_ml(level) for level in levels])[inverse].reshape(mass_g.shape)
    if water_c is None:
        water_c = DEFAULT_WATER_C
        detail = Text(
            "Flow is from mass, with water assumed at {c:g} °C. Give {option} to change that.",
            c=water_c,
            option=option("water_c"),
        )
    else:
        detail = Text("Flow is from mass, with water at {c:g} °C.", c=water_c)
    account.details.append(detail)
    return mass_g / water_density_g_ml(water_c)


def _time_s(
    layout: Layout,
    rows: Indices,
    numbers: dict[str, Floats],
    converted: dict[str, list[Numbers]],
    volume_ml: Floats,
    is_dry: Flags,
) -> Floats:
    """How long each amount took. Where 2:52 has two readings, the one that gives a likely flow is taken."""
    scale = next((one.other_scale for one in converted.get("time_s", ()) if one.other_scale), None)
    ways = [
        (numbers["time_s"] + np.nan_to_num(numbers.get(SECONDS, 0))) * factor
        for factor in ((1, scale) if scale else (1,))
    ]
    if START in numbers:
        ways = [(way - numbers[START] * factor) % DAY_S for way, factor in zip(ways, (1, scale or 1), strict=False)]
    ways = [np.where(is_dry, np.nan, way) for way in ways]
    _refuse(
        layout,
        rows,
        ways[0] < 1e-6,
        ways[0],
        lambda value: Text("a time of {value:g} s gives no flow. Write how long the water was collected.", value=value),
    )
    rated = layout.request.rated_flow_lph
    low, high = (rated / _NEAR_RATED**0.5, rated * _NEAR_RATED**0.5) if rated else USUAL_LPH

    def is_likely(time_s: Floats) -> bool:
        return low <= typical(volume_ml / time_s) / _ML_S_PER_LPH < high

    has_no_unit = any(one.is_assumed for one in converted.get("time_s", ()))
    if has_no_unit and layout.request.has_emitters and is_likely(60 * ways[0]):
        strip = layout.picks["time_s"][0].strip
        raise ask(
            layout,
            strip,
            Text("column {column} names no unit, and seconds would give an unlikely flow.", column=str(strip)),
            choice(Text("If it is minutes"), units={"time_s": "min"}),
            choice(Text("If it is seconds"), units={"time_s": "s"}),
        )
    if len(ways) > 1:
        ways = list(filter(is_likely, ways))
        if not ways or not layout.request.has_emitters:
            raise which_clock(layout, "time_s")
    return ways[0]


def which_clock(layout: Layout, name: str) -> Question:
    strip = layout.picks[name][0].strip
    block = layout.shape.block
    return block.grid.question(
        block.top,
        strip.index,
        Text('"{cell}" in column {column} can be read in two ways.', cell=shown(strip.texts[0]), column=str(strip)),
        choice(Text("If it is minutes and seconds"), units={name: "min"}),
        choice(Text("If it is hours and minutes"), units={name: "h"}),
    )


def _check_unnamed(layout: Layout, parts: list[Numbers]) -> None:
    """Beside a time, columns with neither quantity nor unit may as well be amounts as flows."""
    if layout.lead[0].fit not in (Fit.UNNAMED, Fit.CHOSEN) or not any(one.is_assumed for one in parts):
        return
    name, time = layout.route[0], layout.request.glossary["time_s"]
    is_timed = layout.request.options.time_s or any(offer(strip, time) for strip in layout.spare)
    if layout.lead[0].fit == Fit.UNNAMED and (is_timed or layout.conditions("time_s")):
        raise ask(
            layout,
            layout.lead[0].strip,
            Text(
                "columns {columns} name no unit, and may be flows or amounts collected in the time given.",
                columns=some([pick.strip.name for pick in layout.lead]),
            ),
            choice(Text("If they are millilitres"), units={"volume_ml": "mL"}),
            choice(Text("If they are grams"), units={"mass_g": "g"}),
            choice(Text("If they are flows"), units={name: UNIT_OF_SUFFIX[layout.request.glossary[name].unit].symbol}),
        )


def _check_untimed(layout: Layout, volume_ml: Floats, account: Account) -> None:
    known = volume_ml[~np.isnan(volume_ml)]
    if len(known) and not np.ptp(known):
        problem = Text(
            "every amount is the same, and no times were found. Give their column, as in {option}.",
            option=option("columns", {"time_s": "C"}),
        )
        raise ask(layout, layout.lead[0].strip, problem)
    account.warnings.append(
        Text(
            "No collection time was found, so there is no flow. The figures hold if every cup stood for the same time. "
            "Give that time with {option}.",
            option=option("time_s"),
        )
    )


def _check_slips(layout: Layout, rows: Indices, flows: Floats) -> None:
    """Asks about one emitter that gives many times what the rest do, as a slipped decimal point makes it."""
    is_one_setting = not any(name in layout.picks or name in layout.headed for name in layout.request.settings)
    is_slip = flows > _NEAR_RATED * typical(flows)
    if is_slip.any() and is_one_setting and "emitter" in layout.request.optional and not layout.request.options.cells:
        line, at = np.argwhere(is_slip)[0]
        column, grid = layout.lead[at].strip.index, layout.grid
        cell = grid.address(rows[line], column)
        raise grid.question(
            rows[line],
            column,
            Text("{cell} gives {ratio:.0f} times the usual flow.", cell=cell, ratio=flows[line, at] / typical(flows)),
            choice(Text("To keep the reading"), cells=layout.shape.block.span),
            choice(Text("To leave it out"), skip=cell),
        )


def _check_against_rated(layout: Layout, flow_lph: float) -> None:
    rated, options, name = layout.request.rated_flow_lph, layout.request.options, layout.route[0]
    is_confirmed = any(one in options.units for one in layout.route)
    if not rated or is_confirmed or np.isnan(flow_lph) or 1 / _NEAR_RATED < flow_lph / rated < _NEAR_RATED:
        return
    if flow_lph > rated:
        check_pooled([layout], flow_lph)
    unit = layout.lead[0].unit or UNIT_OF_SUFFIX[layout.request.glossary[name].unit].symbol
    raise ask(
        layout,
        layout.lead[0].strip,
        Text(
            "as read, the emitters give about {flow:.3g} L/h, and are rated {rated:g} L/h. A unit or the time may have "
            "been misread. Correct it with {units} or {time}.",
            flow=flow_lph,
            rated=rated,
            units=option("units"),
            time=option("time_s"),
        ),
        choice(Text("If the reading is right"), units={name: unit}),
    )

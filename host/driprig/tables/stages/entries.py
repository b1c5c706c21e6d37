"""Takes a named block apart into entries: one for each reading, with its conditions and its labels."""

from dataclasses import dataclass, field

import numpy as np

from driprig.tables.account import Account
from driprig.tables.cells import Kind, decimals
from driprig.tables.grid import Flags, Floats, Indices, shown, some
from driprig.tables.headings import Fit
from driprig.tables.questions import Question, choice, option, plain_name
from driprig.tables.request import POOLED
from driprig.tables.stages import flows
from driprig.tables.stages.accounting import check_columns, left_out, no_readings
from driprig.tables.stages.axes import Axis, axes_of, carried, partner
from driprig.tables.stages.gaps import dry_readings
from driprig.tables.stages.layout import Layout
from driprig.tables.stages.numbers import Converter, Numbers, decimal_marks
from driprig.tables.stages.pooling import per_emitter
from driprig.text import Text
from driprig.units import UNIT_OF_SUFFIX, Unit

_AGREES_WITHIN = 0.03
"""How near a written flow must be to its amount over its time, beyond its own rounding."""


@dataclass(eq=False)
class Entries:
    """Arrays of one length."""

    rows: Indices
    """Each reading's row on the sheet."""
    lines: Indices
    """Readings that stand side by side in one row of a table share a line."""
    numbers: dict[str, Floats]
    axes: list[Axis]
    units: dict[str, Unit] = field(default_factory=dict)
    clock_s: float | None = None
    has_gaps: bool = False

    def taking(self, kept: Flags | Indices) -> "Entries":
        numbers = {name: values[kept] for name, values in self.numbers.items()}
        axes = [axis.taking(kept) for axis in self.axes]
        return Entries(self.rows[kept], self.lines[kept], numbers, axes, self.units, self.clock_s, self.has_gaps)


def entries_of(layout: Layout, rows: Indices, account: Account) -> Entries:
    """Every array is first laid out as the table is, with a row for each row and a column for each of readings."""
    request, grid = layout.request, layout.grid
    columns = np.array([pick.strip.index for pick in layout.lead])
    size = len(rows), len(columns)
    marks = decimal_marks(layout, rows)
    if "," in marks:
        account.details.append(Text("Numbers have a decimal comma."))
    is_dry, is_excused = dry_readings(layout, rows, account) if request.flow else (np.zeros(size, bool),) * 2
    converted = {
        name: _convert(layout, name, rows, marks, is_dry | is_excused, account)
        for name in layout.picks
        if not layout.column(name).is_label
    }
    numbers = {name: _beside_readings([one.values for one in parts], size) for name, parts in converted.items()}
    numbers |= {name: np.broadcast_to(value, size) for name, value in _conditions(layout, account).items()}
    if tares := layout.tares:
        own = tares.shape.block.body[: len(rows)]
        parts = _convert(tares, "tare_g", own, marks | decimal_marks(tares, own), is_dry | is_excused, account)
        numbers["tare_g"] = _beside_readings([one.values for one in parts], size)
    numbers = per_emitter(layout, numbers, account)
    if request.flow:
        numbers = flows.with_flow(layout, rows, numbers, converted, is_dry, account)
    for name, parts in converted.items() if not request.flow else ():
        if any(one.other_scale for one in parts):
            raise flows.which_clock(layout, name)
    axes = axes_of(layout, rows, account)
    is_wanted = np.broadcast_to([layout.is_in_range(pick.strip) for pick in layout.lead], size)
    is_whole = _whole(layout, rows, numbers, is_wanted, account)

    # A folded list runs down each fold in turn, and any other table along its rows.
    folds = np.array([layout.fold_of(column) for column in columns])
    down, across = np.nonzero(is_whole)
    if folds.any():
        order = np.argsort(folds[across], kind="stable")
        down, across = down[order], across[order]
    if not len(down):
        raise no_readings(layout)
    return Entries(
        columns[across] if grid.is_turned else rows[down],
        folds[across] * len(rows) + down,
        {name: values[down, across] for name, values in numbers.items() if name in (*request.names, POOLED)},
        [axis.taking((down, across)) for axis in axes],
        layout.headed_in | {name: parts[0].units[0] for name, parts in converted.items() if parts[0].units},
        next((parts[0].clock_s for parts in converted.values() if parts[0].clock_s is not None), None),
        bool((is_wanted & ~is_whole).any()),
    )


def check_against_raw(layout: Layout, rows: Indices, entries: Entries) -> None:
    """Asks where a column of flows does not follow from the amounts and times beside it."""
    raw, name = layout.raw, layout.route[0]
    if raw is None or len(layout.lead) > 1 or raw.is_folded or layout.lead[0].fit <= Fit.NAME:
        return
    try:
        check_columns(raw)
        worked = entries_of(raw, rows, Account())
    except Question:  # the flows are all that can be read
        return
    lines, shared = np.unique(worked.lines, return_inverse=True)
    means = np.full(len(rows), np.nan)
    means[lines] = np.bincount(shared, worked.numbers[name]) / np.bincount(shared)
    strip, written, expected = layout.lead[0].strip, entries.numbers[name], means[entries.lines]
    rounding = 0.5 * 10.0 ** -max(map(decimals, strip.texts)) * np.median(written) / (strip.median or 1)
    is_off = np.abs(written - expected) > _AGREES_WITHIN * expected + rounding
    if is_off.any():
        at, unit = int(is_off.argmax()), UNIT_OF_SUFFIX[layout.column(name).unit].symbol
        problem = Text(
            "the flow is written as {written:.4g} {unit}, but the amount and the time give {expected:.4g} {unit}.",
            written=written[at],
            expected=expected[at],
            unit=unit,
        )
        raise layout.grid.question(
            rows[entries.lines[at]],
            strip.index,
            problem,
            choice(Text("To take the flows as written"), columns={name: strip.name}),
            choice(Text("To work them out"), skip=strip.name),
        )


def _beside_readings(parts: list[Floats], size: tuple[int, int]) -> Floats:
    if len(parts) == 1:
        return np.broadcast_to(parts[0][:, None], size)
    return np.column_stack([partner(parts, at, size[1]) for at in range(size[1])])


def _convert(
    layout: Layout, name: str, rows: Indices, marks: set[str], is_settled: Flags, account: Account
) -> list[Numbers]:
    """Each of a quantity's columns. `is_settled` marks the readings whose words have been understood."""
    column = layout.column(name)
    grid, picks = layout.grid, layout.picks[name]
    parts = []
    for at, pick in enumerate(picks):
        converter = Converter(layout, column, pick, marks, account)
        is_setting = column.carried and name != layout.route[0] and not (name == "time_s" and layout.request.is_log)
        sources = carried(grid, rows, pick.strip, account, always=column.unit == "c") if is_setting else rows
        kinds = grid.kinds[sources, pick.strip.index]
        own = is_settled.reshape(len(rows), len(picks), -1)[:, at].all(axis=1)
        is_word = (kinds > Kind.MISSING) & (kinds < Kind.PLAIN) & ~own
        if layout.request.flow and name == layout.route[0]:
            converter.refuse_words(
                sources[is_word],
                choice(Text("If the emitter gave nothing"), empty="zero"),
                choice(Text("If the reading is missing"), empty="skip"),
            )
        converter.refuse_words(sources[is_word])
        parts.append(converter.convert(sources))
    _report(layout, name, parts, account)
    return parts


def _report(layout: Layout, name: str, parts: list[Numbers], account: Account) -> None:
    """Says where the quantity was found, and what was assumed."""
    picks = layout.picks[name]
    place = layout.place_of([pick.strip for pick in picks])
    target = UNIT_OF_SUFFIX[layout.column(name).unit]
    is_assumed = any(one.is_assumed for one in parts)
    symbols = [unit.symbol for one in parts for unit in one.units] + [target.symbol] * is_assumed
    if target.symbol:
        unit = ", ".join(dict.fromkeys(symbols)) or "h:mm:ss"
        account.details.append(Text("{name} is {place}, in {unit}.", name=plain_name(name), place=place, unit=unit))
    else:
        account.details.append(Text("{name} is {place}.", name=plain_name(name), place=place))
    if is_assumed:
        account.warnings.append(
            Text(
                "The heading of {place} names no unit, and was read as {unit}. If that is wrong, give {option}.",
                place=place,
                unit=target.symbol,
                option=option("units", {name: "UNIT"}),
            )
        )
    is_guess = picks[0].fit in (Fit.LOOSE, Fit.UNIT_ONLY, Fit.STAND_IN) and len(picks) == 1
    if is_guess and picks[0].strip.heading and not (name == "mass_g" and layout.weighing):
        account.warnings.append(
            Text(
                "The heading of {place} was taken for {name}. If that is wrong, give {option}.",
                place=place,
                name=plain_name(name),
                option=option("columns", {name: "HEADING"}),
            )
        )


def _conditions(layout: Layout, account: Account) -> dict[str, float | list[float]]:
    """The quantities that have no column."""
    grid, glossary = layout.grid, layout.request.glossary
    grid = grid.turned() if grid.is_turned else grid
    values: dict[str, float | list[float]] = {**layout.given, **layout.headed}
    account.details += [Text("{name} is given in the headings.", name=plain_name(name)) for name in layout.headed]
    for name, found in layout.noted.items():
        (value, note), unit = next(iter(found.items())), UNIT_OF_SUFFIX[glossary[name].unit].symbol
        if len(found) > 1:
            choices = [
                choice(Text('To take "{note}"', note=shown(one.text)), **{name: own})
                for own, one in found.items()
                if name in ("time_s", "tare_g")
            ]
            problem = Text("the notes give more than one value of {name}.", name=plain_name(name))
            skipped = left_out(grid.address(note.row, note.columns[-1]))
            raise grid.question(note.row, note.columns[-1], problem, *(choices or [skipped]))
        values[name], cell = value, grid.address(note.row, note.columns[0])
        cell = f"{note.other_sheet}!{cell}" if note.other_sheet else cell
        account.details.append(
            Text(
                "{name} is {value:g} {unit}, from the note in {cell}.",
                name=plain_name(name),
                value=value,
                unit=unit,
                cell=cell,
            )
        )
    return values


def _whole(layout: Layout, rows: Indices, numbers: dict[str, Floats], is_wanted: Flags, account: Account) -> Flags:
    """The entries that have every number that is needed. One that has not is left out, and never read as zero."""
    request, grid = layout.request, layout.grid
    needed = [name for name in numbers if name in request.required or (name == "volume_ml" and layout.is_untimed)]
    is_whole = is_wanted.copy()
    for name in needed:
        is_gap = np.isnan(numbers[name]) & is_whole
        is_whole &= ~is_gap
        is_gap &= ~_past_the_end(layout, rows) if is_gap.any() else False
        picks = layout.picks.get(name, layout.lead)
        down, across = np.nonzero(is_gap)
        cells = [
            grid.address(rows[row], partner(picks, at, is_gap.shape[1]).strip.index)
            for row, at in zip(down[:1000].tolist(), across[:1000].tolist(), strict=True)
        ]
        if cells:
            account.warnings.append(
                Text(
                    "Left out for want of a value for {name}: {cells}.",
                    name=plain_name(name),
                    cells=some(list(dict.fromkeys(cells))),
                )
            )
    for name in [name for name in numbers if name not in needed and name in request.names]:
        is_gap = np.isnan(numbers[name]) & is_whole
        if is_gap.any() and (name == "air_c" or np.array_equal(is_gap, is_whole)):
            del numbers[name]
        elif is_gap.any() and name != "pressure_kpa":
            raise flows.gap_question(layout, name, rows[is_gap.any(axis=1).argmax()])
    return is_whole


def _past_the_end(layout: Layout, rows: Indices) -> Flags:
    """In a folded list, the places after the last label, which are no gaps."""
    labels = [layout.fold_starts[layout.fold_of(pick.strip.index)] for pick in layout.lead]
    is_blank = layout.grid.kinds_in(rows, [pick.strip.index for pick in layout.lead]) <= Kind.MISSING
    is_past: Flags = is_blank & (layout.grid.kinds_in(rows, labels) <= Kind.MISSING) & layout.is_folded
    return is_past

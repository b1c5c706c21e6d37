"""Asks about numbers that the layout leaves out, wherever they could be readings."""

from collections.abc import Sequence

import numpy as np

from driprig.tables.account import NOTE, Account
from driprig.tables.cells import Kind, rough
from driprig.tables.check.columns import column_list, is_alike
from driprig.tables.check.summaries import sums_up
from driprig.tables.grid import Grid, shown
from driprig.tables.headings import Fit, is_member, is_no_reading, is_wholly, names_quantity, sure_unit, wordings
from driprig.tables.propose.draft import Draft
from driprig.tables.propose.lines import counts_up
from driprig.tables.propose.notes import Note
from driprig.tables.propose.picks import label_sense
from driprig.tables.propose.shapes import Strip
from driprig.tables.propose.sheet import Survey
from driprig.tables.questions import choice, keep, leave_out, plain_name
from driprig.tables.words import has, words_of
from driprig.text import Text
from driprig.units import find_unit, is_unit

_DERIVED = ("average", "summary", "extreme", "beside_summary")
_AIMED = ("not_a_reading", "intended")
_BARE_NUMBERS = (Kind.PLAIN, Kind.COMMA, Kind.NUMBER)
_MOST_STRAYS = 1_000

Notes = dict[tuple[int, int], Note]
"""Each note, by the cell of its value."""


def check_spare_columns(draft: Draft) -> None:
    name = draft.route[0]
    if not draft.request.flow or draft.is_told:
        return
    keyed = [strip.index + 1 for strip in draft.spare if Kind.SUMMARY in strip.kinds and not strip.heading]
    spare = [one for one in draft.spare if one.has_values and one.index not in keyed and not _is_explained(one)]
    if doubtful := [strip for strip in spare if _may_be_readings(draft, strip)]:
        every = sorted([*doubtful, *(pick.strip for pick in draft.lead)], key=lambda strip: strip.index)
        problem = Text(
            "column {column} looks like readings too, but its heading does not say so.", column=str(doubtful[0])
        )
        with_others = choice(Text("To read it with the others"), columns={name: column_list(every)})
        raise draft.ask(doubtful[0], problem, with_others, leave_out(doubtful[0].name))
    other = "volume_ml" if name == "time_s" else "time_s"
    none = choice(Text("If no column is"), columns={other: ""})
    is_open = (draft.is_untimed or name == "time_s") and other not in draft.request.options.columns
    for strip in spare if is_open else ():
        if _is_unnamed(strip) and not _counts_rows(strip) and not _is_numbered_or_derived(strip):
            problem = Text(
                "column {column} is not understood, and may be {name}.", column=str(strip), name=plain_name(other)
            )
            raise draft.ask(strip, problem, choice(Text("If it is"), columns={other: strip.name}), none)


def _is_explained(strip: Strip) -> bool:
    """Whether its heading says what the column is: a label, a date, or a figure that is no reading."""
    said = " ".join(strip.tiers[:1]) or strip.heading
    if strip.has_clocks or Kind.DATE in strip.kinds or label_sense(strip) or "%" in said:
        return True
    return is_wholly(said, "remarks", "count") or is_no_reading(said)


def _is_numbered_or_derived(strip: Strip) -> bool:
    is_ratio = "/" in strip.heading
    return is_ratio or is_member(words_of(strip.heading) or "none") or has(strip.heading, *_DERIVED, "not_a_reading")


def _is_unnamed(strip: Strip) -> bool:
    return not strip.said_unit and not names_quantity(wordings(strip.heading)[0].words)


def _counts_rows(strip: Strip) -> bool:
    """Whether it is all one number, or rises by ones."""
    steps = np.diff(strip.numbers)
    return bool(((steps == 0) | (steps == 1) | (strip.numbers[1:] == 1)).all())


def _may_be_readings(draft: Draft, strip: Strip) -> bool:
    """Where the readings are headed by names, so may this be. Beside a plain "Flow", it must also be of their size."""
    first, suffix = draft.lead[0], draft.column(draft.route[0]).unit
    unit = find_unit(strip.said_unit, suffix) if strip.said_unit else None
    is_net = draft.route[0] == "mass_g" and draft.has("tare_g")
    if counts_up(strip.texts) or (unit and is_net) or _sums_up_rows(draft, strip):
        return False
    is_of_their_size = any(is_alike(strip.median, pick.strip.median) for pick in draft.lead)
    if not (_is_unnamed(strip) or (unit and unit == find_unit(first.unit, suffix))):
        return is_of_their_size and first.fit == Fit.UNNAMED and not strip.set_unit
    if first.fit >= Fit.MEMBER and first.fit != Fit.HINT and bool(unit) == bool(first.strip.said_unit):
        return True
    is_derived = is_wholly(strip.heading, *_DERIVED, *_AIMED) or (not unit and _counts_rows(strip))
    return is_of_their_size and not is_derived


def _sums_up_rows(draft: Draft, strip: Strip) -> bool:
    """Whether each of its figures is what its heading names, of its row's readings or of the few just before it."""
    lead = {pick.strip.index: pick.strip.numbers for pick in draft.lead}
    start = next(index for index in range(strip.index - 1, -2, -1) if index not in lead and index - 1 not in lead)
    label = "Mean, total" if names_quantity(wordings(strip.heading)[0].words) else strip.heading
    if not is_wholly(label, *_DERIVED):
        return False
    before = [numbers for index, numbers in lead.items() if start < index < strip.index]
    for columns in (list(lead.values()), *(before[-count:] for count in range(2, min(len(before), 10) + 1))):
        rows = zip(strip.texts, np.transpose(columns), strict=True)
        if len(columns) > 1 and all(sums_up(label, text, row) for text, row in rows if np.isfinite(rough(text))):
            return True
    return False


def check_figured_headings(draft: Draft) -> None:
    """Asks where the headings over the readings are bare numbers that give nothing, and are of the readings' size."""
    strips, row = [pick.strip for pick in draft.lead], draft.block.heading_row
    figures = [strip.tiers[0] for strip in strips if strip.tiers]
    if (
        draft.is_told
        or draft.request.periods
        or draft.grid.kinds[row, strips[-1].index] not in (Kind.PLAIN, Kind.COMMA)
    ):
        return
    is_setting = any(len(set(values)) > 1 for values in draft.headed.values())
    if (
        figures
        and not is_setting
        and not counts_up(figures)
        and is_alike(np.median(list(map(rough, figures))), strips[-1].median)
    ):
        problem = Text("this row was taken for headings, but looks like readings.")
        name = draft.grid.row_name(row)
        raise draft.ask(strips[0], problem, choice(Text("If it is a reading"), keep=name), leave_out(name))


def check_weak_tables(drafts: Sequence[Draft]) -> None:
    """Beside a table that names its readings, asks about those that were taken on a unit or a caption alone."""
    named = [draft.shape.source for draft in drafts if not Fit.UNIT_ONLY <= draft.lead[0].fit <= Fit.UNNAMED]
    blocks = (draft.shape.source for draft in drafts if Fit.UNIT_ONLY <= draft.lead[0].fit <= Fit.UNNAMED)
    weak = [one for one in blocks if not drafts[0].request.keeps(one.top, one.columns[0])]
    if named and weak:
        cells = ",".join(block.span for block in weak)
        problem = Text("the headings of {cells} do not name the readings, as another table's do.", cells=cells)
        alone = choice(Text("To read {cells} alone", cells=named[0].span), cells=named[0].span)
        without = alone if len(named) == 1 else leave_out(cells)
        raise weak[0].grid.question(weak[0].top, weak[0].columns[0], problem, without, keep(cells))


def check_other_tables(found: Survey) -> None:
    for rival in () if found.request.options.cells else found.rivals:
        block, grid = rival.shape.source, found.grid
        other = choice(Text("To read {cells} alone", cells=block.span), cells=block.span)
        for row, column in ((note.row, note.columns[0]) for note in rival.own_notes[-1:]):
            if grid.kinds[row, column] == Kind.SUMMARY:
                other = choice(Text("To read it with the others"), keep=grid.address(row, column))
        problem = Text(
            "the table in {cells} is headed as the readings are, but was not taken for them.", cells=block.span
        )
        raise grid.question(block.top, block.columns[0], problem, leave_out(block.span), other)


def check_strays(found: Survey, account: Account) -> None:
    """Asks about numbers that nothing has accounted for, where they stand in line with the readings or are like them."""
    grid = found.grid
    loose = np.argwhere((account.codes == account.code(NOTE)) & np.isin(grid.kinds, _BARE_NUMBERS))[:_MOST_STRAYS]
    notes = {(note.row, note.columns[-1]): note for note in found.notes}
    unexplained = [(row, column) for row, column in loose.tolist() if not _is_keyed(grid, row, column, notes)]
    for draft in found.drafts if unexplained and not found.request.options.cells else ():
        in_line = [cell for cell in unexplained if _is_in_line(draft, *cell, notes)]
        scattered = [cell for cell in unexplained if not (cell in notes and notes[cell].key) and _is_like(draft, cell)]
        if strays := in_line or (scattered if len(scattered) > 2 and draft.request.flow else []):
            said = shown(notes[strays[0]].text if strays[0] in notes else grid.texts[strays[0]])
            problem = Text('"{note}" stands outside the table, but looks like a reading.', note=said)
            choices = [leave_out(",".join(grid.address(*cell) for cell in strays))]
            if in_line and not draft.grid.is_turned:
                rows = ",".join(dict.fromkeys(str(row + 1) for row, _ in strays))
                choices.append(choice(Text("To read it with the others"), keep=rows))
            raise grid.question(*strays[0], problem, *choices)


def _is_keyed(grid: Grid, row: int, column: int, notes: Notes) -> bool:
    """Whether a unit, a colon or a rating says that the number is no reading."""
    key = notes[row, column].key if (row, column) in notes else ""
    has_unit = (sure_unit(key) and not is_unit(key)) or any(map(is_unit, grid.texts[row, column + 1 : column + 2]))
    return key.endswith(":") or bool(has_unit) or is_no_reading(key)


def _is_like(draft: Draft, cell: tuple[int, int]) -> bool:
    own = (pick.strip for pick in draft.lead if pick.strip.index == draft.grid.on_sheet(*cell)[1])
    return is_alike(rough(draft.grid.upright.texts[cell]), next(own, draft.lead[0].strip).median)


def _is_in_line(draft: Draft, row: int, column: int, notes: Notes) -> bool:
    """Whether it is in a column of readings, and touches the table or is of their size: both, if words name it."""
    block, key = draft.block, notes[row, column].key if (row, column) in notes else ""
    down, across = draft.grid.on_sheet(row, column)
    if down <= block.heading_row or all(pick.strip.index != across for pick in draft.lead):
        return False
    touches = np.isin([down - 1, down + 1], [block.heading_row, *block.summaries, *block.body]).any()
    if is_wholly(key, *_DERIVED, *_AIMED) or names_quantity(wordings(key)[0].words):
        return bool(touches) and _is_like(draft, (row, column)) and not has(key, "average")
    return bool(touches) or _is_like(draft, (row, column))

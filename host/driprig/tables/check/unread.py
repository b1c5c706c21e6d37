"""Asks about numbers that the layout leaves out, wherever they could be readings."""

import re
from collections.abc import Sequence

import numpy as np

from driprig.tables.cells import Kind, rough
from driprig.tables.check.columns import is_alike
from driprig.tables.check.summaries import sums_up
from driprig.tables.grid import shown
from driprig.tables.headings import Fit, is_member, is_wholly, names_quantity, sure_unit, wordings
from driprig.tables.propose.draft import Draft
from driprig.tables.propose.lines import counts_up
from driprig.tables.propose.notes import Note
from driprig.tables.propose.picks import label_sense
from driprig.tables.propose.shapes import Strip
from driprig.tables.propose.sheet import Survey
from driprig.tables.questions import choice, leave_out, plain_name
from driprig.tables.words import has, is_only, words_of
from driprig.text import Text
from driprig.units import find_unit

_DERIVED = ("average", "summary", "extreme", "beside_summary")


def check_spare_columns(draft: Draft) -> None:
    name = draft.route[0]
    if not draft.request.flow or draft.is_told:
        return
    keyed = [strip.index + 1 for strip in draft.spare if Kind.SUMMARY in strip.kinds and not strip.heading]
    for strip in (one for one in draft.spare if one.has_values and one.index not in keyed and not _is_explained(one)):
        if _may_be_readings(draft, strip):
            first, last = sorted([draft.lead[0].strip, draft.lead[-1].strip, strip], key=lambda one: one.index)[::2]
            problem = Text(
                "column {column} looks like readings too, but its heading does not say so.", column=str(strip)
            )
            with_others = choice(Text("To read it with the others"), columns={name: f"{first.name}:{last.name}"})
            raise draft.ask(strip, problem, with_others, leave_out(strip.name))
        if (draft.is_untimed or name == "time_s") and _is_unknown(strip) and not _is_numbered_or_derived(strip):
            other = "volume_ml" if name == "time_s" else "time_s"
            problem = Text(
                "column {column} is not understood, and may be {name}.", column=str(strip), name=plain_name(other)
            )
            raise draft.ask(
                strip, problem, choice(Text("If it is"), columns={other: strip.name}), leave_out(strip.name)
            )


def _is_explained(strip: Strip) -> bool:
    """Whether its heading says what the column is: a label, a date, or a figure that is no reading."""
    said = " ".join(strip.tiers[:1]) or strip.heading
    if strip.has_clocks or Kind.DATE in strip.kinds or label_sense(strip) or "%" in said:
        return True
    return is_wholly(said, "remarks", "count") or (
        is_wholly(said, "not_a_reading", "intended") and not has(said, "extreme")
    )


def _is_numbered_or_derived(strip: Strip) -> bool:
    is_ratio = "/" in strip.heading
    return is_ratio or is_member(words_of(strip.heading) or "none") or has(strip.heading, *_DERIVED, "not_a_reading")


def _is_unknown(strip: Strip) -> bool:
    """Whether nothing says what it holds, and it neither counts the rows nor is all one number."""
    steps = np.diff(strip.numbers)
    is_index = ((steps == 0) | (steps == 1) | (strip.numbers[1:] == 1)).all()
    is_named = strip.said_unit or names_quantity(wordings(strip.heading)[0].words)
    return not (is_named or is_index)


def _may_be_readings(draft: Draft, strip: Strip) -> bool:
    """Where the readings are headed by names, so may this be. Beside a plain "Flow", it must also be of their size."""
    first, suffix = draft.lead[0], draft.column(draft.route[0]).unit
    unit = find_unit(strip.said_unit, suffix) if strip.said_unit else None
    is_net = draft.route[0] == "mass_g" and draft.has("tare_g")
    if not (_is_unknown(strip) or (unit and unit == find_unit(first.unit, suffix) and not is_net)):
        return False
    is_headed_as_they_are = first.fit >= Fit.MEMBER and bool(unit) == bool(first.strip.said_unit)
    if _sums_up_rows(draft, strip) or (is_wholly(strip.heading, *_DERIVED) and first.fit < Fit.MEMBER):
        return False
    return is_headed_as_they_are or any(is_alike(strip.median, pick.strip.median) for pick in draft.lead)


def _sums_up_rows(draft: Draft, strip: Strip) -> bool:
    """Whether each of its figures is what its heading names, of its row's readings or of the few just before it."""
    lead = {pick.strip.index: pick.strip.numbers for pick in draft.lead}
    start = next(index for index in range(strip.index - 1, -2, -1) if index not in lead and index - 1 not in lead)
    label = strip.heading if has(strip.heading, *_DERIVED) else "Mean or total"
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


def check_outside(found: Survey) -> None:
    """Asks about another table that is headed as the one read, and about stray numbers in line with the readings."""
    if found.request.options.cells:
        return
    for block in found.rivals:
        cells, grid = block.span, block.grid
        problem = Text("the table in {cells} is headed as the readings are, but was not taken for them.", cells=cells)
        whole = f"{grid.address(block.head[0], block.columns[0])}:{cells.partition(':')[2]}"
        alone = choice(Text("To read it alone"), cells=whole)
        raise grid.question(block.top, block.columns[0], problem, leave_out(cells), alone)
    notes = [note for note in found.notes if re.fullmatch(r"[\d.,]+", note.value) and note.text.endswith(note.value)]
    for draft in found.drafts if notes else ():
        if strays := _strays(draft, notes):
            problem = Text('"{note}" stands outside the table, but looks like a reading.', note=shown(strays[0].text))
            is_in_line = strays[0].columns[-1] in draft.block.columns and not draft.grid.is_turned
            kept = choice(
                Text("To read it with the others"), keep=",".join(dict.fromkeys(str(one.row + 1) for one in strays))
            )
            skipped = leave_out(",".join(found.grid.address(one.row, one.columns[-1]) for one in strays))
            raise found.grid.question(strays[0].row, strays[0].columns[-1], problem, skipped, *[kept] * is_in_line)


def _strays(draft: Draft, notes: Sequence[Note]) -> list[Note]:
    """Numbers in a column of readings that touch the table or are of their size; or else several loose ones."""
    body, columns = draft.block.body, {pick.strip.index for pick in draft.lead if not draft.grid.is_turned}
    used = [note for notes in draft.noted.values() for note in notes.values()]
    in_line, loose = [], []
    for note in (note for note in notes if note not in used):
        is_of_their_size = is_alike(rough(note.value), draft.lead[0].strip.median) and bool(draft.request.flow)
        if note.columns[-1] in columns and note.row > draft.block.heading_row:
            neighbours = np.isin([note.row - 1, note.row + 1], body)
            if neighbours.all() or (not _is_key(note.key) and (neighbours.any() or is_of_their_size)):
                in_line.append(note)
        elif is_of_their_size and not note.key:
            loose.append(note)
    return in_line or (loose if len(loose) > 2 else [])


def _is_key(words: str) -> bool:
    """Whether the words say what the number after them is, and could not be a reading's label."""
    is_named = words.endswith(":") or sure_unit(words) or names_quantity(wordings(words)[0].words)
    return bool(is_named) or is_wholly(words, *_DERIVED, "not_a_reading", "intended") or is_only(words, "net")

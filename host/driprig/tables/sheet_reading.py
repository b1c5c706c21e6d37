"""Takes one sheet from its proposal to its groups of entries: propose, read, check."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from driprig.tables.account import Account, Use
from driprig.tables.check import spread as spreads
from driprig.tables.check.columns import check_columns, missing_column
from driprig.tables.check.sizes import check_against_rated, check_pooled, check_sizes, typical
from driprig.tables.check.summaries import check_odd_rows, check_summaries
from driprig.tables.check.unread import (
    check_figured_headings,
    check_other_tables,
    check_spare_columns,
    check_strays,
    check_weak_tables,
)
from driprig.tables.grid import Strings, some
from driprig.tables.layout import CELL, UNSURE, Grouping, TableLayout
from driprig.tables.propose.draft import Draft
from driprig.tables.propose.emitters import Naming, propose_emitters
from driprig.tables.propose.finishing import layout_of
from driprig.tables.propose.grouping import Parting, chosen_axes, propose_groups
from driprig.tables.propose.labels import labels_of_tables
from driprig.tables.propose.sheet import Survey
from driprig.tables.questions import TOGETHER, MissingColumn, Question, apart, choice, option
from driprig.tables.read.context import Context
from driprig.tables.read.entries import Entries, entries_of, together
from driprig.tables.request import Request
from driprig.tables.tally import Axis, Tally, joined
from driprig.text import Text

_MOST_GROUPS = 200


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    entries: Entries
    emitters: Strings | None = None
    """Each entry's emitter, or None where the sheet does not say."""
    naming: Sequence[str] = ()
    size: int = 0
    """How many emitters it lists."""


@dataclass(frozen=True, eq=False)
class SheetReading:
    layouts: list[TableLayout]
    grouping: Grouping
    entries: Entries
    groups: list[Group]


def read_sheet(found: Survey, account: Account) -> SheetReading:
    layouts, request = _layouts(found, account), found.request
    parts = []
    for draft, layout in zip(found.drafts, layouts, strict=True):
        with _one_of(found.drafts, draft):
            check_odd_rows(draft)
            parts.append(entries_of(Context(draft.grid, layout, request, account)))
            check_sizes(draft, parts[-1], account)
    entries = together(parts, request)
    for draft, part in zip(found.drafts, parts, strict=True):
        worked_out = [one.numbers[request.flow] for one in (part, entries) if request.flow in one.numbers]
        check_summaries(draft, worked_out, account)
    check_other_tables(found)
    check_strays(found, account)
    grouping, groups = _grouped(entries, request, account)
    _mark_labels(layouts, entries, grouping, account)
    sizes = [group.size for group in groups]
    check_pooled(found.drafts, typical(entries.numbers.get("flow_lph", np.zeros(0))), {*sizes, sum(sizes)})
    for draft, part in zip(found.drafts, parts, strict=True):
        check_against_rated(draft, part)
    if len(groups) == 1 < len(parts):
        spans = some([draft.block.span for draft in found.drafts])
        account.details.append(Text("The tables in {cells} were read as one.", cells=spans))
    return SheetReading(layouts, grouping, entries, groups)


@contextmanager
def _one_of(drafts: Sequence[Draft], draft: Draft) -> Iterator[None]:
    """A question about one of several tables can also be answered by leaving that table out."""
    try:
        yield
    except Question as question:
        if len(drafts) == 1:
            raise
        cells = draft.shape.source.span
        without = choice(Text("To leave out the table in {cells}", cells=cells), skip=cells)
        raise Question(question.problem, [*question.choices, without], question.cells) from None


def _mark_labels(layouts: list[TableLayout], entries: Entries, grouping: Grouping, account: Account) -> None:
    """A column that no word calls labels is used once it parts groups or names emitters."""
    names = {axis.name for axis in entries.axes if axis.key in (*grouping.groups, *grouping.emitters)}
    for layout in layouts:
        used = [labels for labels in layout.labels if labels.name in names and labels.sense in UNSURE]
        grid = account.grid.turned() if layout.is_turned else account.grid
        account.mark(grid, layout.rows, [field.index for labels in used for field in labels.fields], Use("label"))


def _layouts(found: Survey, account: Account) -> list[TableLayout]:
    request, drafts = found.request, found.drafts
    if found.nearest is None:
        raise MissingColumn(Text("{file}: it holds no table of numbers.", file=found.grid.place))
    if not drafts:
        raise missing_column(found.nearest)
    check_weak_tables(drafts)
    of_tables = labels_of_tables(drafts)
    layouts = [
        layout_of(draft, own, account) for draft, own in zip(drafts, of_tables, strict=True) if len(draft.block.body)
    ]
    if request.periods and not any(one.sense in request.periods for layout in layouts for one in layout.labels):
        problem = Text(
            "{file}: no column or heading says when each flow was read. "
            'Head the flows as "cycle 1", "day 3" or "40 h".',
            file=found.grid.place,
        )
        raise MissingColumn(problem, missing_column(drafts[0], request.periods[0]).choices)
    check_pooled(drafts)
    for draft in drafts:
        with _one_of(drafts, draft):
            check_columns(draft)
            check_spare_columns(draft)
            check_figured_headings(draft)
    if not drafts[0].given and (request.options.time_s or request.options.tare_g):
        unused = option("time_s" if request.options.time_s else "tare_g")
        account.warnings.append(Text("{option} was not needed for this table, and was not used.", option=unused))
    return layouts


def _grouped(entries: Entries, request: Request, account: Account) -> tuple[Grouping, list[Group]]:
    """A saved grouping holds unless this sheet has labels that differ where the saved sheet's did not."""
    tally, saved = entries.tally(request), request.saved.grouping if request.saved else Grouping()
    differing = tuple(axis.key for axis in tally.axes)
    is_saved = bool(saved.labels) and set(differing) <= set(saved.labels)
    _check_chosen(entries, tally, account)
    parting = propose_groups(tally)
    if is_saved:
        parting = Parting(tally.keyed(saved.groups))
    elif parting.guessed or parting.pooled:
        spreads.check_groups(spreads.Spread(entries, tally, account), parting)
    settled = {axis.key: axis for axis in (*entries.axes, *tally.axes)}
    entries = replace(entries, axes=[axis for axis in settled.values() if axis not in parting.groups])
    naming = Naming(saved.emitters) if is_saved and not request.options.each_cell else None
    groups = [_group(name, part, request, naming, account) for name, part in _parts(entries, parting.groups, account)]
    return Grouping(tuple(axis.key for axis in parting.groups), tuple(groups[0].naming), differing), groups


def _parts(entries: Entries, axes: list[Axis], account: Account) -> list[tuple[str, Entries]]:
    if not axes:
        return [("", entries)]
    names = joined(axes)
    if len(names.distinct) > _MOST_GROUPS:
        raise account.ask(Text("its labels make {count} groups.", count=len(names.distinct)), TOGETHER)
    return [(name, entries.taking(names.codes == code)) for code, name in enumerate(names.distinct)]


def _check_chosen(entries: Entries, tally: Tally, account: Account) -> None:
    group = tally.options.group or ""
    if group.casefold() in ("", "none", "sheet") or chosen_axes(tally) or any(one.is_chosen for one in entries.axes):
        return
    problem = Text("{option} names nothing that tells its readings apart.", option=option("group", group))
    choices = [apart(name) for name in dict.fromkeys(axis.name for axis in tally.axes)]
    raise account.ask(problem, *choices)


def _group(name: str, entries: Entries, request: Request, naming: Naming | None, account: Account) -> Group:
    if request.is_log:
        spreads.check_time_order(entries, account)
    if not request.has_emitters:
        return Group(name, entries)
    tally = entries.tally(request)
    naming = naming or propose_emitters(tally)
    spreads.check_emitters(spreads.Spread(entries, tally, account), naming)
    if np.isnan(entries.numbers.get("pressure_kpa", 0)).any():
        del entries.numbers["pressure_kpa"]
        account.warnings.append(Text("Some readings have no pressure, so the pressures were not used."))
    if not (axes := tally.keyed(naming.keys)):
        return Group(name, entries, size=tally.size // (tally.count(tally.settings) if request.is_sweep else 1))
    emitters = joined(axes)
    if tally.of("across", "emitter", "place", "number", "letter", "sample") and tally.line_count < tally.size:
        ways = {axis.way for axis in axes}
        account.details.append(
            Text("Each cell is an emitter.")
            if CELL in naming.keys or {"down", "across"} <= ways
            else Text("Each column is an emitter.")
            if "across" in ways
            else Text("The columns are repeats.")
        )
    return Group(name, entries, emitters.labels, naming.keys, len(emitters.distinct))

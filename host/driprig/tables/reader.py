"""From a user's file to the columns that a command asks for. The stages are listed in this package's docstring."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike

import numpy as np
from numpy.dtypes import StringDType

from driprig.errors import InputError
from driprig.result import Source
from driprig.tables.account import Account
from driprig.tables.formats.opening import File, open_file
from driprig.tables.glossary import Column
from driprig.tables.grid import shown, some
from driprig.tables.headings import stated, without_stated
from driprig.tables.kinds import KINDS, Wanted
from driprig.tables.options import ReadOptions
from driprig.tables.periods import ELAPSED, PERIODS
from driprig.tables.questions import MOST_CHOICES, MissingColumn, Question, choice, option, which_group
from driprig.tables.request import Request, request_for
from driprig.tables.stages import accounting
from driprig.tables.stages.axes import Axis, axes_in
from driprig.tables.stages.entries import Entries, check_against_raw, entries_of
from driprig.tables.stages.flows import typical
from driprig.tables.stages.grouping import Group, groups_of
from driprig.tables.stages.layout import Layout
from driprig.tables.stages.pooling import check_pooled
from driprig.tables.stages.sheet import Survey, survey, titles
from driprig.tables.table import Table
from driprig.tables.words import words_of
from driprig.text import Text


def read_groups(
    path: str | PathLike[str],
    columns: Sequence[str | Column],
    optional: Sequence[str | Column] = (),
    *,
    options: ReadOptions | None = None,
    rated_flow_lph: float | None = None,
) -> list[Table]:
    """Read the named columns, and the `optional` ones if they are there: one table for each product on the sheet.

    Names are those of the glossary. Where a flow is asked for and `volume_ml` is optional, amounts with no time give
    volumes in place of the flow. `rated_flow_lph` lets a misread unit or time be noticed. What cannot be read in one
    clear way raises a `Question`.
    """
    request = request_for(columns, optional, options, rated_flow_lph)
    file = open_file(path, request.options)
    return tables_on(file, sheets_to_read(file, request), request, Account())


def read_table(
    path: str | PathLike[str],
    columns: Sequence[str | Column],
    optional: Sequence[str | Column] = (),
    *,
    options: ReadOptions | None = None,
) -> Table:
    """Like `read_groups`, for a caller that can use only one table."""
    return only_table(read_groups(path, columns, optional, options=options))


def only_table(tables: Sequence[Table]) -> Table:
    """Asks which group is meant, if there are several."""
    if len(tables) > 1:
        raise which_group(tables[0].source.name, [table.name for table in tables])
    return tables[0]


def read_kind(
    path: str | PathLike[str], kind: str, options: ReadOptions | None, rated_flow_lph: float | None = None
) -> list[Table]:
    """Like `read_groups`, for one of `KINDS`. If the file has none of its sets of columns, the error is the first's."""
    return of_kind(kind, lambda wanted: read_groups(path, *wanted, options=options, rated_flow_lph=rated_flow_lph))


def of_kind(kind: str, read: Callable[[Wanted], list[Table]]) -> list[Table]:
    """What `read` gives for the kind's set of columns that suits the file."""
    if kind == "clogging":
        return _clogging(read, *KINDS[kind])
    questions = []
    for wanted in KINDS[kind]:
        try:
            return read(wanted)
        except Question as question:
            questions.append(question)
    raise min(questions, key=lambda question: isinstance(question, MissingColumn))


def _clogging(read: Callable[[Wanted], list[Table]], labelled: Wanted, timed: Wanted) -> list[Table]:
    """A column headed "Days" or "Time (h)" might be how long each collection took, so it is tried last."""
    try:
        tables = read(labelled)
    except Question:
        with suppress(InputError):
            tables = read(timed)
            if all(table[ELAPSED.name].min() == 0 for table in tables):  # and no collection takes no time
                return tables
        raise
    if not any(name in tables[0] for name in PERIODS):
        with suppress(MissingColumn):
            return read(timed)
    return tables


def sheets_to_read(file: File, request: Request) -> list[Survey]:
    """The sheets that hold what is asked for. Several are read only if their titles differ, or the user says so."""
    surveys = [survey(grid, request) for grid in file.grids]
    bare = [one for one in surveys if not one.layouts and not one.lacks_conditions]
    if elsewhere := [replace(note, other_sheet=one.grid.sheet) for one in bare for note in one.notes]:
        surveys = [survey(one.grid, request, elsewhere) if one.lacks_conditions else one for one in surveys]
    holding = [one for one in surveys if one.layouts]
    if not holding:
        return [max(surveys, key=lambda one: (bool(one.nearest), one.nearest and len(one.nearest.picks)))]
    holding = [one for one in holding if one.rank == min(other.rank for other in holding)]
    names = {without_stated(one.title) for one in holding} - {""}
    if len(holding) > max(len(names), 1) and (request.options.group or "").casefold() != "sheet":
        sheets = [one.grid.sheet or "" for one in holding]
        problem = Text(
            "{file}: sheets {sheets} each hold such a table.",
            file=file.name,
            sheets=some([f'"{name}"' for name in sheets]),
        )
        choices = [choice(Text('To take "{name}"', name=shown(name)), sheet=name) for name in sheets[:MOST_CHOICES]]
        raise Question(problem, [*choices, choice(Text("For a result each"), group="sheet")])
    return holding


def tables_on(file: File, surveys: list[Survey], request: Request, account: Account) -> list[Table]:
    """The account is the first sheet's. It is kept up as it goes, so that it tells how far a failed reading has got."""
    tables = []
    for found in surveys:
        own = account if found is surveys[0] else Account()
        groups = _groups_on(file, found, request, own)
        if len(surveys) > 1:
            groups = [replace(group, name=f"{found.grid.sheet} {group.name}".strip()) for group in groups]
        source = Source(file.name, file.sha256, _is_simulated(found), tuple(dict.fromkeys(own.details)))
        tables += [_table(group, request, source, own) for group in groups]
    return _chosen(file.name, tables, request.options.only)


def _groups_on(file: File, found: Survey, request: Request, account: Account) -> list[Group]:
    grid = found.grid
    account.details += file.account.details
    account.warnings += file.account.warnings
    if grid.sheet is not None:
        account.details.append(Text('The table is on sheet "{sheet}".', sheet=grid.sheet))
    for block in found.others:
        account.mark(grid, [*block.head, *block.body[:1000]], block.columns, "unused")
        account.details.append(Text("Another table, in {cells}, was not used.", cells=block.span))
    for layout in found.layouts or filter(None, [found.nearest]):
        accounting.mark_columns(layout, account)
    if found.nearest is None:
        raise MissingColumn(Text("{file}: it holds no table of numbers.", file=grid.place))
    if not found.layouts:
        raise accounting.missing_column(found.nearest)
    check_pooled(found.layouts)
    parts = []
    for layout in found.layouts:
        accounting.check_columns(layout)
        rows = accounting.without_foot(layout, account)
        parts.append(entries_of(layout, rows, account))
        check_against_raw(layout, rows, parts[-1])
    if not found.layouts[0].given and (request.options.time_s or request.options.tare_g):
        unused = option("time_s" if request.options.time_s else "tare_g")
        account.warnings.append(Text("{option} was not needed for this table, and was not used.", option=unused))
    accounting.check_strays(found.layouts, found.notes)
    groups = groups_of(
        grid.place, _joined(parts, _table_axes(found.layouts, parts, request), request), request, account
    )
    flows = np.concatenate([part.numbers.get("flow_lph", np.zeros(0)) for part in parts])
    sizes = [group.size for group in groups]
    check_pooled(found.layouts, typical(flows), {*sizes, sum(sizes)})
    if len(groups) == 1 < len(parts):
        spans = some([layout.shape.block.span for layout in found.layouts])
        account.details.append(Text("The tables in {cells} were read as one.", cells=spans))
    return groups


def _table_axes(layouts: list[Layout], parts: list[Entries], request: Request) -> list[Axis]:
    """What tells a sheet's tables apart, with one label for each: their titles, or else their ranges."""
    if names := titles(layouts):
        return axes_in(names, "tables", request)
    spans, seen = [layout.shape.block.span for layout in layouts], set[str]()
    runs = spans[:1]
    for span, part in zip(spans, parts, strict=True):  # tables whose labels go on share the first one's range
        labels = {label for axis in part.axes if axis.sense in ("emitter", "serial") for label in axis.distinct}
        runs.append(span if labels & seen else runs[-1])
        seen = labels if labels & seen else seen | labels
    return [Axis("unknown", "tables", np.array(runs[1:] if len(set(runs)) > 1 else spans, StringDType()), "tables")]


def _joined(parts: list[Entries], table_axes: list[Axis], request: Request) -> Entries:
    """The entries of a sheet's tables as one."""
    sizes = [len(part.rows) for part in parts]
    in_columns = {axis.sense for part in parts for axis in part.axes} & set(request.names) - {"emitter"}
    axes = [axis for axis in table_axes if len(axis.distinct) > 1 or axis.sense in request.required]
    axes = [axis for axis in axes if axis.sense not in in_columns]
    axes = [axis.taking(np.repeat(np.arange(len(parts)), sizes)) for axis in axes]
    if len(parts) == 1:
        return replace(parts[0], axes=parts[0].axes + axes)
    keyed = [_keyed(part.axes) for part in parts]
    for key, axis in {key: axis for own in keyed[::-1] for key, axis in own.items()}.items():
        labels = [
            own[key].labels if key in own else np.zeros(size, StringDType())
            for own, size in zip(keyed, sizes, strict=True)
        ]
        axes.append(replace(axis, labels=np.concatenate(labels)))
    if len({frozenset(part.numbers) & {request.flow, "volume_ml"} for part in parts}) > 1:
        raise Question(
            Text("Only some of the sheet's tables have a time. Give it with {option}.", option=option("time_s"))
        )
    every = dict.fromkeys(name for part in parts for name in part.numbers)
    shared = [name for name in every if all(name in part.numbers for part in parts)]
    starts = np.cumsum([0, *(part.lines.max() + 1 for part in parts)])
    return Entries(
        np.concatenate([part.rows for part in parts]),
        np.concatenate([part.lines + start for part, start in zip(parts, starts, strict=False)]),
        {name: np.concatenate([part.numbers[name] for part in parts]) for name in shared},
        axes,
        parts[0].units,
        parts[0].clock_s,
        any(part.has_gaps for part in parts),
    )


def _keyed(axes: list[Axis]) -> dict[tuple[str, str, int], Axis]:
    """Axes under keys by which those of different tables are matched."""
    keyed: dict[tuple[str, str, int], Axis] = {}
    for axis in axes:
        sense = "emitter" if axis.sense == "serial" else axis.sense
        keyed[axis.way, sense, sum(key[:2] == (axis.way, sense) for key in keyed)] = axis
    return keyed


def _chosen(place: str, groups: list[Table], only: str | None) -> list[Table]:
    if only is None:
        return groups
    found = [group for group in groups if group.name == only] or [
        group for group in groups if f" {words_of(only)} " in f" {words_of(group.name)} "
    ]
    if len(found) == 1:
        return found
    if len(groups) == 1:
        raise Question(
            Text('{file}: there is no group "{name}", since the sheet holds only one.', file=place, name=only)
        )
    raise which_group(place, [group.name for group in groups])


def _is_simulated(found: Survey) -> bool:
    """Whether a column says that the simulator made the readings, as in the files that driprig writes."""
    strips = (strip for layout in found.layouts for strip in layout.spare)
    return any(
        strip.heading.casefold() in ("origin", "来源") and set(strip.texts) & {"simulated", "模拟", "仿真"}
        for strip in strips
    )


def _table(group: Group, request: Request, source: Source, account: Account) -> Table:
    entries = group.entries
    numbers = dict(entries.numbers)
    if request.options.water_c is not None and "water_c" in request.optional:
        numbers["water_c"] = np.full(len(entries.rows), request.options.water_c)
    labels = {
        axis.sense: axis.labels.tolist()
        for axis in entries.axes
        if axis.sense in request.names and axis.sense != "emitter"
    }
    if group.emitters is not None:
        labels["emitter"] = group.emitters.tolist()
    rated_lph, warnings = request.rated_flow_lph, list(dict.fromkeys(account.warnings))
    own = stated(group.name, "lph")
    if rated_lph and own and abs(own[0].value / rated_lph - 1) > 0.01:
        rated_lph = own[0].value
        warnings.append(Text("It is judged against the {flow:g} L/h in its name.", flow=rated_lph))
    elif rated_lph and group.name and not own and request.options.only is None:
        advice = option("only", "NAME")
        warnings.append(
            Text("Every group is judged against one rated flow. For one alone, give {option}.", option=advice)
        )
    return Table(
        numbers,
        labels,
        tuple((entries.rows + 1).tolist()),
        source,
        tuple(warnings),
        name=group.name,
        units=entries.units,
        clock_s=entries.clock_s,
        has_gaps=entries.has_gaps,
        is_field=any(axis.sense == "place" for axis in entries.axes),
        rated_flow_lph=rated_lph,
    )

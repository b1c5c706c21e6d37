"""Says which of a group's readings are one emitter's, and checks that repeats are repeats."""

import re

import numpy as np
from numpy.dtypes import StringDType

from driprig.tables.account import Account
from driprig.tables.grid import Indices, shown, some
from driprig.tables.questions import choice
from driprig.tables.stages.axes import UNSURE, Axis
from driprig.tables.stages.judge import EACH_CELL, MOST_REPEATS, REPEATS, TIGHT, TOGETHER, Judge, apart, names_of
from driprig.text import Text

_A_THIRD = 4 / 3
"""Readings whose ratio is beyond this are not repeats."""
_UNLIKE = 1.5
"""Emitters whose whole curves, or columns whose means, are this far apart may be different products."""
_UNRELATED = 0.6
"""Readings of one label that scatter by this share of all the readings' scatter have little in common."""
_SHORTEST_BATCH = 5
_USUAL_REPEATS = 3
_RANGE = re.compile(r"\D*\d+\D* ?(?:[-~–—至]|to) ?\D*\d+\D*")


def emitters_of(judge: Judge, account: Account) -> Axis | None:
    """An axis with each entry's emitter, or None where the sheet does not say."""
    naming = _naming_axes(judge, account)
    if not judge.options.repeats:
        _check_curves_alike(judge, naming)
        _check_repeats(judge, naming)
    if judge.request.flow and not judge.options.each_cell:
        _check_one_level(judge)
    return Axis("emitter", "down", names_of(naming), "") if naming else None


def _naming_axes(judge: Judge, account: Account) -> list[Axis]:
    """The axes whose labels together name an emitter."""
    is_pooled = judge.options.each_cell or (judge.options.group or "").casefold() == "none"
    senses = ("emitter", "place", *(("product", *UNSURE) if is_pooled else ()))
    across = judge.of("across", *senses, "number", "letter", "sample")
    tables, down = judge.of("tables", *senses), judge.of("down", *senses)
    lines = judge.count(judge.lines)
    repeats = judge.of("down", "repeat") + judge.of("tables", "repeat")
    down = down or [axis for axis in judge.of("down", *UNSURE) if judge.count(axis, *repeats) == lines][:1]
    is_grid = bool(across) and lines < judge.size
    if is_grid and not judge.options.each_cell and _rows_are_occasions(judge, down):
        return [*tables, *across]
    rows = _row_names(judge, tables, down)
    if judge.options.each_cell:
        named = [*rows, *(axis for axis in judge.axes if axis.way == "across" or axis.sense == "repeat")]
        is_enough = named and judge.count(*named, judge.settings) == judge.size
        return named if is_enough else [_numbered(_occurrences(judge.settings))]
    if not is_grid:
        return [*across, *rows]
    naming = rows if judge.options.repeats else _rows_columns_or_cells(judge, rows, across)
    if naming is rows:
        account.details.append(Text("The columns are repeats."))
    else:
        account.details.append(
            Text("Each column is an emitter.") if naming is across else Text("Each cell is an emitter.")
        )
    return naming


def _rows_are_occasions(judge: Judge, down: list[Axis]) -> bool:
    """Whether each row of a grid is a setting or a repeat, so that each column is an emitter."""
    lines = judge.count(judge.lines)
    has_repeats = judge.of("down", "repeat") or judge.of("tables", "repeat")
    is_field = judge.of("down", "place") or (judge.of("across", "place") and not judge.is_sweep)
    has_setting = (judge.settings.any() or lines == 1) and judge.count(judge.lines, judge.settings) == lines
    if has_setting and not is_field:
        return not down or judge.count(*down) == lines  # labels that never come again only count the settings
    return bool(has_repeats) and not down


def _row_names(judge: Judge, tables: list[Axis], down: list[Axis]) -> list[Axis]:
    """The axes that tell one row's emitter from another's. Rows that nothing tells apart are counted."""
    emitters = [axis for axis in down if axis.sense == "emitter"]
    if emitters:
        return emitters if judge.count(*emitters) == judge.count(*tables, *down) else [*tables, *down]
    rows, lines = [*tables, *down], judge.count(judge.lines)
    is_read_again = judge.settings.any() or judge.of("down", "repeat") or judge.of("tables", "repeat")
    is_wide = not down and lines < judge.size
    if is_wide or (rows and not is_read_again and judge.count(*rows) < lines):
        rows.append(_numbered(np.unique(judge.lines, return_inverse=True)[1], "" if rows else "row "))
    return rows


def _numbered(codes: Indices, prefix: str = "") -> Axis:
    return Axis("number", "down", np.array([f"{prefix}{code + 1}" for code in codes.tolist()], StringDType()), "")


def _occurrences(key: Indices) -> Indices:
    """For each entry, how many before it have its key."""
    order = np.argsort(key, kind="stable")
    seen = np.empty(len(key), np.intp)
    seen[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
    return seen


def _rows_columns_or_cells(judge: Judge, rows: list[Axis], across: list[Axis]) -> list[Axis]:
    """What an emitter is in a grid. The labels' words decide where they can, and then the readings."""
    cells, width, stub = [*rows, *across], judge.count(*across), rows[-1]
    are_numbered = all(axis.sense == "number" for axis in across)
    rows_agree, columns_agree = judge.agree(*rows), judge.agree(*across)
    are_tight = rows_agree and judge.scatter(*rows) < TIGHT and width <= MOST_REPEATS
    if width == 2 and judge.ratio(*across) > _UNLIKE:  # such as a meter's readings before and after
        pass
    elif _counts_cells(stub, width) or any(axis.sense == "place" for axis in across):
        return cells
    elif stub.sense == "emitter":
        if columns_agree and not rows_agree and width > len(stub.distinct):
            return across
        if are_tight or (
            are_numbered and (rows_agree or (width <= _USUAL_REPEATS and not _are_unrelated(judge, rows)))
        ):
            return rows
    elif any(axis.sense == "place" for axis in rows):
        if not (are_numbered and are_tight):
            return cells
    elif columns_agree and not rows_agree and (width > len(stub.distinct) or not are_numbered):
        return across
    elif are_numbered and are_tight:
        return rows
    elif not rows_agree and not columns_agree and (width > _USUAL_REPEATS or not are_numbered):
        return cells
    labels = some(across[-1].distinct, 5)
    problem = Text("the columns {labels} may be repeats of one emitter, or an emitter each.", labels=labels)
    raise judge.ask(problem, EACH_CELL, REPEATS, choice(Text("If each column is a product"), group="columns"))


def _are_unrelated(judge: Judge, naming: list[Axis]) -> bool:
    """Whether there are enough labels to see that the readings under one have little in common."""
    return judge.count(*naming) > _USUAL_REPEATS and judge.scatter(*naming) > max(
        2 * TIGHT, _UNRELATED * judge.scatter()
    )


def _check_one_level(judge: Judge) -> None:
    """Asks where a plain list steps from one level to another, as it does from one product to the next."""
    is_list = judge.count(judge.lines) == judge.size and not judge.settings.any() and not judge.of("any", "place")
    if not is_list or judge.options.group or judge.options.cells or judge.size < 2 * _SHORTEST_BATCH:
        return
    step = int(np.abs(np.cumsum(judge.shares - 1)).argmax()) + 1
    sides = (np.arange(judge.size) >= step).astype(np.intp)
    is_step = judge.ratio(sides) > _A_THIRD and judge.scatter(sides) < judge.scatter() / 3
    if is_step and _SHORTEST_BATCH <= step <= judge.size - _SHORTEST_BATCH:
        rows = judge.entries.rows + 1
        problem = Text("from row {row} on, the readings are like those of another product.", row=int(rows[step]))
        parts = [
            choice(Text("To take the earlier ones"), skip=f"{rows[step]}:{rows[-1]}"),
            choice(Text("To take the later ones"), skip=f"{rows[0]}:{rows[step - 1]}"),
        ]
        raise judge.ask(problem, *(parts if (np.diff(rows) > 0).all() else []), TOGETHER)


def _counts_cells(stub: Axis, width: int) -> bool:
    """Whether the rows are labelled 1-5, 6-10, or 1, 6, 11, as those of a folded list are."""
    if all(label.isdecimal() and len(label) < 9 for label in stub.distinct):
        return set(np.diff([int(label) for label in stub.distinct])) == {width}
    return all(map(_RANGE.fullmatch, stub.distinct))


def _check_curves_alike(judge: Judge, naming: list[Axis]) -> None:
    """Asks where curves that have names, and not numbers, lie as far apart as different products' do."""
    if not naming or not judge.is_sweep or judge.options.group or judge.count(*naming) == judge.size:
        return
    are_numbered = any(re.fullmatch(r"\D*\d+\D?", label) for label in naming[-1].distinct)
    if not are_numbered and judge.ratio(*naming) > _UNLIKE:
        raise judge.ask_if_products(naming[-1])


def _check_repeats(judge: Judge, naming: list[Axis]) -> None:
    """Asks where readings that share a label cannot be repeats of one emitter."""
    key = judge.key(*naming, judge.settings)
    sizes = np.bincount(key)
    if sizes.max() == 1 or not judge.request.flow or not (naming or judge.is_sweep):
        return
    least, most = np.full(len(sizes), np.inf), np.zeros(len(sizes))
    np.minimum.at(least, key, judge.shares)
    np.maximum.at(most, key, judge.shares)
    is_far = (most > _A_THIRD * least)[key]
    if judge.is_sweep:  # a few may differ, where an emitter opens; and unlabelled readings may be of many emitters
        are_unlike = is_far.mean() > 0.5 and bool(naming or (sizes.max() <= _USUAL_REPEATS and not judge.options.group))
    else:
        are_unlike = bool(is_far.any())
    if are_unlike:
        own = np.flatnonzero(key == key[is_far.argmax()])
        problem = Text(
            "the readings of {label} in rows {rows} differ by over a third, which repeats do not.",
            label=f'"{shown(names_of(naming)[own[0]])}"' if naming else Text("one pressure"),
            rows=some([str(row + 1) for row in dict.fromkeys(judge.entries.rows[own].tolist())]),
        )
        raise judge.ask(problem, EACH_CELL, REPEATS)
    if judge.is_sweep or judge.of("any", "repeat") or judge.count(judge.lines) < judge.size:
        return
    emitters = judge.count(*naming)
    are_many = sizes.max() > max(MOST_REPEATS, emitters)
    start_again = np.count_nonzero(np.diff(key)) > 1.5 * emitters
    if are_many or (start_again and _are_unrelated(judge, naming)):
        problem = Text(
            'labels such as "{label}" come more than once, but their readings do not look like repeats.',
            label=shown(names_of(naming)[sizes[key].argmax()]),
        )
        raise judge.ask(problem, EACH_CELL, REPEATS, *([apart(naming[-1])] if are_many else []))

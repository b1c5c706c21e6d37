"""Stage 5: checks that the labels make sense. It parts the entries into groups, and says which are one emitter's."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.dtypes import StringDType

from driprig.tables.account import Account
from driprig.tables.axes import Axis
from driprig.tables.entries import Entries
from driprig.tables.grid import Floats, Indices, Strings, shown, some
from driprig.tables.questions import Choice, Question, choice, option
from driprig.tables.request import Request
from driprig.text import Text

_A_THIRD = 4 / 3
"""Readings whose ratio is beyond this are not repeats."""
_CLOSE = 0.02
"""Repeats usually scatter by less than this share of their mean."""
_LEVEL_GAP = 0.025
"""Settings nearer than this share of each other were meant to be the same."""
_MOST_REPEATS = 6
_MOST_GROUPS = 200
_EMITTERS = ("emitter", "serial", "sample")
_UNSURE = ("", "letter", "number", "sample")


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    entries: Entries
    emitters: Strings | None
    """Each entry's emitter, or None where the sheet does not say."""


def key_of(count: int, *codes: Indices) -> Indices:
    """One code for each combination of codes."""
    key = np.zeros(count, np.intp)
    for part in codes:
        key = np.unique(key * (part.max() + 1) + part, return_inverse=True)[1] if key.any() else part
    return key


def _count(key: Indices) -> int:
    return int(np.count_nonzero(np.bincount(key)))


def _levels(values: Floats) -> Indices:
    distinct, inverse = np.unique(np.nan_to_num(values), return_inverse=True)
    return np.r_[0, np.cumsum(np.diff(distinct) > _LEVEL_GAP * np.abs(distinct[1:]))][inverse]


def _means(values: Floats, key: Indices) -> Floats:
    return np.bincount(key, values) / np.maximum(np.bincount(key), 1)


def _names(axes: Sequence[Axis]) -> Strings:
    labels = axes[0].labels
    for axis in axes[1:]:
        labels = np.strings.add(np.strings.add(labels, " "), axis.labels)
    return labels


class _Judge:
    """The measures of one set of entries, and the questions about them."""

    def __init__(self, place: str, entries: Entries, request: Request) -> None:
        self.place, self.entries, self.request, self.options = place, entries, request, request.options
        self.count = len(entries.rows)
        is_one_line = not np.ptp(entries.lines)
        self.axes = [
            axis for axis in entries.axes if len(axis.distinct) > 1 or (is_one_line and axis.sense == "emitter")
        ]
        self.has_settings = any(name in request.required for name in request.settings)

    def key(self, *axes: Axis) -> Indices:
        return key_of(self.count, *(axis.codes for axis in axes))

    def settings(self) -> Indices:
        """One code for each set of conditions under which an emitter may be read again."""
        levels = [_levels(self.entries.numbers[name]) for name in self.request.settings if name in self.entries.numbers]
        asked = [axis.codes for axis in self.axes if axis.sense in self.request.names and axis.sense != "emitter"]
        return key_of(self.count, *levels, *asked)

    def shares(self) -> Floats:
        """Each reading as a share of the mean at its settings."""
        numbers = self.entries.numbers
        values = numbers[
            next(name for name in (self.request.flow, *self.request.routes[0], *numbers) if name in numbers)
        ]
        settings = self.settings()
        means = _means(values, settings)[settings]
        return np.divide(values, means, out=np.ones(self.count), where=means != 0)

    def scatter(self, key: Indices) -> float:
        """The standard deviation among the readings that share a key and their settings."""
        shares, key = self.shares(), key_of(self.count, key, self.settings())
        freedom = self.count - _count(key)
        return float(np.sqrt(((shares - _means(shares, key)[key]) ** 2).sum() / freedom)) if freedom else 0.0

    def agree(self, key: Indices) -> bool:
        """Whether readings that share a key are much more alike than readings are in general, as repeats are."""
        within, overall = self.scatter(key), self.scatter(np.zeros(self.count, np.intp))
        return within <= 1.5 * _CLOSE and within <= overall / 2

    def ratio(self, key: Indices) -> float:
        """The largest mean of any key's readings, over the smallest that is above zero."""
        means = _means(self.shares(), key)
        return float(means.max() / means[means > 0].min()) if (means > 0).any() else 1.0

    def ask(self, problem: Text, *choices: Choice) -> Question:
        return Question(Text("{file}: {problem}", file=self.place, problem=problem), choices)


EACH_CELL = choice(Text("If each reading is an emitter of its own"), each_cell=True)
REPEATS = choice(Text("If they are repeats"), repeats=True)
TOGETHER = choice(Text("If they are one batch"), group="none")


def _apart(axis: Axis) -> Choice:
    return choice(Text("For a result each"), group=axis.name)


def groups_of(place: str, entries: Entries, request: Request, account: Account) -> list[Group]:
    judge = _Judge(place, entries, request)
    if request.has_emitters:
        judge.axes = _with_emitter_axis(judge)
    parting = _parting(judge)
    rest = [axis for axis in judge.axes if axis not in parting]
    rest += [
        axis
        for axis in entries.axes
        if len(axis.distinct) == 1 and axis.sense in request.names and axis.sense != "emitter"
    ]
    entries = replace(entries, axes=rest)
    if not parting:
        parts = [("", entries)]
    else:
        named = Axis("product", "down", _names(parting), "")
        if len(named.distinct) > _MOST_GROUPS:
            raise judge.ask(Text("its labels make {count} groups.", count=len(named.distinct)), TOGETHER)
        parts = [(name, entries.taking(named.codes == code)) for code, name in enumerate(named.distinct)]
    if not request.has_emitters:
        return [Group(name, part, None) for name, part in parts]
    return [_group(name, _Judge(place, part, request), account) for name, part in parts]


def _with_emitter_axis(judge: _Judge) -> list[Axis]:
    """The axes, with no more than one column that names emitters. Its sense is "emitter"."""
    down = [axis for axis in judge.axes if axis.way == "down" and not axis.is_chosen]
    lines = _count(judge.entries.lines)
    per_setting = lines / _count(judge.settings()) if judge.has_settings else lines
    found = sorted((axis for axis in down if axis.sense in _EMITTERS), key=lambda axis: -len(axis.distinct))
    dropped = []
    if len(found) > 1 and len(found[0].distinct) == lines and len(found[1].distinct) ** 2 >= per_setting:
        dropped, found = found[:1], found[1:]  # the first only numbers the rows
    if not found and judge.has_settings:
        found = [axis for axis in down if axis.sense in ("number", "letter") and axis.distinct[0] in ("1", "A", "a")][
            :1
        ]
    if found and found[0].sense == "sample" and per_setting / len(found[0].distinct) > _MOST_REPEATS:
        return [replace(axis, sense="product") if axis is found[0] else axis for axis in judge.axes]
    senses = dict.fromkeys(found[1:], "sample") | dict.fromkeys(found[:1], "emitter")
    return [replace(axis, sense=senses.get(axis, axis.sense)) for axis in judge.axes if axis not in dropped]


def _parting(judge: _Judge) -> list[Axis]:
    """The axes whose labels each get a result. Axes of unknown sense that turn out to be repeats are renamed."""
    wanted = (judge.options.group or "").casefold()
    if wanted:
        chosen = [axis for axis in judge.axes if axis.is_chosen] or [axis for axis in judge.axes if axis.name == wanted]
        is_there = any(axis.is_chosen for axis in judge.entries.axes)
        if not chosen and not is_there and wanted not in ("none", "sheet"):
            problem = Text(
                "{option} names nothing that tells its readings apart.", option=option("group", judge.options.group)
            )
            raise judge.ask(problem, *(_apart(axis) for axis in {axis.name: axis for axis in judge.axes}.values()))
        if wanted != "sheet":
            products = (
                axis for axis in judge.axes if axis.sense == "product" and wanted != "none" and axis not in chosen
            )
            return _distinct(judge, [*products, *chosen])
    if judge.request.is_log:
        return _distinct(judge, [axis for axis in judge.axes if axis.way != "tables" or _overlaps(judge, axis)])
    parting = [axis for axis in judge.axes if axis.sense == "product" and len(axis.distinct) < judge.count]
    for axis in sorted(judge.axes, key=lambda axis: ("tables", "down", "across").index(axis.way)):
        if _is_unsure(judge, axis):
            sense = _sense_by_readings(judge, axis, parting)
            if sense == "product":
                parting.append(axis)
            else:
                judge.axes[judge.axes.index(axis)] = replace(axis, sense=sense)
    return _distinct(judge, parting)


def _distinct(judge: _Judge, axes: list[Axis]) -> list[Axis]:
    """Less those that part nothing further."""
    kept: list[Axis] = []
    for axis in axes:
        if not kept or _count(judge.key(*kept, axis)) > _count(judge.key(*kept)):
            kept.append(axis)
    return kept


def _is_unsure(judge: _Judge, axis: Axis) -> bool:
    """Whether only the readings can say if the axis parts products."""
    if judge.options.each_cell and axis.way != "tables":
        return False
    if axis.way != "across":
        return axis.sense in _UNSURE or (axis.way == "tables" and axis.sense == "emitter" and not judge.has_settings)
    down = [other.sense for other in judge.axes if other.way == "down"]
    has_emitters_down = "emitter" in down
    if axis.sense == "" or not judge.request.has_emitters:
        return axis.sense in ("", "letter", "sample")
    is_named = axis.sense in ("letter", "sample") or (
        axis.sense == "emitter" and not re.search(r"\d", axis.distinct[0])
    )
    is_long = _count(judge.entries.lines) > 2 * len(axis.distinct)
    return (
        is_named
        and not judge.has_settings
        and "place" not in down
        and is_long
        and (has_emitters_down or axis.sense != "letter")
    )


def _overlaps(judge: _Judge, axis: Axis) -> bool:
    """Whether the settings start again under the axis's labels, and do not only go on."""
    for name in judge.request.settings:
        if (values := judge.entries.numbers.get(name)) is not None and np.ptp(values):
            spans = sorted(
                (values[axis.codes == code].min(), values[axis.codes == code].max())
                for code in range(len(axis.distinct))
            )
            if all(below[1] < above[0] for below, above in pairwise(spans)):
                return False
    return True


def _sense_by_readings(judge: _Judge, axis: Axis, parting: list[Axis]) -> str:
    """ "product", "repeat", or the sense that the axis had."""
    naming = [other for other in judge.axes if other.sense in ("emitter", "place") and other is not axis]
    known = [
        other for other in judge.axes if other is not axis and (other.way != axis.way or other.sense not in _UNSURE)
    ]
    known = [other for other in known if other.way == "across" or other.sense not in _UNSURE]
    others = key_of(judge.count, judge.settings(), judge.key(*parting, *known))
    with_axis = key_of(judge.count, others, axis.codes)
    sizes = np.bincount(axis.codes)
    if axis.way == "down" and len(axis.distinct) == _count(judge.entries.lines):  # it names the rows
        return "product" if judge.has_settings and axis.sense == "" and sizes.min() > 1 and not naming else axis.sense
    if axis.way == "tables" and not _overlaps(judge, axis):
        return axis.sense
    is_titled = axis.way != "down" and not re.fullmatch(r"[A-Z]+\d+:[A-Z]+\d+", axis.distinct[0])
    starts_again = (naming or judge.has_settings) and _count(with_axis) > 1.3 * _count(others)
    if axis.way == "down":
        starts_again = starts_again and _count(with_axis) == judge.count and sizes.min() >= max(2, sizes.max() / 2)
    elif judge.has_settings and not naming:
        starts_again = True
    if starts_again:
        key = judge.key(*parting, *naming)
        agree = judge.agree(key) if naming else 0 < judge.scatter(key) <= _CLOSE / 2 and not is_titled
        return "repeat" if judge.options.repeats or agree else "product"
    if is_titled or (axis.way == "tables" and not judge.request.flow):
        return "product"
    is_in_runs = np.count_nonzero(np.diff(axis.codes)) == len(axis.distinct) - 1 and sizes.min() > 2
    is_new = _count(judge.key(*parting, axis)) > _count(judge.key(*parting))
    has_places = any(other.sense == "place" for other in naming)
    if judge.request.has_emitters and is_in_runs and is_new and not has_places:
        within = judge.scatter(judge.key(*parting, axis))
        if within < judge.scatter(judge.key(*parting)) / 2:
            problem = Text(
                "the readings of {labels} differ as those of different products would.", labels=some(axis.distinct)
            )
            raise judge.ask(problem, _apart(axis), TOGETHER)
    return axis.sense


def _group(name: str, judge: _Judge, account: Account) -> Group:
    entries = judge.entries
    naming = _naming_axes(judge, account)
    if naming and "pressure_kpa" in entries.numbers and not judge.has_settings:
        pressures, is_field = entries.numbers["pressure_kpa"], any(axis.sense == "place" for axis in judge.axes)
        is_once = _count(key_of(judge.count, judge.key(*naming), judge.settings())) == _count(judge.key(*naming))
        if is_field and is_once and _levels(pressures).any():
            del entries.numbers["pressure_kpa"]
            account.details.append(Text("The pressure differs from place to place, and every emitter was counted."))
    if np.isnan(entries.numbers.get("pressure_kpa", 0)).any():
        del entries.numbers["pressure_kpa"]
        account.warnings.append(Text("Some readings have no pressure, so the pressures were not used."))
    if not judge.options.repeats:
        _check_repeats(judge, naming)
    return Group(name, entries, _names(naming) if naming else None)


def _counted(judge: _Judge, codes: Indices, template: str = "{}") -> Axis:
    return Axis("number", "down", np.array([template.format(code + 1) for code in codes.tolist()], StringDType()), "")


def _naming_axes(judge: _Judge, account: Account) -> list[Axis]:
    """The axes whose labels together name an emitter."""
    axes, lines = judge.axes, judge.entries.lines
    settings = judge.settings()
    is_apart = judge.options.each_cell or (judge.options.group or "").casefold() == "none"
    senses = ("emitter", "place", *(("product", *_UNSURE) if is_apart else ()))
    outer = [axis for axis in axes if axis.way == "tables" and axis.sense in senses]
    down = [axis for axis in axes if axis.way == "down" and axis.sense in senses]
    down = (
        down
        or [
            axis
            for axis in axes
            if axis.way == "down" and axis.sense in _UNSURE and len(axis.distinct) == _count(lines)
        ][:1]
    )
    across = [axis for axis in axes if axis.way == "across" and axis.sense in (*senses, "number", "letter", "sample")]
    has_repeats_down = any(axis.sense == "repeat" and axis.way != "across" for axis in axes)
    is_wide = _count(lines) < judge.count
    sets_each_line = (settings.any() or _count(lines) == 1) and _count(key_of(judge.count, lines, settings)) == _count(
        lines
    )
    has_places = any(axis.sense == "place" for axis in down)
    if across and is_wide and sets_each_line and not has_places and _count(judge.key(*down)) == _count(lines):
        down = []  # they only number the pressures
    emitters = [axis for axis in down if axis.sense == "emitter"]
    if emitters and _count(judge.key(*emitters)) == _count(judge.key(*outer, *down)):
        outer, down = [], emitters
    rows = [*outer, *down]
    is_each_line = (is_wide and not down and not (across and (sets_each_line or has_repeats_down))) or (
        has_places
        and not emitters
        and not has_repeats_down
        and not settings.any()
        and _count(judge.key(*rows)) < _count(lines)
    )
    if is_each_line or (outer and not down and not across and not judge.has_settings):
        rows = [*rows, _counted(judge, np.unique(lines, return_inverse=True)[1], "{}" if rows else "row {}")]
    if judge.options.each_cell:
        named = [*rows, *(axis for axis in axes if axis.way == "across" or axis.sense == "repeat")]
        if named and _count(key_of(judge.count, judge.key(*named), settings)) == judge.count:
            return named
        return [_counted(judge, _occurrence(settings))]
    if not across or not is_wide:
        return [*across, *rows]
    if not down and (sets_each_line or has_repeats_down):
        return [*outer, *across]
    naming = _rows_or_columns(judge, rows, across)
    if len(naming) > len(rows):
        account.details.append(Text("Each cell is an emitter."))
    else:
        account.details.append(
            Text("The columns are repeats.") if naming == rows else Text("Each column is an emitter.")
        )
    return naming


def _rows_or_columns(judge: _Judge, rows: list[Axis], across: list[Axis]) -> list[Axis]:
    """In a grid, whether an emitter is a row, a column or a cell."""
    if judge.options.repeats:
        return rows
    width, stub = _count(judge.key(*across)), rows[-1].distinct
    are_named = any(axis.sense != "number" for axis in across)
    by_row, by_column = judge.agree(judge.key(*rows)), judge.agree(judge.key(*across))
    is_folded = all(re.fullmatch(r"\D*\d+\D* ?(?:[-~–—至]|to) ?\D*\d+\D*", label) for label in stub) or (
        all(label.isdecimal() for label in stub) and set(np.diff([int(label[:9]) for label in stub])) == {width}
    )
    if is_folded or any(axis.sense == "place" for axis in across):
        return [*rows, *across]
    is_tight = by_row and judge.scatter(judge.key(*rows)) < _CLOSE / 2
    if any(axis.sense == "place" for axis in rows) and rows[-1].sense != "emitter":
        if are_named or not is_tight:
            return [*rows, *across]
    elif rows[-1].sense == "emitter":
        if by_column and not by_row and width > len(stub):
            return across
        if (by_row and not are_named) or (width <= 3 and not are_named) or (is_tight and width <= _MOST_REPEATS):
            return rows
    elif by_column and not by_row and (are_named or width > len(stub)):
        return across
    elif is_tight and not are_named and width <= _MOST_REPEATS:
        return rows
    elif not by_row and not by_column and (width > 3 or are_named):
        return [*rows, *across]
    problem = Text(
        "the columns {labels} may be repeats of one emitter, or an emitter each.", labels=some(across[-1].distinct, 5)
    )
    raise judge.ask(problem, EACH_CELL, REPEATS, choice(Text("If each column is a product"), group="columns"))


def _occurrence(key: Indices) -> Indices:
    """For each entry, how many before it have its key."""
    order = np.argsort(key, kind="stable")
    seen = np.empty(len(key), np.intp)
    seen[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
    return seen


def _check_repeats(judge: _Judge, naming: list[Axis]) -> None:
    """Asks where readings that share a label cannot be repeats of one emitter."""
    if not naming and not judge.has_settings:
        return
    emitters = judge.key(*naming)
    key, shares = key_of(judge.count, emitters, judge.settings()), judge.shares()
    sizes = np.bincount(key)
    are_named = naming and not any(re.search(r"^\D*\d+\D?$", label) for label in naming[-1].distinct)
    if (
        judge.has_settings
        and are_named
        and judge.ratio(emitters) > _A_THIRD * 1.1
        and not judge.options.group
        and _count(emitters) < judge.count
    ):
        problem = Text(
            "the readings of {labels} differ as those of different products would.",
            labels=some(naming[-1].distinct),
        )
        raise judge.ask(problem, _apart(naming[-1]), TOGETHER)
    if sizes.max() == 1 or not judge.request.flow:
        return
    least, most = np.full(len(sizes), np.inf), np.zeros(len(sizes))
    np.minimum.at(least, key, shares)
    np.maximum.at(most, key, shares)
    is_far = (most > _A_THIRD * least)[key]
    if judge.has_settings:  # one reading at a low pressure may differ, where an emitter opens
        passes = _occurrence(key)
        is_bad = is_far.mean() > 0.5 and (bool(naming) or (passes.max() < 3 and not judge.options.group))
    else:
        is_bad = bool(is_far.any())
    if is_bad:
        own = np.flatnonzero(key == key[is_far.argmax()])
        problem = Text(
            "the readings of {label} in rows {rows} differ by over a third, which repeats do not.",
            label=shown(_names(naming)[own[0]]) if naming else Text("one pressure"),
            rows=some([str(row + 1) for row in dict.fromkeys(judge.entries.rows[own].tolist())]),
        )
        raise judge.ask(problem, EACH_CELL, REPEATS)
    is_said = any(axis.sense == "repeat" for axis in judge.axes) or _count(judge.entries.lines) < judge.count
    is_many = sizes.max() > max(_MOST_REPEATS, _count(emitters))
    is_loose = (
        _count(emitters) > 3
        and np.median(sizes[sizes > 0]) > 1
        and not judge.agree(emitters)
        and judge.scatter(emitters) > _CLOSE / 2
    )
    if not judge.has_settings and not is_said and (is_many or is_loose):
        problem = Text(
            "labels such as {label} come more than once, but their readings do not look like repeats.",
            label=shown(_names(naming)[sizes[key].argmax()]),
        )
        raise judge.ask(problem, EACH_CELL, REPEATS, *([_apart(naming[-1])] if is_many else []))

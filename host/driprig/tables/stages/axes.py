"""The labels of a block's readings. An axis is one way in which they are told apart: down, across, or by table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.dtypes import StringDType

from driprig.tables import times
from driprig.tables.account import Account
from driprig.tables.cells import Kind
from driprig.tables.grid import Grid, Indices, Strings, shown, some
from driprig.tables.headings import (
    is_summary,
    names_quantity,
    stated,
    sure_unit,
    without_stated,
    without_unit,
    wordings,
)
from driprig.tables.periods import ELAPSED, NUMBER, PERIOD_OF_UNIT, PERIODS
from driprig.tables.questions import choice, option, plain_name
from driprig.tables.request import HEADINGS, Request
from driprig.tables.stages.accounting import ask
from driprig.tables.stages.layout import Layout
from driprig.tables.stages.notes import unit_named
from driprig.tables.stages.picks import label_sense, offer, strips_called
from driprig.tables.stages.shapes import Strip
from driprig.tables.words import has, pattern, words_of
from driprig.tables.write import FORMULA
from driprig.text import Text
from driprig.units import find_unit

T = TypeVar("T")
Way = Literal["down", "across", "tables"]
UNSURE = ("unknown", "letter", "number", "sample")
"""The senses of labels that could stand for products, emitters or repeats."""
_FEW = 32
"""The most labels that a log's column may have and still name its scales."""
_INITIALS = {"e": "emitter", "d": "emitter", "l": "place"}
"""What labels such as E1, D1 and L1 stand for."""
_IF_PERIOD = {
    "cycle": Text("If they are cycles"),
    "day": Text("If they are days"),
    "week": Text("If they are weeks"),
    "hour": Text("If they are hours"),
}
_PART_OF_A_LINE = re.compile(r"\d/\d\D*|\d+ ?(?:%|m|ft)")
_REPEAT = re.compile(
    rf"第 ?[\d一二三四五六七八九十]+ ?[次遍]|(?:{pattern('repeat').pattern}|(?<![a-z])r)[ ._#-]*(?:no\.? ?)?\d+"
    rf"|\d+(?:st|nd|rd|th) {pattern('repeat').pattern}",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Axis:
    sense: str
    """What the labels are: a sense of words.toml, a column that was asked for, "number", "letter" or "unknown"."""
    way: Way
    labels: Strings
    name: str
    """What the `group` option calls it: a column's letter, "columns" or "tables"."""
    is_chosen: bool = False
    """Whether the user has made groups of it."""

    @property
    def is_titled(self) -> bool:
        """Whether its labels are headings or titles, and not only the ranges of tables that have none."""
        return self.way != "down" and not re.fullmatch(r"[A-Z]+\d+:[A-Z]+\d+", self.distinct[0])

    def taking(self, kept: Any) -> "Axis":
        return replace(self, labels=self.labels[kept])

    @cached_property
    def codes(self) -> Indices:
        """For each entry, a number that stands for its label."""
        numbers: dict[str, int] = {}
        return np.array([numbers.setdefault(label, len(numbers)) for label in self.labels.tolist()], np.intp)

    @cached_property
    def distinct(self) -> list[str]:
        return list(dict.fromkeys(self.labels.tolist()))


def partner(parts: Sequence[T], at: int, count: int) -> T:
    """Of columns that share out `count` columns of readings evenly, the one that serves the reading at `at`."""
    return parts[at * len(parts) // count]


def carried(grid: Grid, rows: Indices, strip: Strip, account: Account, *, always: bool = False) -> Indices:
    """The row that holds each row's value. Values are carried down where each has empty cells below it."""
    filled = grid.kinds[rows, strip.index] != Kind.EMPTY
    if filled.all() or not filled[0] or (not always and (filled & np.r_[filled[1:], True]).any()):
        return rows
    account.details.append(Text("Empty cells in column {column} were given the value above them.", column=str(strip)))
    return rows[np.maximum.accumulate(np.where(filled, np.arange(len(rows)), 0))]


def axes_of(layout: Layout, rows: Indices, account: Account) -> list[Axis]:
    """The axes, with labels laid out as the readings are."""
    size = len(rows), len(layout.lead)
    down, tiers = _axes_down(layout, rows, account), _headings_across(layout)
    if period := _bare_period(layout, tiers, down, account):
        tiers[-1] = [f"{period} {text}" for text in tiers[-1]]
    across = [
        replace(axis, labels=np.broadcast_to(axis.labels, size))
        for texts in tiers
        for axis in axes_in(texts, "across", layout.request)
    ]
    if (
        len(layout.lead) > 1
        and not layout.is_folded
        and not across
        and not any(np.ptp(v) for v in layout.headed.values())
    ):
        letters = np.array([pick.strip.name for pick in layout.lead], StringDType())
        across = [Axis("number", "across", np.broadcast_to(letters, size), "columns")]
    return down + across


def _bare_period(layout: Layout, tiers: list[list[str]], down: list[Axis], account: Account) -> str:
    """What bare figures over a clogging test's readings count, where nothing else says when they were read."""
    request, figures = layout.request, tiers[-1] if tiers else []
    if "cycle" not in request.names or len(set(figures)) < 2 or not all(re.fullmatch(NUMBER, one) for one in figures):
        return ""
    is_timed = any(axis.sense in PERIODS for axis in down) or any(offer(strip, ELAPSED) for strip in layout.spare)
    is_timed |= any(map(layout.has, PERIODS)) or ELAPSED.name in request.options.units
    if request.period or is_timed:
        return request.period
    texts = [text for text in (*layout.lead[0].strip.tiers[1:], *layout.captions) if not stated(text, "s")]
    said = {name for name in PERIODS for text in texts if has(text, name) and not re.search(r"\d", text)}
    units = (find_unit(unit_named(text, ELAPSED), "s") for text in texts)
    said = said or {PERIOD_OF_UNIT.get(unit.symbol, "") for unit in units if unit}
    if len(said) == 1:
        return said.pop()
    if not said and figures == [str(number) for number in range(len(figures))]:
        advice = option("columns", {"day": HEADINGS})
        account.warnings.append(
            Text("The headings 0, 1 and so on were taken for cycles. For days, give {option}.", option=advice)
        )
        return "cycle"
    problem = Text("the headings {headings} do not say what they count.", headings=some(figures))
    choices = [choice(words, columns={name: HEADINGS}) for name, words in _IF_PERIOD.items()]
    raise ask(layout, layout.lead[0].strip, problem, *choices)


def _axes_down(layout: Layout, rows: Indices, account: Account) -> list[Axis]:
    request, grid = layout.request, layout.grid
    grouped = strips_called(layout.shape, request.options.group or "")
    found = [
        (name, [pick.strip for pick in picks]) for name, picks in layout.picks.items() if layout.column(name).is_label
    ]
    alike: dict[object, list[Strip]] = {}
    for strip in layout.spare:
        if strip in grouped or _holds_labels(layout, strip):
            alike.setdefault(strip.heading if layout.is_folded else strip, []).append(strip)
    found += [(_sense_down(strips[0], request), strips) for strips in alike.values()]
    found += [("unknown", [strip]) for strip in grouped if all(strip not in strips for _, strips in found)]
    axes = []
    for sense, strips in (one for one in found if len(layout.lead) % len(one[1]) == 0):
        columns = [_labels(layout, rows, strip, sense, account) for strip in strips]
        labels = np.column_stack([partner(columns, at, len(layout.lead)) for at in range(len(layout.lead))])
        axes.append(Axis(sense, "down", labels, strips[0].name, strips[0] in grouped))
        if sense in request.names:
            place = layout.place_of(strips)
            account.details.append(Text("{name} is {place}.", name=plain_name(sense), place=place))
        if sense in request.names or sense == "serial":
            account.mark(
                grid, rows, [strip.index for strip in strips], "label", sense if sense in request.names else "emitter"
            )
    return axes


def _holds_labels(layout: Layout, strip: Strip) -> bool:
    """Whether a spare column could tell readings apart."""
    request, distinct = layout.request, len(set(strip.texts))
    sense = label_sense(strip)
    if request.is_log:
        return bool(sense) and not has(strip.heading, "remarks") and distinct <= min(_FEW, len(strip.texts) // 2)
    if has(strip.heading, "remarks") or is_summary(strip.heading) or not strip.texts[0] or strip.has_clocks:
        return False
    if "emitter" in request.options.columns and sense in ("emitter", "serial", "sample"):
        return False
    is_first = strip is layout.shape.strips[0]
    return bool(sense) or is_first or (2 * distinct <= len(strip.texts) and Kind.CLOGGED not in strip.kinds)


def _sense_down(strip: Strip, request: Request) -> str:
    labels = [text for text in dict.fromkeys(strip.texts) if text]
    for name, known in _worded(request):
        if all(re.fullmatch(known, label, re.IGNORECASE) for label in labels):
            return name
    sense, by_labels = label_sense(strip), sense_of(labels) if len(labels) > 1 else "unknown"
    if sense and not (sense in ("serial", "sample", "emitter") and by_labels in ("product", "repeat", "sample")):
        return sense
    is_measured = names_quantity(wordings(strip.heading)[0].words) or (strip.has_values and sure_unit(strip.heading))
    return "unknown" if is_measured else by_labels


def _labels(layout: Layout, rows: Indices, strip: Strip, sense: str, account: Account) -> Strings:
    grid = layout.grid
    is_sparse = 2 * strip.texts.count("") >= len(strip.texts) and not layout.is_folded
    always = is_sparse and sense not in ("damage", "emitter", "serial")
    sources = (
        rows
        if layout.is_folded and sense in ("emitter", "serial")
        else carried(grid, rows, strip, account, always=always)
    )
    labels = grid.texts[sources, strip.index]
    is_needed = sense in (*layout.request.names, "serial", "product") and not layout.is_folded
    has_reading = (grid.kinds_in(rows, [pick.strip.index for pick in layout.lead]) >= Kind.PLAIN).any(axis=1)
    if is_needed and (is_bare := (labels == "") & has_reading).any():
        row = rows[is_bare.argmax()]
        raise grid.question(
            row,
            strip.index,
            Text("column {column} is empty here, but not in other rows.", column=str(strip)),
            choice(Text("To ignore the column"), skip=strip.name),
            choice(Text("To leave the row out"), skip=grid.row_name(row)),
        )
    if layout.request.is_log:
        return labels
    for row, label in zip(sources.tolist(), labels.tolist(), strict=True) if len(strip.texts) == len(rows) else ():
        if sense in ("emitter", "serial") and has(label, "again") and not layout.request.options.cells:
            raise grid.question(
                row,
                strip.index,
                Text('"{label}" is a second try. Leave out the row that does not count.', label=shown(label)),
                choice(Text("To leave this row out"), skip=grid.row_name(row)),
                choice(Text("To keep both"), cells=layout.shape.block.span),
            )
    if grid.delimiter and np.strings.startswith(labels, "'").any():
        return np.array(
            [text[1:] if text[:1] == "'" and FORMULA.match(text) else text for text in labels], StringDType()
        )
    return labels


def _headings_across(layout: Layout) -> list[list[str]]:
    """Each tier's headings of the columns of readings. Bare figures that are a setting are left out."""
    tiers = [
        [without_unit(pick.strip.tiers[depth]) for pick in layout.lead]
        for depth in range(len(layout.lead[0].strip.tiers))
    ]
    tiers = [texts for depth, texts in enumerate(tiers) if depth or all(pick.strip.tiers[0] for pick in layout.lead)]
    for values in layout.headed.values():
        for texts in tiers:
            is_bare = all(re.fullmatch(r"\d*[.,]?\d+", text) for text in texts)
            if is_bare and len(set(zip(texts, values, strict=True))) == len(set(texts)) == len(set(values)):
                tiers.remove(texts)
                break
    return tiers[::-1]


def _worded(request: Request) -> list[tuple[str, str]]:
    """The labels that are known by their own words, each with its pattern."""
    asked = [request.glossary[name] for name in request.names]
    return [(column.name, column.labels) for column in asked if column.labels]


def axes_in(texts: Sequence[str], way: Way, request: Request) -> list[Axis]:
    """What some headings or titles tell apart. "Line A, run 2" has a place and a repeat."""
    name = "columns" if way == "across" else "tables"
    patterns = [*_worded(request), ("repeat", _REPEAT.pattern), ("repeat", pattern("direction", "sweep").pattern)]
    axes = []
    for sense, known in patterns:
        found = [re.search(known, text, re.IGNORECASE) for text in texts]
        labels = [one[0] for one in found if one]
        if len(labels) == len(texts) and (len(set(labels)) > 1 or sense != "repeat"):
            axes.append(Axis(sense, way, np.array(labels, StringDType()), name))
            texts = [text.replace(label, "", 1) for text, label in zip(texts, labels, strict=True)]
    suffixes = tuple({"s", *(request.glossary[name].unit for name in request.settings)})
    texts = [without_unit(without_stated(text, suffixes)).strip(" ,;:-_") for text in texts]
    if any(axis.sense in PERIODS for axis in axes):  # "Initial flow" leaves nothing, and "Day 7 flow" leaves "flow"
        texts = ["" if names_quantity(words_of(text)) else text for text in texts]
    if len({words_of(text) for text in texts}) > 1:
        axes.append(Axis(sense_of(list(dict.fromkeys(texts))), way, np.array(texts, StringDType()), name))
    return axes


def sense_of(labels: list[str]) -> str:
    """What labels are, by their own words: "Line 2" is a place, "E7" an emitter, and "Flow 3" only a number."""
    if all(stated(label, "lph") or stated(label, "c") or has(label, "period", "stage") for label in labels):
        return "product"
    if any(times.dated(label) for label in labels[:1]):
        return "unknown"
    if 2 * sum(has(label, "position") or bool(_PART_OF_A_LINE.fullmatch(label)) for label in labels) > len(labels):
        return "place"
    split = [words_of(re.sub("[一二三四五六七八九十]+", "1", label)).split() for label in labels]
    shared = set(split[0]).intersection(*split)
    differing = [word for words in split for word in words if word not in shared]
    are_numbered = all(word.isdigit() for word in differing)
    are_lettered = all(word.isdigit() or (len(word) == 1 and word.isascii()) for word in differing)
    for sense in ("product", "sample", *(("place", "repeat", "emitter", "serial") if are_lettered else ())):
        if all(has(label, sense) for label in labels):
            return "emitter" if sense == "serial" else sense
    if are_numbered:
        return _INITIALS.get(" ".join(shared), "number")
    return "letter" if are_lettered else "unknown"

"""Measures how a sheet's readings vary with their labels, to tell repeats from emitters and from products."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from driprig.tables.grid import Floats, Indices, Strings, some
from driprig.tables.questions import Choice, Question, choice
from driprig.tables.request import Request
from driprig.tables.stages.axes import Axis
from driprig.tables.stages.entries import Entries
from driprig.text import Text

TIGHT = 0.01
"""Readings that scatter by less than this share of their mean look like repeats, whatever their labels."""
MOST_REPEATS = 6
_WIDEST_REPEATS = 0.03
_LEVEL_GAP = 0.025
"""Settings nearer than this share of each other were meant to be the same."""

EACH_CELL = choice(Text("If each reading is an emitter of its own"), each_cell=True)
REPEATS = choice(Text("If they are repeats"), repeats=True)
TOGETHER = choice(Text("If they are one batch"), group="none")


def apart(axis: Axis) -> Choice:
    return choice(Text("For a result each"), group=axis.name)


def names_of(axes: Sequence[Axis]) -> Strings:
    """Each entry's labels on these axes, as one name."""
    labels = axes[0].labels
    for axis in axes[1:]:
        labels = np.strings.add(np.strings.add(labels, " "), axis.labels)
    return labels


def levels(values: Floats) -> Indices:
    """One code for each setting, though its readings may differ a little."""
    distinct, inverse = np.unique(np.nan_to_num(values), return_inverse=True)
    return np.r_[0, np.cumsum(np.diff(distinct) > _LEVEL_GAP * np.abs(distinct[1:]))][inverse]


def _means(values: Floats, key: Indices) -> Floats:
    return np.bincount(key, values) / np.maximum(np.bincount(key), 1)


class Judge:
    """Its methods take `parts`: axes, or arrays of codes. Entries that agree in all the parts are of one kind."""

    def __init__(self, place: str, entries: Entries, request: Request) -> None:
        self.place, self.entries, self.request, self.options = place, entries, request, request.options
        self.size = len(entries.rows)
        self.lines = entries.lines
        is_one_line = not np.ptp(entries.lines)
        self.axes = [
            axis for axis in entries.axes if len(axis.distinct) > 1 or (is_one_line and axis.sense == "emitter")
        ]
        self.is_sweep = any(name in request.required for name in request.settings)
        """Whether the test reads each emitter at several settings, as a curve does."""

    def of(self, way: str, *senses: str) -> list[Axis]:
        """The axes that run this way, or any way for "any", and have one of these senses."""
        return [axis for axis in self.axes if way in (axis.way, "any") and axis.sense in senses]

    def key(self, *parts: Axis | Indices) -> Indices:
        """For each entry, the code of its kind."""
        key = np.zeros(self.size, np.intp)
        for part in parts:
            codes = part.codes if isinstance(part, Axis) else part
            key = np.unique(key * (codes.max() + 1) + codes, return_inverse=True)[1] if key.any() else codes
        return key

    def count(self, *parts: Axis | Indices) -> int:
        """How many kinds there are."""
        return int(np.count_nonzero(np.bincount(self.key(*parts))))

    @cached_property
    def settings(self) -> Indices:
        """One code for each set of conditions under which an emitter may be read again."""
        numbers, asked = self.entries.numbers, [name for name in self.request.names if name != "emitter"]
        return self.key(
            *(levels(numbers[name]) for name in self.request.settings if name in numbers), *self.of("any", *asked)
        )

    @cached_property
    def shares(self) -> Floats:
        """Each reading as a share of the mean at its settings."""
        numbers = self.entries.numbers
        values = next(
            numbers[name] for name in (self.request.flow, *self.request.routes[0], "volume_ml") if name in numbers
        )
        means = _means(values, self.settings)[self.settings]
        return np.divide(values, means, out=np.ones(self.size), where=means != 0)

    def scatter(self, *parts: Axis | Indices) -> float:
        """The standard deviation of the shares that are of one kind and at one setting."""
        key = self.key(*parts, self.settings)
        freedom = self.size - self.count(key)
        return float(np.sqrt(((self.shares - _means(self.shares, key)[key]) ** 2).sum() / freedom)) if freedom else 0.0

    def agree(self, *parts: Axis | Indices) -> bool:
        """Whether readings of one kind are much more alike than readings are in general, as repeats are."""
        return self.scatter(*parts) <= min(_WIDEST_REPEATS, self.scatter() / 2)

    def ratio(self, *parts: Axis | Indices) -> float:
        """The largest mean of any kind, over the smallest that is above zero."""
        means = _means(self.shares, self.key(*parts))
        return float(means.max() / means[means > 0].min()) if (means > 0).any() else 1.0

    def ask(self, problem: Text, *choices: Choice) -> Question:
        return Question(Text("{file}: {problem}", file=self.place, problem=problem), choices)

    def ask_if_products(self, axis: Axis) -> Question:
        problem = Text(
            "the readings of {labels} differ as those of different products would.", labels=some(axis.distinct)
        )
        return self.ask(problem, apart(axis), TOGETHER)

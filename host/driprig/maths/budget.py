"""Uncertainty budgets, after the Guide to the expression of uncertainty in measurement (GUM, JCGM 100).

Each cause of error contributes a standard uncertainty, in the unit of the figure that it disturbs. A `Budget` adds
them up, gives the 95 % interval, and names the largest.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr

from driprig.maths.numbers import t95
from driprig.result import NOT_IN_JSON
from driprig.text import Argument, Text

Evaluation = Literal["measured", "stated", "assumed", "not counted"]
Z95 = t95(math.inf)
"""From a standard uncertainty to a 95 % interval, for a normal distribution whose width is known."""
_SQRT_3 = math.sqrt(3)
_CELLS = 64
"""How finely a rectangular distribution is divided, each side of zero."""


@dataclass(frozen=True)
class Cause:
    """Something that makes a figure uncertain."""

    name: str
    """As JSON gives it."""
    label: Text
    cure: Text
    """What to do when this is the largest."""


@dataclass(frozen=True)
class Omission:
    """An error that was not given: the setting that gives it, and a typical size with its unit."""

    argument: Argument
    typical: Text


@dataclass(frozen=True, kw_only=True)
class Contribution:
    """One line of a budget."""

    source: str = field(init=False)
    u: float
    """The standard uncertainty that it gives the figure. NaN where there are too few readings to judge it."""
    dof: float = math.inf
    distribution: Literal["normal", "rectangular"] = "normal"
    evaluation: Evaluation = "measured"
    """`measured` is the GUM's type A. `stated` and `assumed` are its type B."""
    basis: Text
    cause: Cause = field(metadata=NOT_IN_JSON, repr=False)
    sample: int | None = field(default=None, metadata=NOT_IN_JSON)
    """The size of the sample that it comes from, if a larger one would make it smaller."""
    omission: Omission | None = field(default=None, metadata=NOT_IN_JSON, repr=False)
    typical_effect: float = field(default=0.0, metadata=NOT_IN_JSON)
    """For a cause that is not counted, how far a typical error would move the figure."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "source", self.cause.name)

    def times(self, factor: float) -> "Contribution":
        """Its effect on a figure that moves `factor` times as far."""
        return replace(self, u=abs(factor) * self.u, typical_effect=abs(factor) * self.typical_effect)


@dataclass(frozen=True, kw_only=True)
class Budget:
    """How uncertain one figure is, and why."""

    u: float
    """The combined standard uncertainty."""
    coverage_factor: float
    u95: float
    dominant: str | None
    """The source that contributes most. None if none contributes anything."""
    sources: tuple[Contribution, ...]

    def times(self, factor: float) -> "Budget":
        """The budget of a figure that moves `factor` times as far."""
        sources = tuple(one.times(factor) for one in self.sources)
        return replace(self, u=abs(factor) * self.u, u95=abs(factor) * self.u95, sources=sources)

    def u95_for(self, growth: float) -> float:
        """The interval that a sample this many times as large would give, if it scattered as this one did."""
        sources = [
            replace(one, u=one.u / math.sqrt(growth), dof=growth * one.sample - 1) if one.sample else one
            for one in self.sources
        ]
        return combine(*sources).u95


def combine(*sources: Contribution, dof: float | None = None) -> Budget:
    """The budget of independent sources. `dof` is for sources that all come from one estimate of the scatter.

    >>> gauge = Cause("gauge", Text("Gauge"), Text("Calibrate it."))
    >>> round(combine(bounded(gauge, 1.0, Text("Gauge"))).u95, 2)
    0.95
    """
    u = math.hypot(*(one.u for one in sources))
    if not u > 0:
        return Budget(u=u, coverage_factor=math.nan, u95=u, dominant=None, sources=sources)
    normal = [one for one in sources if one.distribution == "normal" and one.u]
    bounds = [_SQRT_3 * one.u / u for one in sources if one.distribution == "rectangular" and one.u]
    factor = _half_width(math.hypot(*(one.u / u for one in normal)), dof or _effective_dof(normal), bounds)
    dominant = max(sources, key=lambda one: one.u).source
    return Budget(u=u, coverage_factor=factor, u95=factor * u, dominant=dominant, sources=sources)


def bounded(cause: Cause, worst: float, basis: Text, evaluation: Evaluation = "stated") -> Contribution:
    """An error that is as likely to be anywhere within ±`worst` (GUM 4.3.7)."""
    u = abs(worst) / _SQRT_3
    return Contribution(cause=cause, u=u, distribution="rectangular", evaluation=evaluation, basis=basis)


def sensitivity(figure: Callable[[float], float], step: float) -> float:
    """How far a figure moves for each unit of an error, found by making a small one (GUM 5.1.4).

    >>> round(sensitivity(lambda error: (3 + error) ** 2, 1e-6), 3)
    6.0
    """
    return (figure(step) - figure(0.0)) / step


def _effective_dof(sources: Sequence[Contribution]) -> float:
    """By the Welch-Satterthwaite formula (GUM G.4.1)."""
    u = math.hypot(*(one.u for one in sources))
    inverse = sum((one.u / u) ** 4 / one.dof for one in sources)
    return 1 / inverse if inverse else math.inf


def _half_width(u: float, dof: float, bounds: Sequence[float]) -> float:
    """Half the interval that holds 95 % of the sum of a Student's distribution and some rectangular ones.

    The distributions are convolved (GUM G.1.4). A factor of 2 would be wrong where one instrument dominates: it gives
    an interval wider than that instrument's worst error.
    """
    if not bounds:
        return t95(dof) * u
    step = max(bounds) / _CELLS
    weights = np.ones(1)
    for bound in bounds:
        reach = math.ceil(bound / step)
        edges = np.clip((np.arange(-reach, reach + 2) - 0.5) * step, -bound, bound)
        weights = np.convolve(weights, np.diff(edges) / (2 * bound))
    offsets = (np.arange(len(weights)) - len(weights) // 2) * step
    if u < step / 2:  # Too little to matter, but the cells need smoothing.
        u, dof = step / 2, math.inf

    def shortfall(half_width: float) -> float:
        return 0.975 - float(weights @ stdtr(dof, (half_width - offsets) / u))

    return float(brentq(shortfall, 0, sum(bounds) + 2 * t95(dof) * u, xtol=1e-6))

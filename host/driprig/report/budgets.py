"""Shows uncertainty budgets: one table for a result, and notes on what dominates it and what it leaves out."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from driprig.maths.budget import Budget, Cause, Contribution
from driprig.report.document import MISSING, Cell, Grid, Number
from driprig.text import Text, joined

Budgets = Mapping[Text, Budget]
"""By the heading of each figure, with its unit."""
_WORTH_SAYING = 0.25
"""An error that was not given is pointed out if a typical one is over this share of the interval."""


def budget_grid(budgets: Budgets, title: Text | None = None) -> Grid:
    """A row for each source, and a column for each figure."""
    bases = {one.cause: one.basis for budget in budgets.values() for one in budget.sources}
    rows: list[list[Cell]] = [
        [cause.label, basis, *(_part(budget, cause) for budget in budgets.values())] for cause, basis in bases.items()
    ]
    rows += [
        [Text("Combined standard uncertainty"), "", *(_figure(one.u) for one in budgets.values())],
        [Text("Coverage factor"), "", *(str(Number(one.coverage_factor, digits=3)) for one in budgets.values())],
        [Text("Expanded uncertainty, 95 %"), "", *(_figure(one.u95) for one in budgets.values())],
    ]
    return Grid(title or Text("Uncertainty budget"), [Text("Source of error"), Text("How it is known"), *budgets], rows)


def budget_notes(budgets: Budgets) -> Iterator[Text]:
    """What to improve, and what the intervals leave out."""
    dominated = defaultdict(list)
    omitted: dict[Cause, tuple[Text, Contribution]] = {}
    for heading, budget in budgets.items():
        for one in budget.sources:
            if one.source == budget.dominant:
                dominated[one.cause].append(heading)
            if one.typical_effect > _WORTH_SAYING * budget.u95:
                omitted.setdefault(one.cause, (heading, one))
    for cause, headings in dominated.items():
        yield Text(
            "{figures}: the largest source of error is “{source}”. {cure}",
            figures=joined(headings, ", "),
            source=cause.label,
            cure=cause.cure,
        )
    for heading, one in omitted.values():
        if one.omission:
            yield Text(
                "The intervals leave out “{source}”, whose error was not given. "
                "An error of {typical} would change “{figure}” by {effect}. Give {argument} to count it.",
                source=one.cause.label,
                typical=one.omission.typical,
                figure=heading,
                effect=_figure(one.typical_effect),
                argument=one.omission.argument,
            )


def _part(budget: Budget, cause: Cause) -> str:
    """A source's standard uncertainty, and its share of the variance."""
    u = next((one.u for one in budget.sources if one.cause == cause), 0.0)
    if not u > 1e-6 * budget.u or math.isnan(budget.u):
        return MISSING
    return f"{_figure(u)} ({100 * (u / budget.u) ** 2:.0f} %)"


def _figure(value: float) -> str:
    """As text, since these rows are not to share one number of decimals."""
    return str(Number(value, digits=2)) if not abs(value) < 1e-9 else "0"

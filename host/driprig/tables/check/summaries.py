"""Whether figures are the summary that their label names, and asks about any row where label and figures disagree."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from driprig.tables.account import Account
from driprig.tables.cells import Kind, decimals, rough
from driprig.tables.grid import SAMPLE_ROWS, Floats, Indices, shown
from driprig.tables.headings import is_summary, sure_unit
from driprig.tables.propose.draft import Draft
from driprig.tables.propose.picks import label_sense
from driprig.tables.questions import Question, choice, keep, leave_out
from driprig.tables.words import has
from driprig.text import Text
from driprig.units import find_unit

_ROUNDED_READINGS = 0.005
"""A summary may have been worked out before its readings were rounded."""


def _statistics(label: str, numbers: Floats) -> list[float]:
    """What a summary with this label could be."""
    mean, low_quarter = numbers.mean(), np.sort(numbers)[: max(round(len(numbers) / 4), 1)].mean()
    named = {"average": [mean, np.median(numbers)], "sum": [numbers.sum()], "least": [numbers.min()]}
    named |= {"most": [numbers.max()], "low_quarter": [low_quarter], "tally": [len(numbers)]}
    found = [figure for sense, figures in named.items() if has(label, sense) for figure in figures]
    if (found and not has(label, "spread")) or len(numbers) < 2:
        return found
    sd, mean_deviation = numbers.std(ddof=1), np.abs(numbers - mean).mean()
    spreads = [sd, numbers.std(), sd**2, sd / len(numbers) ** 0.5, mean_deviation, np.ptp(numbers)]
    ratios = np.array([sd, numbers.std(), mean - mean_deviation, low_quarter]) / (mean or 1)  # Cv, Cv, CU and DU
    return [*found, *spreads, *ratios, *100 * ratios]


def sums_up(label: str, text: str, numbers: Floats) -> bool:
    """Whether the text is the summary of the numbers that the label names, with or without their zeros.

    >>> flows = np.array([1.9, 2.0, 2.1])
    >>> [sums_up(label, text, flows) for label, text in [("Mean", "2"), ("CV", "5.0"), ("Max", "2.0"), ("SD", "0")]]
    [True, True, False, False]
    """
    figure, known = rough(text), numbers[np.isfinite(numbers)]
    rounding = 0.51 * 10.0 ** -decimals(text) if figure else 0  # a zero is more likely a clogged emitter
    found = (one for part in (known, known[known != 0]) if len(part) for one in _statistics(label, part))
    return any(abs(figure - one) <= rounding + _ROUNDED_READINGS * abs(one) for one in found)


def check_summaries(draft: Draft, worked_out: Sequence[Floats], account: Account) -> None:
    """A row that is labelled as a summary must be one. `worked_out` are other numbers that it may sum up.

    Beside a row that is, one that is not is taken for a slip in its formula, unless the verdict depends on it.
    """
    rows = [row for row in draft.block.summaries if _could_be_readings(draft, row)][:SAMPLE_ROWS]
    true = {row for row in rows if _is_summary_row(draft, row, worked_out)}
    for row in sorted(set(rows) - true):
        label, name = shown(_label(draft, row)), draft.grid.row_name(row)
        problem = Text('"{label}" names a summary, but its figures are not that summary of the readings.', label=label)
        kept = choice(Text("If it is a reading"), keep=name)
        question = draft.grid.question(row, draft.lead[0].strip.index, problem, leave_out(name), kept)
        if np.searchsorted(draft.block.body, row) not in np.searchsorted(draft.block.body, list(true)):
            raise question
        account.doubts.append(question)
        account.warnings.append(
            Text("{problem} It was left out, as the rows beside it were.", problem=question.problem)
        )


def _label(draft: Draft, row: int) -> str:
    """The words of a row in front of its readings."""
    grid, columns = draft.grid, [one for one in draft.block.columns if one < draft.lead[-1].strip.index]
    return " ".join(grid.texts[row, one] for one in columns if Kind.MISSING < grid.kinds[row, one] < Kind.PLAIN)


def _could_be_readings(draft: Draft, row: int) -> bool:
    """A row cannot be if it has none, if its label stands where a number is needed, or if it has another unit."""
    kinds, label = draft.grid.kinds[row], _label(draft, row)
    needed = [pick.strip.index for name in draft.needed for pick in draft.picks.get(name, ()) if pick.strip.has_values]
    has_figures = [pick for pick in draft.lead if kinds[pick.strip.index] >= Kind.PLAIN]
    lacks_a_number = np.isin(kinds[needed], (Kind.SUMMARY, Kind.TEXT)).any() and not draft.is_folded
    if not has_figures or lacks_a_number:
        return False
    if "%" in label + draft.grid.texts[row, has_figures[0].strip.index]:
        return False
    suffix = draft.column(draft.route[0]).unit
    return not sure_unit(label) or find_unit(sure_unit(label), suffix) == find_unit(draft.lead[0].unit, suffix)


def _is_summary_row(draft: Draft, row: int, worked_out: Sequence[Floats]) -> bool:
    """Whether each figure under the readings sums up its column, or else the whole table or another column."""
    grid, label, lead = draft.grid, _label(draft, row), [pick.strip for pick in draft.lead]
    every = np.array([strip.numbers for strip in lead])
    others = [strip.numbers for strip in draft.shape.strips if strip.has_values and not label_sense(strip)]
    spans = list(_spans(draft, row))
    figures = [strip for strip in lead if grid.kinds[row, strip.index] >= Kind.CLOGGED]

    def is_true(numbers: Floats, text: str) -> bool:
        parts = [numbers[span] for span in spans]
        if len(figures) == 1:
            parts += [*(one[span] for one in others for span in spans), *(every[:, span].ravel() for span in spans)]
            parts += [np.ma.masked_invalid(every).mean(axis=0).filled(np.nan), *worked_out]
        return any(sums_up(label, text, part) for part in parts)

    return all(is_true(strip.numbers, grid.texts[row, strip.index]) for strip in figures)


def _spans(draft: Draft, row: int) -> Iterator[Indices]:
    """The rows that a summary may be of: those above it, those since the last summary, or those of its own name."""
    body, first = draft.block.body[:SAMPLE_ROWS], draft.shape.strips[0]
    above = np.searchsorted(body, row) or len(body)
    since = max((start for start in np.searchsorted(body, draft.block.summaries) if start < above), default=0)
    yield from (np.arange(start, above) for start in {0, since})
    yield np.flatnonzero(np.array(first.texts) == draft.grid.texts[row, first.index])


def check_odd_rows(draft: Draft) -> None:
    """Asks about a row that was taken for a reading, but whose label or place says that it may be something else."""
    grid, body, first = draft.grid, draft.block.body, draft.shape.strips[0]
    if not draft.request.has_emitters or not 3 < len(body) <= SAMPLE_ROWS:
        return
    labels = [strip for strip in draft.spare if strip is first or label_sense(strip) or not strip.has_values]
    labels = [
        strip for strip in labels if not has(strip.heading, "remarks") and strip.index < draft.lead[0].strip.index
    ]
    odd = {
        at: strip.texts[at] for strip in labels for at in _oddly_labelled(draft, strip.texts, is_first=strip is first)
    }
    if first is draft.lead[0].strip:  # a bare list, which may end in its sum, or in any summary after an empty row
        label = "Total, mean or SD" if body[-1] > body[-2] + 1 else "Total"
        odd |= {len(body) - 1: ""} if sums_up(label, first.texts[-1], first.numbers[:-1]) else {}
    for at in sorted(odd):
        has_figure = any(pick.strip.kinds[at] >= Kind.PLAIN for pick in draft.lead)
        if has_figure and not draft.request.keeps(*grid.on_sheet(body[at], first.index)):
            raise _odd_question(draft, at, odd[at])


def _oddly_labelled(draft: Draft, labels: list[str], *, is_first: bool) -> Iterator[int]:
    """Second tries, labels that speak of a summary, and those without a number at the foot of a numbered list."""
    numbered = [at for at, label in enumerate(labels) if re.search(r"\d", label)]
    is_numbered_list = is_first and len(numbered) > len(labels) / 2 and numbered == list(range(len(numbered)))
    yield from range(len(numbered), len(labels)) if is_numbered_list and not draft.is_folded else ()
    for at, label in enumerate(labels):
        if has(label, "again"):
            yield at
        elif (is_summary(label) or has(label, "extreme")) and labels.count(label) < len(labels) / 4:
            text, numbers = draft.lead[0].strip.texts[at], draft.lead[0].strip.numbers
            is_a_name = is_first and not has(label, "average", "sum") and at in numbered
            if not is_a_name or sums_up(label, text, numbers[:at]):
                yield at


def _odd_question(draft: Draft, at: int, label: str) -> Question:
    grid, row, column = draft.grid, draft.block.body[at], draft.lead[0].strip.index
    name = grid.row_name(row)
    if has(label, "again"):
        problem = Text('"{label}" is a second try. Leave out the row that does not count.', label=shown(label))
        return grid.question(row, column, problem, leave_out(name), keep(name))
    problem = Text("this is not labelled as the readings above it are, but its label names no sum or mean of them.")
    if is_summary(label) or has(label, "extreme"):
        problem = Text('"{label}" may name a reading, or a summary of the others.', label=shown(label))
    return grid.question(row, column, problem, choice(Text("If it is a reading"), keep=name), leave_out(name))

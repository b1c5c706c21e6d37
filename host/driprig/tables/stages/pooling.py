"""Catches that several emitters ran into. Words can only suggest it, so the user is asked, and gives the count."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from driprig.tables.account import Account
from driprig.tables.grid import Floats, shown
from driprig.tables.headings import heads_labels, stated
from driprig.tables.questions import choice, option
from driprig.tables.request import AS_WRITTEN, POOLED
from driprig.tables.stages.layout import Layout
from driprig.tables.stages.notes import CLAUSE_END
from driprig.tables.stages.picks import label_sense
from driprig.tables.stages.shapes import Strip
from driprig.tables.words import emitters_counted, has, is_only
from driprig.text import Text

USUAL_LPH = (0.5, 30.0)
"""What drip emitters give. Its ends are sixty times apart, so only one reading of a time such as 2:52 falls in it."""
_RANGE = re.compile(r"\D*(\d{1,5}) ?(?:[-~至]|to) ?\D?(\d{1,5})")
_NEAR = 1.5
"""A flow within this factor of the rated one is one emitter's."""
_SUMMED = ("flow_lph", "rate_g_s", "mass_g", "tare_g", "volume_ml", "before_lph", "after_lph", "before_ml", "after_ml")


class Hint(IntEnum):
    """How strongly some words suggest pooled catches."""

    COUNT = 0
    """Emitters are only counted, as in "25 emitters were tested"."""
    SAMPLE = 1
    """As in "Flows of 25 emitters", which is each reading's count unless the sheet lists that many."""
    SOURCE = 2
    """As in "Volume from 10 emitters", over a list whose rows are not called emitters."""
    POOLED = 3
    """As in "5 drippers per cup"."""


@dataclass(frozen=True)
class Mention:
    hint: Hint
    text: str
    count: int | None
    cell: tuple[int, int]
    column: str = ""
    """The column that holds a count for each row, if that is what the text heads."""


def _mentions(layout: Layout) -> list[Mention]:
    """What the headings and the notes say of several emitters, the strongest first."""
    block, found = layout.shape.block, []
    for strip in layout.shape.strips:
        cell = block.head[-1] if block.head else block.top, strip.index
        cell, own = cell[::-1] if block.grid.is_turned else cell, strip.heading
        if is_only(own, "count") and (count := _count_in(layout, strip)):
            hint = Hint.POOLED if has(own, "pooled") or "time_s" in layout.route else Hint.SOURCE
            found.append(Mention(hint, own, count, cell, strip.name))
        elif heads_labels(own) and (count := _spanned(strip)) not in (0, len(layout.lead)):
            found.append(Mention(Hint.SOURCE, strip.texts[0], count, cell))
        elif not is_only(own, "count"):
            found += [_mention(layout, tier, cell, is_heading=strip.has_values) for tier in strip.tiers]
    for note in (*layout.own_notes, *layout.sheet_notes):
        cell = note.row, note.columns[0]
        found += [_mention(layout, clause, cell, is_heading=False) for clause in CLAUSE_END.split(note.text)]
    said = [one for one in found if one.count != 1 and (one.count or one.hint == Hint.POOLED)]
    return sorted(said, key=lambda one: (-one.hint, not one.count))


def _count_in(layout: Layout, strip: Strip) -> int:
    """The usual number in a column headed "Emitters", or 0 if it only labels them."""
    distinct = len(set(strip.texts))
    if strip not in layout.spare or not strip.median > 1:
        return 0
    come_again = 2 * distinct <= len(strip.texts) or (distinct < len(strip.texts) and np.nanmin(strip.numbers) > 1)
    return math.ceil(strip.median) if come_again or has(strip.heading, "pooled") else 0


def _spanned(strip: Strip) -> int:
    """How many emitters each of the labels 1-5, 6-10 and so on stands for, or 0 for other labels."""
    ends = [_RANGE.fullmatch(text) for text in dict.fromkeys(strip.texts) if text]
    spans = {int(one[2]) - int(one[1]) + 1 if one else 0 for one in ends}
    return max(spans.pop(), 0) if len(spans) == 1 < len(ends) else 0


def _mention(layout: Layout, text: str, cell: tuple[int, int], *, is_heading: bool) -> Mention:
    count = emitters_counted(text)
    is_sum = count and (has(text, "pooled") or (has(text, "per_plant") and _are_headed(layout, "per_plant")))
    if has(text, "summary") and stated(text, "lph") and not is_heading:  # such as a whole line's total flow
        return Mention(Hint.COUNT, text, count, cell)
    if has(text, "mean_of"):  # such flows are right, but say nothing of uniformity
        is_sum = (is_sum or is_heading) and layout.request.takes_untimed and len(layout.lead) == 1
    if is_sum or has(text, "uncounted_pool"):
        return Mention(Hint.POOLED, text, count, cell)
    is_source = is_heading or has(text, "source")
    if not count or not (is_source or has(text, "catch")) or has(text, "average", "per_emitter", "not_a_reading"):
        return Mention(Hint.COUNT, text, count, cell)
    lists_emitters = len(layout.lead) > 1 or "emitter" in map(label_sense, layout.spare)
    return Mention(Hint.SOURCE if is_source and not lists_emitters else Hint.SAMPLE, text, count, cell)


def _are_headed(layout: Layout, sense: str) -> bool:
    return all(has(" ".join(pick.strip.tiers), sense) for pick in layout.lead)


def check_pooled(layouts: Sequence[Layout], flow_lph: float | None = None, sizes: Collection[int] = ()) -> None:
    """Asks if the catches may be pooled. Without their usual flow, only plain words raise the question.

    `sizes` are how many emitters the sheet lists, in each group and in all.
    """
    request = layouts[0].request
    if not request.has_emitters or request.pooled or POOLED in request.options.columns:
        return
    rated = request.rated_flow_lph

    def is_likely(one: Mention) -> bool:
        if one.hint == Hint.POOLED or flow_lph is None or not one.count:
            return one.hint == Hint.POOLED
        if one.count in sizes and one.hint < Hint.SOURCE:
            return False
        if one.hint == Hint.COUNT:  # only the size of the flows can speak for it
            low, high = (rated / _NEAR, rated * _NEAR) if rated else USUAL_LPH
            return low < flow_lph / one.count < high < flow_lph
        return not (rated and flow_lph < rated * one.count**0.5)

    likely = [one for layout in layouts for one in _mentions(layout) if is_likely(one)]
    if not likely:
        return
    first = max(likely, key=lambda one: one.hint)
    counts = {one.count for one in likely if one.count and one.hint == first.hint}
    choices = [choice(Text("If each reading is one emitter's"), units={POOLED: "1"})]
    if first.column:
        choices.insert(0, choice(Text("To divide each by its count"), columns={POOLED: first.column}))
    elif len(counts) > 1:
        choices.insert(0, choice(Text("To divide each by its count"), units={POOLED: AS_WRITTEN}))
    elif counts:
        count = str(counts.pop())
        choices.insert(0, choice(Text("If each reading is from {count} together", count=count), units={POOLED: count}))
    problem = Text(
        '"{said}" may mean that each reading is from several emitters together. Say how many with {option}.',
        said=shown(first.text),
        option=option("units", {POOLED: "N"}),
    )
    grid = layouts[0].grid
    raise (grid.turned() if grid.is_turned else grid).question(*first.cell, problem, *choices)


def per_emitter(layout: Layout, numbers: dict[str, Floats], account: Account) -> dict[str, Floats]:
    """The numbers with each catch shared among the emitters that gave it, and with their count if it is over one."""
    said = layout.request.pooled
    if POOLED not in numbers and (said in ("", "1") or not layout.request.has_emitters):
        return numbers
    counts = numbers.get(POOLED, np.array(_as_written(layout) if said == AS_WRITTEN else int(said or 1), float))
    numbers = numbers | {POOLED: np.broadcast_to(counts, numbers[layout.route[0]].shape)}
    account.warnings.append(
        Text(
            "Each reading is the mean of up to {count:g} emitters, which hides how they differ. The emitters' own Cv "
            "is up to about {factor:.1f} times that of the readings, so Cv, CU, DU and any pass on them are not "
            "theirs.",
            count=np.nanmax(counts),
            factor=np.nanmax(counts) ** 0.5,
        )
    )
    are_means = any(has(one.text, "mean_of") for one in _mentions(layout) if one.hint == Hint.POOLED)
    if are_means or _are_headed(layout, "per_emitter"):
        return numbers
    return {name: values / counts if name in _SUMMED else values for name, values in numbers.items()}


def _as_written(layout: Layout) -> list[int]:
    """Each column of readings' count: from its own headings, or else from the table's notes."""
    noted = next((one.count for one in _mentions(layout) if one.count), 1)
    return [next(filter(None, map(emitters_counted, pick.strip.tiers)), noted) for pick in layout.lead]

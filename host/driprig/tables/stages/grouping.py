"""Stage 5: parts a sheet's entries into groups, one for each product."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from driprig.tables.account import Account
from driprig.tables.grid import Strings
from driprig.tables.questions import option
from driprig.tables.request import Request
from driprig.tables.stages.axes import UNSURE, Axis
from driprig.tables.stages.emitters import emitters_of
from driprig.tables.stages.entries import Entries
from driprig.tables.stages.judge import MOST_REPEATS, TIGHT, TOGETHER, Judge, apart, names_of
from driprig.text import Text

_MOST_GROUPS = 200
_MOSTLY_AGAIN = 1.3
"""Labels start again under an axis if it makes this many times more kinds of them."""
_HYSTERESIS = 1.1
"""The most by which the way down a curve lies from the way up."""


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    entries: Entries
    emitters: Strings | None
    """Each entry's emitter, or None where the sheet does not say."""
    size: int = 0
    """How many emitters it lists."""


def groups_of(place: str, entries: Entries, request: Request, account: Account) -> list[Group]:
    judge = Judge(place, entries, request)
    if request.has_emitters:
        _choose_emitter_column(judge)
    parting = _fewest(judge, _parting_axes(judge))
    asked = [axis for axis in entries.axes if axis.sense in request.names and axis.sense != "emitter"]
    entries = replace(entries, axes=[axis for axis in dict.fromkeys(judge.axes + asked) if axis not in parting])
    parts = [("", entries)]
    if parting:
        named = Axis("product", "down", names_of(parting), "")
        if len(named.distinct) > _MOST_GROUPS:
            raise judge.ask(Text("its labels make {count} groups.", count=len(named.distinct)), TOGETHER)
        parts = [(name, entries.taking(named.codes == code)) for code, name in enumerate(named.distinct)]
    if not request.has_emitters:
        return [Group(name, part, None) for name, part in parts]
    return [_group(name, Judge(place, part, request), account) for name, part in parts]


def _group(name: str, judge: Judge, account: Account) -> Group:
    emitters, numbers = emitters_of(judge, account), judge.entries.numbers
    if np.isnan(numbers.get("pressure_kpa", 0)).any():
        del numbers["pressure_kpa"]
        account.warnings.append(Text("Some readings have no pressure, so the pressures were not used."))
    size = len(emitters.distinct) if emitters else judge.size // (judge.count(judge.settings) if judge.is_sweep else 1)
    return Group(name, judge.entries, emitters.labels if emitters else None, size)


def _rename(judge: Judge, axis: Axis, sense: str) -> Axis:
    judge.axes[judge.axes.index(axis)] = renamed = replace(axis, sense=sense)
    return renamed


def _choose_emitter_column(judge: Judge) -> None:
    """Of columns such as "No.", "Sample" and "Dripper", the finest names the emitters, unless it only counts rows."""
    found = [axis for axis in judge.of("down", "emitter", "serial", "sample") if not axis.is_chosen]
    found.sort(key=lambda axis: -len(axis.distinct))
    lines = judge.count(judge.lines)
    per_setting = lines / judge.count(judge.settings) if judge.is_sweep else lines
    if len(found) > 1 and len(found[0].distinct) == lines and len(found[1].distinct) ** 2 >= per_setting:
        judge.axes.remove(found.pop(0))
    if not found and judge.is_sweep:
        found = [axis for axis in judge.of("down", "number", "letter") if axis.distinct[0] in ("1", "A", "a")][:1]
    for axis in found[1:]:
        _rename(judge, axis, "sample")
    for axis in found[:1]:
        width = judge.count(*judge.of("across", "number", "emitter"))
        is_batch = axis.sense == "sample" and width * per_setting / len(axis.distinct) > MOST_REPEATS
        _rename(judge, axis, "product" if is_batch else "emitter")


def _parting_axes(judge: Judge) -> list[Axis]:
    """The axes whose labels each get a result: by the user's word, by their own words, or by their readings."""
    wanted = (judge.options.group or "").casefold()
    products = [axis for axis in judge.of("any", "product") if len(axis.distinct) < judge.size]
    if wanted == "none":
        return []
    if wanted not in ("", "sheet"):
        return products + _chosen(judge, wanted)
    if judge.request.is_log:
        return [axis for axis in judge.axes if axis.way != "tables" or _settings_overlap(judge, axis)]
    for axis in sorted(judge.axes, key=lambda axis: ("tables", "down", "across").index(axis.way)):
        if _is_unsure(judge, axis):
            renamed = _rename(judge, axis, _sense_by_readings(judge, axis, products))
            products += [renamed] if renamed.sense == "product" else []
    return products


def _chosen(judge: Judge, wanted: str) -> list[Axis]:
    chosen = [axis for axis in judge.axes if axis.is_chosen] or [axis for axis in judge.axes if axis.name == wanted]
    if not chosen and not any(axis.is_chosen for axis in judge.entries.axes):
        given = option("group", judge.options.group)
        problem = Text("{option} names nothing that tells its readings apart.", option=given)
        raise judge.ask(problem, *map(apart, {axis.name: axis for axis in judge.axes}.values()))
    return chosen


def _fewest(judge: Judge, axes: list[Axis]) -> list[Axis]:
    """Less those that part nothing further."""
    kept: list[Axis] = []
    for axis in axes:
        if not kept or judge.count(*kept, axis) > judge.count(*kept):
            kept.append(axis)
    return kept


def _is_unsure(judge: Judge, axis: Axis) -> bool:
    """Whether only the readings can say if the axis parts products."""
    if axis.way == "tables":
        return axis.sense in UNSURE or (axis.sense == "emitter" and not judge.is_sweep)
    if judge.options.each_cell:
        return False
    if axis.way == "down":
        return axis.sense in UNSURE
    if axis.sense == "unknown" or not judge.request.has_emitters:
        return axis.sense in ("unknown", "letter", "sample")
    # Beside a long list, a few columns such as "Dripper A" and "Sample 2" may be a product each.
    is_named = axis.sense == "sample" or (axis.sense == "emitter" and not re.search(r"\d", axis.distinct[0]))
    is_named |= axis.sense == "letter" and bool(judge.of("down", "emitter"))
    is_long = judge.count(judge.lines) > 2 * len(axis.distinct)
    return is_named and is_long and not judge.is_sweep and not judge.of("down", "place")


def _sense_by_readings(judge: Judge, axis: Axis, products: list[Axis]) -> str:
    """What the axis turns out to be: "product", "repeat", "place", or the sense that it had."""
    naming = [other for other in judge.of("any", "emitter", "place") if other is not axis]
    if axis.way == "tables":
        naming += judge.of("across", "number", "letter") + judge.of("down", "letter")
    if axis.way == "down" and len(axis.distinct) == judge.count(judge.lines):  # it names the rows
        return "product" if axis.sense == "unknown" and _rows_are_products(judge, axis, naming) else axis.sense
    if axis.way == "tables" and not _settings_overlap(judge, axis):
        return axis.sense
    if _labels_start_again(judge, axis, products, naming):
        if judge.options.repeats or _are_repeats(judge, axis, products, naming):
            return "repeat"
        is_in_a_field = axis.way == "down" and axis.sense != "unknown" and judge.of("any", "place")
        return "place" if is_in_a_field else "product"
    if axis.is_titled or (axis.way == "tables" and not judge.request.flow):
        return "product"
    _check_one_batch(judge, axis, products)
    return axis.sense


def _rows_are_products(judge: Judge, axis: Axis, naming: list[Axis]) -> bool:
    """Whether each named row holds a whole curve, or a whole batch that is no repeat of the others."""
    if judge.is_sweep:
        return judge.count(axis, judge.settings) > judge.count(axis) and not naming
    across = judge.of("across", "number", "emitter")
    return judge.count(*across) > max(MOST_REPEATS, 2 * judge.count(axis)) and not judge.agree(*across)


def _settings_overlap(judge: Judge, axis: Axis) -> bool:
    """Whether the settings start again under the axis's labels, and do not only go on."""
    for values in filter(np.ptp, (judge.entries.numbers.get(name, np.zeros(1)) for name in judge.request.settings)):
        shares = (values[axis.codes == code] for code in range(len(axis.distinct)))
        spans = sorted((share.min(), share.max()) for share in shares)
        if all(below[1] < above[0] for below, above in pairwise(spans)):
            return False
    return True


def _labels_start_again(judge: Judge, axis: Axis, products: list[Axis], naming: list[Axis]) -> bool:
    """Whether the same emitters, or else the same settings, come again under each of the axis's labels."""
    if not naming and (not judge.is_sweep or axis.way != "down"):
        return judge.is_sweep
    known = [
        other for other in judge.axes if other is not axis and (other.way == "across" or other.sense not in UNSURE)
    ]
    others = judge.key(judge.settings, *products, *naming, *known)
    comes_again = judge.count(others, axis) > _MOSTLY_AGAIN * judge.count(others)
    if axis.way != "down":
        return comes_again
    sizes = np.bincount(axis.codes)  # a column of temperatures, say, may differ among repeats by chance
    return comes_again and judge.count(others, axis) == judge.size and sizes.min() >= max(2, sizes.max() / 2)


def _are_repeats(judge: Judge, axis: Axis, products: list[Axis], naming: list[Axis]) -> bool:
    if naming:
        return judge.agree(*products, *naming)
    if axis.is_titled:
        return False
    if "pressure_kpa" in judge.entries.numbers and len(axis.distinct) == 2 and judge.ratio(axis) < _HYSTERESIS:
        first, second = (judge.entries.numbers["pressure_kpa"][axis.codes == code] for code in (0, 1))
        if (first[-1] - first[0]) * (second[-1] - second[0]) < 0:  # the way up, and the way down
            return True
    return 0 < judge.scatter(*products) <= TIGHT


def _check_one_batch(judge: Judge, axis: Axis, products: list[Axis]) -> None:
    """Asks where the axis cuts a list into runs whose readings are plainly unlike."""
    is_in_runs = np.count_nonzero(np.diff(axis.codes)) == len(axis.distinct) - 1 and np.bincount(axis.codes).min() > 2
    may_be_products = is_in_runs and judge.request.has_emitters and not judge.of("any", "place")
    if may_be_products and judge.scatter(*products, axis) < judge.scatter(*products) / 2:
        raise judge.ask_if_products(axis)

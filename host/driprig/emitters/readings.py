"""Sorts readings by emitter, by pressure and by the direction in which the pressure was moving."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from driprig.errors import InputError, ReadingError
from driprig.maths.numbers import Flags, Floats, Indices
from driprig.text import Text

HELD_WITHIN = 0.02
"""The standards hold a pressure within this share of its target."""
_REPEATS_WITHIN = 0.02
_WIDEST_GAP_KPA = 4.0
_RISING = r"u|up(wards?)?|ris(e|ing)|inc(r|rease|reasing)?|asc(ending)?|forward|\+|↑|[升增加]压?|上[升行]|正[向程]"
_FALLING = r"d|down(wards?)?|fall(ing)?|dec(r|rease|reasing)?|desc(ending)?|return|-|↓|[降减]压?|下[降行]|[反回][向程]"


def by_emitter(emitter: Sequence[object] | None, count: int) -> dict[str, Indices]:
    """Which readings are each emitter's. Without labels, each reading is an emitter of its own, counted from 1."""
    labels = range(1, count + 1) if emitter is None else emitter
    _require_one_each("emitter", labels, count)
    found: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        found.setdefault(str(label), []).append(index)
    return {label: np.array(indices, dtype=np.intp) for label, indices in found.items()}


def pressure_levels(pressure_kpa: Floats) -> Indices:
    """For each reading, the rank of its pressure. Pressures that were held at one target share a rank.

    >>> pressure_levels(np.array([100.4, 50, 99.8])).tolist()
    [1, 0, 1]
    """
    levels = np.unique(pressure_kpa).tolist()
    starts = levels[:1]
    for before, level in pairwise(levels):
        apart = level - before > min(HELD_WITHIN * level, _WIDEST_GAP_KPA)
        if apart or level - starts[-1] > 2 * HELD_WITHIN * level:
            starts.append(level)
    return np.searchsorted(starts, pressure_kpa, side="right") - 1


def is_at(pressure_kpa: float, target_kpa: float) -> bool:
    return abs(pressure_kpa - target_kpa) <= HELD_WITHIN * target_kpa + 1e-9


def repeats_disagree(flow_lph: Floats) -> bool:
    return bool(np.ptp(flow_lph) > (_REPEATS_WITHIN + 1e-12) * flow_lph.mean())


def either(name: str, words: Sequence[object], count: int, no: str, yes: str, cure: str) -> Flags:
    """For each word, whether it fits the pattern `yes`. One that fits neither pattern is refused."""
    _require_one_each(name, words, count)
    plain = [str(word).strip().casefold() for word in words]
    for index, word in enumerate(plain):
        if not re.fullmatch(f"{no}|{yes}", word):
            raise ReadingError(
                index, Text('{name} is "{word}". {cure}', name=name, word=str(words[index])[:40], cure=cure)
            )
    return np.array([bool(re.fullmatch(yes, word)) for word in plain], dtype=bool)


def falling_by_label(direction: Sequence[object], count: int) -> Flags:
    return either("direction", direction, count, _RISING, _FALLING, Text("Write up or down."))


def falling_by_order(level: Indices, emitters: Sequence[Indices]) -> Flags:
    """The readings after the top, if every emitter plainly goes up and then down through the same pressures."""
    falling = np.zeros(len(level), dtype=bool)
    for own in emitters:
        path = level[own]
        top = int(np.flatnonzero(path == path.max())[-1])
        up, down = path[: top + 1], path[top + 1 :]
        if (np.diff(up) < 0).any() or (np.diff(down) > 0).any() or len(np.intersect1d(up, down)) < 2:
            return np.zeros_like(falling)
        falling[own[top + 1 :]] = True
    return falling


def listed(labels: Sequence[str], most: int = 12) -> str:
    return ", ".join(labels[:most]) + (", …" if len(labels) > most else "")


def _require_one_each(name: str, labels: Sequence[object], count: int) -> None:
    if len(labels) != count:
        raise InputError(
            Text(
                "{name} has {labels} labels for {count} readings. Give one for every reading.",
                name=name,
                labels=len(labels),
                count=count,
            )
        )

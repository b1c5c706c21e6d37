"""The most emitters that a lateral can have before it first breaks a limit."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

from driprig.errors import InputError
from driprig.laterals.hydraulics import DRY_KPA, MOST_EMITTERS, Lateral, flow_variation_pct, profile
from driprig.text import Argument, Text

Usage = Callable[[int], float]
"""The share of a limit that so many emitters use. Above 1, it is broken."""

_GROWTH = 2.5  # loss goes roughly as this power of the length
_SCAN_RATIO = 1.15
END_MIN, _MAX_DROP = Argument("end_min_kpa", "--end-min"), Argument("max_drop_pct", "--max-drop")
_MAX_VARIATION = Argument("max_flow_variation_pct", "--max-flow-variation")


@dataclass(frozen=True, kw_only=True)
class Limit:
    """One of the three. A pressure limit holds at every emitter, since downhill the lowest is not the last."""

    end_min_kpa: float | None = None
    max_drop_pct: float | None = None
    max_flow_variation_pct: float | None = None

    def __post_init__(self) -> None:
        if sum(value is not None for value in vars(self).values()) != 1:
            names = {"first": END_MIN, "second": _MAX_DROP, "third": _MAX_VARIATION}
            raise InputError(Text("A length needs one limit. Give one of {first}, {second} and {third}.", **names))
        require_percentage(_MAX_DROP, self.max_drop_pct)
        require_percentage(_MAX_VARIATION, self.max_flow_variation_pct)
        require_end_min(self.end_min_kpa)

    def floor_kpa(self, inlet_kpa: float) -> float:
        """The lowest pressure allowed."""
        return max(DRY_KPA, self.end_min_kpa or 0, inlet_kpa * (1 - (self.max_drop_pct or 100) / 100))


def require_percentage(name: Argument, pct: float | None) -> None:
    if pct is not None and not 0 < pct < 100:
        raise InputError(Text("{name} is {pct:g} %. Give a percentage above 0 and below 100.", name=name, pct=pct))


def require_end_min(kpa: float | None) -> None:
    if kpa is not None and not 0 <= kpa < math.inf:
        raise InputError(
            Text("{name} is {kpa:g} kPa. Give a finite pressure that is not negative.", name=END_MIN, kpa=kpa)
        )


def most_emitters(lateral: Lateral, limit: Limit) -> int:
    """The count up to which every lateral keeps the limit, with no emitter dry. It may be 0."""
    allowed_kpa = lateral.inlet_kpa - limit.floor_kpa(lateral.inlet_kpa)
    if allowed_kpa <= 0:
        return 0

    @functools.cache
    def usage(count: int) -> float:
        pressure_kpa, flow_lph = profile(lateral, count)
        drop = (lateral.inlet_kpa - float(pressure_kpa.min())) / allowed_kpa
        if limit.max_flow_variation_pct is None:
            return drop
        variation = flow_variation_pct(flow_lph) / limit.max_flow_variation_pct
        return max(variation, drop) if drop > 1 else variation

    steady = lateral.emitter.never_falls and (lateral.slope_pct >= 0 or limit.max_flow_variation_pct is None)
    return _crossing(usage, *(_leap(usage) if steady else _scan(usage)))


def _longer(count: int, ratio: float) -> int:
    if count >= MOST_EMITTERS:
        raise InputError(
            Text(
                "The limit still holds at {most:,} emitters. Check the bore and the emitter's flow.", most=MOST_EMITTERS
            )
        )
    return min(math.floor(count * ratio) + 1, MOST_EMITTERS)


def _leap(usage: Usage) -> tuple[int, int]:
    """A count that keeps the limit and one that breaks it, where usage only grows."""
    kept, count = 0, 100
    while usage(count) <= 1:
        kept, count = count, _longer(count, max(usage(count), 0.02) ** (-1 / _GROWTH) * 1.01)
    return kept, count


def _scan(usage: Usage) -> tuple[int, int]:
    """The same around the first break. Downhill, flow variation rises, falls as friction grows, and rises again."""
    before, kept, count = 0, 0, 1
    while usage(count) <= 1:
        if before and usage(before) < usage(kept) > usage(count):
            peak = _peak(usage, before, count)
            if usage(peak) > 1:
                return before, peak
        before, kept, count = kept, count, _longer(count, _SCAN_RATIO)
    return kept, count


def _peak(usage: Usage, low: int, high: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if usage(middle) < usage(middle + 1) else (low, middle)
    return low


def _crossing(usage: Usage, kept: int, broken: int) -> int:
    """Close in on the last count that keeps the limit: by a power law while that is quick, and then by halves."""
    guesses = 6
    while broken - kept > 1:
        count = (kept + broken) // 2
        if guesses and (not kept or usage(kept) > 0):
            guesses -= 1
            power = math.log(usage(broken) / usage(kept)) / math.log(broken / kept) if kept else _GROWTH
            count = min(max(math.floor(broken * usage(broken) ** (-1 / power)), kept + 1), broken - 1)
        kept, broken = (count, broken) if usage(count) <= 1 else (kept, count)
    return kept

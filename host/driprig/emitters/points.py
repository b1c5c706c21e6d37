"""From the readings of many emitters, repeats and both directions to one mean flow at each pressure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from driprig.emitters.readings import by_emitter, falling_by_label, falling_by_order, pressure_levels, repeats_disagree
from driprig.maths.numbers import Flags, Floats, Indices


@dataclass(frozen=True, kw_only=True)
class CurvePoint:
    """The readings at one pressure."""

    pressure_kpa: float
    flow_lph: float
    """The mean of the two directions. In each, every emitter counts once, however often it was read."""
    rising_lph: float | None
    falling_lph: float | None
    """This and `rising_lph` are None where that direction was not measured, or is not known."""
    hysteresis_pct: float | None
    """Falling less rising, as a share of their mean."""
    readings: int
    emitters: int | None
    """None if the readings have no labels."""
    dry_readings: int
    """Those with no flow."""
    repeats_disagreeing: int
    sd_lph: float | None
    fitted: bool = False
    declared_lph: float | None = None
    deviation_pct: float | None = None
    """Of the rising curve from the declared one."""

    @property
    def compared_lph(self) -> float:
        """The flow that is held against a declared curve."""
        return self.flow_lph if self.rising_lph is None else self.rising_lph


class Readings:
    """A curve's readings, each with its level of pressure, its emitter and its direction."""

    def __init__(
        self, pressure_kpa: Floats, flow_lph: Floats, emitter: Sequence[object] | None, direction: Sequence[str] | None
    ) -> None:
        count = len(flow_lph)
        self.pressure_kpa, self.flow_lph, self.level = pressure_kpa, flow_lph, pressure_levels(pressure_kpa)
        self.labelled = emitter is not None
        self.emitters = by_emitter([""] * count if emitter is None else emitter, count)
        self.owner = np.zeros(count, dtype=np.intp)
        for number, own in enumerate(self.emitters.values()):
            self.owner[own] = number
        if direction is None:
            self.falling = falling_by_order(self.level, list(self.emitters.values()))
        else:
            self.falling = falling_by_label(direction, count)
        self.directed = direction is not None or bool(self.falling.any())

    def points(self) -> list[CurvePoint]:
        """By rising pressure."""
        return [self._point(group) for group in _grouped(np.arange(len(self.level)), self.level)]

    def each_emitter(self) -> tuple[Floats, Floats]:
        """The pressure and the flow, with a row for each labelled emitter and a column for each point.

        They are averaged as a point's are, and are NaN where that emitter was not read.
        """
        shape = len(self.emitters), int(self.level.max()) + 1, 2
        cell = np.ravel_multi_index((self.owner, self.level, self.falling), shape)

        def total(values: Floats | Flags) -> Floats:
            return np.bincount(cell, values, math.prod(shape)).astype(float).reshape(shape)

        wet = self.flow_lph > 0
        kept = wet | (total(wet).ravel()[cell] == 0)
        counts = total(kept)
        with np.errstate(invalid="ignore"):
            pressure_kpa = total(self.pressure_kpa * kept).sum(axis=2) / counts.sum(axis=2)
            flow_lph = (total(self.flow_lph) / np.maximum(counts, 1)).sum(axis=2) / (counts > 0).sum(axis=2)
        return (pressure_kpa, flow_lph) if self.labelled else (pressure_kpa[:0], flow_lph[:0])

    def _point(self, group: Indices) -> CurvePoint:
        ways = [self._flowing(group[self.falling[group] == falling]) for falling in (False, True)]
        repeats = [[self.flow_lph[own] for own in _grouped(way, self.owner)] for way in ways]
        up, down = (float(np.mean([flows.mean() for flows in way])) if way else None for way in repeats)
        mean = float(np.mean([flow for flow in (up, down) if flow is not None]))
        kept = np.concatenate(ways)
        return CurvePoint(
            pressure_kpa=float(self.pressure_kpa[kept].mean()),
            flow_lph=mean,
            rising_lph=up if self.directed else None,
            falling_lph=down,
            hysteresis_pct=100 * (down - up) / mean if up is not None and down is not None and mean else None,
            readings=len(kept),
            emitters=len(np.unique(self.owner[group])) if self.labelled else None,
            dry_readings=int((self.flow_lph[group] == 0).sum()),
            repeats_disagreeing=sum(map(repeats_disagree, repeats[0] + repeats[1])) if self.labelled else 0,
            sd_lph=float(self.flow_lph[kept].std(ddof=1)) if len(kept) > 1 else None,
        )

    def _flowing(self, group: Indices) -> Indices:
        """Zero flows are dropped unless there is nothing else."""
        wet: Flags = self.flow_lph[group] > 0
        return group[wet] if wet.any() else group


def _grouped(indices: Indices, key: Indices) -> list[Indices]:
    ordered = indices[np.argsort(key[indices], kind="stable")]
    return np.split(ordered, np.flatnonzero(np.diff(key[ordered])) + 1) if len(ordered) else []

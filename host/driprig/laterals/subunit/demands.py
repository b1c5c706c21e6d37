"""What a block is judged by."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from driprig.laterals.search import require_end_min, require_percentage
from driprig.maths.numbers import Floats, require_positive
from driprig.result import NOT_IN_JSON
from driprig.text import Argument, Text

_SMALLEST_LIKELY_PCT = 0.5
MAX_DEVIATION = Argument("max_deviation_pct", "--max-deviation")
DESIGN_FLOW, CV = Argument("design_flow_lph", "--design-flow"), Argument("cv_pct", "--cv")
_LOW_QUARTER_SDS = 1.27  # how far the mean of a normal batch's lowest quarter lies under its mean


@dataclass(frozen=True, kw_only=True)
class Demands:
    """The limits, and the figures that only the user knows."""

    max_deviation_pct: float = 20.0
    design_flow_lph: float | None = None
    """Flow deviation is a share of this, or else of the mean flow."""
    end_min_kpa: float | None = None
    cv_pct: float | None = None
    per_plant: float = 1.0
    flush_open: int = field(default=1, metadata=NOT_IN_JSON)
    flush_end_kpa: float = field(default=0.0, metadata=NOT_IN_JSON)

    def __post_init__(self) -> None:
        require_percentage(MAX_DEVIATION, self.max_deviation_pct)
        require_end_min(self.end_min_kpa)
        require_positive(**{DESIGN_FLOW: self.design_flow_lph, Argument("per_plant", "--per-plant"): self.per_plant})
        require_percentage(CV, self.cv_pct or None)

    def doubts(self) -> Iterator[Text]:
        """Catalogues and textbooks often write these as fractions."""
        for name, pct in ((CV, self.cv_pct), (MAX_DEVIATION, self.max_deviation_pct)):
            if pct and pct < _SMALLEST_LIKELY_PCT:
                yield Text(
                    "{name} is taken as {pct:g} %. If you meant {meant:g} %, give that number.",
                    name=name,
                    pct=pct,
                    meant=100 * pct,
                )

    def deviation_pct(self, flow_lph: Floats) -> float:
        """(q max - q min) / q design, after GB/T 50485-2020. It is 100 where nothing flows."""
        return 100 * float(np.ptp(flow_lph) / (self.design_flow_lph or flow_lph.mean())) if flow_lph.any() else 100.0

    def met(self, pressure_kpa: Floats, flow_lph: Floats) -> bool:
        return self.deviation_pct(flow_lph) <= self.max_deviation_pct and pressure_kpa.min() >= (self.end_min_kpa or 0)


def emission_uniformity_pct(cv_pct: float, per_plant: float, least_to_mean: float) -> float:
    """EU = 100 (1 - 1.27 Cv / √n) q min / q mean. A plant that shares one emitter with others still has n = 1.

    >>> round(emission_uniformity_pct(6, 2, 0.82), 1)
    77.6
    """
    return max(0.0, 100 - _LOW_QUARTER_SDS * cv_pct / math.sqrt(max(per_plant, 1))) * least_to_mean

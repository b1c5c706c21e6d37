"""What a design or a prediction takes from a lab's measurements, and the reasons to doubt it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from driprig.design.geometry import Geometry
from driprig.design.keys import worded
from driprig.design.model import MEASURED_THICKNESS_SHARE, Calibration
from driprig.emitters.membrane import RESPONSES, MembraneResult, fit_membranes
from driprig.report.document import Cell, Grid, Number
from driprig.result import NOT_IN_JSON
from driprig.text import Text

BOUNDS = {
    "labyrinth_factor": (1e-3, 1e3),
    "stiffness_factor": (0.02, 50.0),
    "hardness_power": (0.1, 5.0),
    "thickness_share": (0.01, 2.0),
    "suction_factor": (0.02, 50.0),
    "seat_factor": (0.02, 50.0),
    "stray_lph": (1e-3, 20.0),
}
"""Of every parameter that can be fitted. All but the last make a `Calibration`."""
POOR_PCT = 20
_POOR_CURVE_PCT = 3
_LIKELY_FACTOR = {"labyrinth_factor": 3, "stiffness_factor": 3, "suction_factor": 10, "seat_factor": 5}
"""Either way from 1, for a body whose dimensions are right. These are judgements."""
_LABELS = {
    "labyrinth_factor": Text("Factor on the labyrinth's loss"),
    "stiffness_factor": Text("Factor on the rubber's modulus"),
    "hardness_power": Text("Power of hardness in the modulus"),
    "thickness_share": Text("Share of stiffness that follows thickness"),
    "suction_factor": Text("Factor on the outlet's pull"),
    "seat_factor": Text("Factor on the loss in the gap and the groove"),
    "stray_lph": Text("Change of flow that ends the range (L/h)"),
}
MEAN_TO_BAND = 2.5
"""From the mean size of a normal error to two standard deviations."""


def regression(table: Mapping[str, ArrayLike]) -> MembraneResult:
    return fit_membranes(table["hardness_shore_a"], table["thickness_mm"], {name: table[name] for name in RESPONSES})


@dataclass(frozen=True, kw_only=True)
class LabModel:
    parameters: dict[str, float]
    body: Geometry | None
    """None where its dimensions were not given."""
    measured: dict[str, list[float]]
    """The columns of a table of membranes, or the `pressure_kpa` and `flow_lph` of one curve."""
    errors_pct: dict[str, float] = field(metadata=NOT_IN_JSON)
    """A table's mean leave-one-out errors, or as `flow_lph` the mean miss of a curve."""

    @property
    def on_one_curve(self) -> bool:
        return "pressure_kpa" in self.measured

    @property
    def flow_error_pct(self) -> float:
        return MEAN_TO_BAND * self.errors_pct.get("flow_lph" if self.on_one_curve else "mean_flow_lph", 0)

    @property
    def corrections(self) -> Calibration:
        """Without the body, the other parameters stand in for its dimensions, and say nothing of a new design."""
        if self.body is None:
            return Calibration(hardness_power=self.parameters["hardness_power"])
        if self.on_one_curve:  # One curve cannot tell what thickness does, so the only measured law is taken.
            pivot_mm = self.body.thickness_mm
            return Calibration(thickness_share=MEASURED_THICKNESS_SHARE, pivot_mm=pivot_mm, **self.parameters)
        return Calibration(**{name: value for name, value in self.parameters.items() if name != "stray_lph"})

    def regression(self) -> MembraneResult:
        """The membrane paper's regression, on a table of membranes."""
        return regression(self.measured)

    def doubts(self) -> Iterator[Text]:
        for name, value in self.parameters.items():
            low, high = BOUNDS[name]
            if not 1.05 * low < value < high / 1.05:
                yield Text(
                    "The fit drove {name} to its limit. Check the table, its units and the body.", name=worded(name)
                )
            elif self.body and abs(math.log(value)) > math.log(_LIKELY_FACTOR.get(name, math.inf)):
                yield Text(
                    "{name} is {value:.2g}, far from 1. Check the table's columns and the body.",
                    name=worded(name),
                    value=value,
                )
        for name, error in self.errors_pct.items():
            if (_POOR_CURVE_PCT if self.on_one_curve else POOR_PCT) < error < math.inf:
                yield Text(
                    "The model misses {name} by {error:.0f} %. Do not rely on it there.", name=worded(name), error=error
                )

    def grid(self) -> Grid:
        rows: list[list[Cell]] = [[_LABELS[name], Number(value, digits=3)] for name, value in self.parameters.items()]
        return Grid(Text("Fitted parameters"), [Text("Parameter"), Text("Value")], rows)

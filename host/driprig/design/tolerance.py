"""What the scatter of moulding and of the rubber does to a design's flow."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from driprig.design import choices
from driprig.design.dimensions import DIMENSION, HARDNESS, LABELS, unit
from driprig.design.geometry import Geometry
from driprig.design.model import Calibration, flow_lph
from driprig.errors import InputError
from driprig.maths.numbers import Floats
from driprig.report.document import Grid, Number
from driprig.settings import suggest
from driprig.text import Argument, Text
from rigcore import formulas

MOULDED = (
    "labyrinth_depth_mm",
    "labyrinth_width_mm",
    "throat_mm",
    "span_mm",
    "gap_mm",
    "boss_diameter_mm",
    "outlet_mm",
    "groove_width_mm",
    "groove_depth_mm",
)
DEFAULTS = {**dict.fromkeys(MOULDED, 0.02), "thickness_mm": 0.03, HARDNESS: 5.0}
"""Each is a ± that spans three standard deviations."""
_LARGEST = {**dict.fromkeys(DEFAULTS, 0.2), HARDNESS: 15.0}
_SIGMAS, _EMITTERS = 3, 2000
_LEAST_MM = 0.01


@dataclass(frozen=True, kw_only=True)
class Effect:
    """The change of flow with one dimension at either end of its tolerance."""

    dimension: str
    tolerance: float
    below_pct: float
    above_pct: float


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Emitters from one mix of rubber, scattered by moulding alone."""

    hardness_shore_a: float
    mean_flow_lph: float
    cv_pct: float


@dataclass(frozen=True, kw_only=True)
class Scatter:
    pressure_kpa: float
    flow_lph: float
    """With every dimension exact."""
    cv_pct: float
    """With all dimensions and the hardness scattered."""
    effects: tuple[Effect, ...]
    """The largest first."""
    batches: tuple[Batch, ...]
    """Softer, as designed, and harder."""

    @property
    def tolerances(self) -> dict[str, float]:
        return {one.dimension: one.tolerance for one in self.effects}

    def grids(self) -> Iterator[Grid]:
        yield Grid(
            Text("Change of flow at {pressure:g} kPa with each tolerance", pressure=self.pressure_kpa),
            [DIMENSION, Text("Tolerance"), Text("At the low end (%)"), Text("At the high end (%)")],
            [
                [
                    LABELS[one.dimension],
                    Text("± {value:g} {unit}", value=one.tolerance, unit=unit(one.dimension)),
                    *(Number(round(change, 2), digits=2) for change in (one.below_pct, one.above_pct)),
                ]
                for one in self.effects
            ],
        )
        yield Grid(
            Text("Batches of softer and harder rubber"),
            [Text("Hardness (Shore A)"), Text("Mean flow (L/h)"), Text("Cv (%)")],
            [
                [
                    Number(one.hardness_shore_a, digits=3),
                    Number(one.mean_flow_lph, digits=3),
                    Number(round(one.cv_pct, 2), digits=2),
                ]
                for one in self.batches
            ],
        )


def tolerances_with(given: Mapping[str, float]) -> dict[str, float]:
    """The defaults, changed as given. The name `moulding` stands for every moulded dimension."""
    place = Argument("tolerances", "--tolerance")
    known = {**_LARGEST, "moulding": _LARGEST["gap_mm"]}
    for name, value in given.items():
        if name not in known:
            raise InputError(
                Text(
                    "{place}: there is no tolerance for {name!r}. {cure}",
                    place=place,
                    name=name,
                    cure=suggest(name, known),
                )
            )
        if not 0 <= value <= known[name]:
            raise InputError(
                Text(
                    "{place}: {name} must be from {low:g} to {high:g}, not {value:g}.",
                    place=place,
                    name=name,
                    low=0,
                    high=known[name],
                    value=value,
                )
            )
    return {
        name: given.get(name, given.get("moulding", usual) if name in MOULDED else usual)
        for name, usual in DEFAULTS.items()
    }


def flows_off_lph(
    geometry: Geometry,
    pressures_kpa: Floats | float,
    tolerances: Mapping[str, float],
    shares: Floats,
    calibration: Calibration | None,
) -> Floats:
    """A row of flows for each row of `shares`, which holds the share of each tolerance by which an emitter is off."""
    made = {
        name: np.maximum(getattr(geometry, name) + tolerance * share, _LEAST_MM)
        for (name, tolerance), share in zip(tolerances.items(), shares.T, strict=True)
    }
    return flow_lph(choices.varied(geometry, made), pressures_kpa, calibration)


def scatter(
    geometry: Geometry, pressure_kpa: float, tolerances: Mapping[str, float], calibration: Calibration | None = None
) -> Scatter:
    """Each tolerance alone at its two ends, and then all together in a seeded sample of emitters."""

    def flows(shares: Floats) -> Floats:
        return flows_off_lph(geometry, pressure_kpa, tolerances, shares, calibration).ravel()

    exact_lph, alone = float(flow_lph(geometry, pressure_kpa, calibration)), np.eye(len(tolerances))
    below, above = (100 * (flows(side * alone) / exact_lph - 1) for side in (-1, 1))
    effects = [
        Effect(dimension=name, tolerance=tolerance, below_pct=float(low), above_pct=float(high))
        for (name, tolerance), low, high in zip(tolerances.items(), below, above, strict=True)
    ]
    drawn = np.random.default_rng(0).normal(0, 1 / _SIGMAS, (_EMITTERS, len(tolerances)))
    batches = []
    for side in (-1, 0, 1):
        batch = flows(np.where([name == HARDNESS for name in tolerances], side, drawn))
        hardness = geometry.hardness_shore_a + side * tolerances[HARDNESS]
        batches.append(Batch(hardness_shore_a=hardness, mean_flow_lph=float(batch.mean()), cv_pct=_cv_pct(batch)))
    return Scatter(
        pressure_kpa=pressure_kpa,
        flow_lph=exact_lph,
        cv_pct=_cv_pct(flows(drawn)),
        effects=tuple(sorted(effects, key=lambda effect: -abs(effect.above_pct - effect.below_pct))),
        batches=tuple(batches),
    )


def _cv_pct(flows_lph: Floats) -> float:
    return formulas.uniformity(flows_lph.tolist())[1]

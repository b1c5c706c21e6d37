"""A specification, the rules that it sets, and how far many designs at once are from meeting them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from driprig.design import choices
from driprig.design.geometry import Geometry
from driprig.design.model import Calibration, Emitter
from driprig.emitters.declared import within
from driprig.emitters.limits import Profile
from driprig.errors import InputError
from driprig.maths.numbers import Floats
from driprig.result import Condition
from driprig.text import Argument, Text

STEP_KPA = 10.0
BAND = 0.1
AIMED_X = 0.03
FIRST_OUTLET_MM = 1.0
LABYRINTH_SHARE = (1.05, 1.10)
_BOUNDS = {"flow_lph": (0.1, 100, "L/h"), "activation_kpa": (10, 400, "kPa"), "range_kpa": (30, 600, "kPa")}
_USUAL = {"flow_lph": (2, 8), "activation_kpa": (70, 100), "range_kpa": (200, 250)}
_QUICK_HALVINGS = 13
_ALONG = (np.arange(60) + 0.5) / 60


def pressures_to(top_kpa: float) -> Floats:
    """Every 10 kPa, as the standard solves them."""
    return STEP_KPA * np.arange(1, np.ceil(top_kpa / STEP_KPA) + 1)


@dataclass(frozen=True, kw_only=True)
class Specification:
    flow_lph: float
    activation_kpa: float
    range_kpa: float
    """The least width of the range."""
    wider: bool = False
    """Whether the standard's membrane step lets the range be over 5 % wider. A design's range always may be."""
    fixed: dict[str, float] = field(default_factory=dict)
    """Dimensions that the user has settled."""

    def __post_init__(self) -> None:
        for name, (low, high, unit) in _BOUNDS.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise InputError(
                    Text(
                        "{setting} is {value:g} {unit}. Give one from {low:g} to {high:g} {unit}.",
                        setting=Argument(name, "--" + name.partition("_")[0]),
                        value=value,
                        unit=unit,
                        low=low,
                        high=high,
                    )
                )
        choices.check_dimensions(self.fixed, Argument("fixed", "--fix"))

    @property
    def end_kpa(self) -> float:
        return self.activation_kpa + self.range_kpa

    @property
    def middle_kpa(self) -> float:
        return self.activation_kpa + self.range_kpa / 2

    @property
    def pressures_kpa(self) -> Floats:
        """To a fifth beyond the end of the range."""
        return pressures_to(1.2 * self.end_kpa)

    def unusual(self) -> Iterator[Text]:
        for name, (low, high) in _USUAL.items():
            if not low <= (value := getattr(self, name)) <= high:
                yield Text(
                    "{value:g} {unit} is outside the {low:g} to {high:g} that the standard's dimensions are meant for.",
                    value=value,
                    unit=_BOUNDS[name][2],
                    low=low,
                    high=high,
                )


class Rule(NamedTuple):
    low: float
    high: float
    scale: float
    """The size of a miss that counts as one, so that the misses of different rules can be added."""
    demand: Text
    unit: str

    def miss(self, value: Floats | float) -> Floats:
        return np.asarray(np.abs(value - np.clip(value, self.low, self.high)) / self.scale)


@dataclass(frozen=True)
class Judge:
    """Works out the figures that the rules ask about. Each is a column, with a row for each design."""

    spec: Specification
    profile: Profile
    calibration: Calibration | None = None

    @cached_property
    def rules(self) -> dict[str, Rule]:
        return self._product_rules() | self._step_rules()

    def _product_rules(self) -> dict[str, Rule]:
        flow, start, width = self.spec.flow_lph, self.spec.activation_kpa, self.spec.range_kpa
        off_pct, most_x = self.profile.limit("range_deviation"), self.profile.limit("exponent")
        deviation = Text(
            "Flow from {low:g} to {high:g} kPa: within {limit:g} % of {flow:g} L/h",
            low=start,
            high=self.spec.end_kpa,
            limit=off_pct,
            flow=flow,
        )
        activation = Text("Activation pressure: at most 105 % of {pressure:g} kPa", pressure=start)
        mean = Text("Mean flow in the range: within 7 % of {flow:g} L/h", flow=flow)
        return {
            "range_deviation": Rule(0, off_pct, 100, deviation, "%"),
            "activation": Rule(0, 1.05 * start, start, activation, "kPa"),
            "range": Rule(width, np.inf, width, Text("Range: at least {width:g} kPa", width=width), "kPa"),
            "exponent": Rule(-most_x, most_x, 1, Text("Exponent: |x| at most 0.2, aiming at 0.03"), ""),
            "mean_flow": Rule(0.93 * flow, 1.07 * flow, flow, mean, "L/h"),
        }

    def _step_rules(self) -> dict[str, Rule]:
        flow, start, width = self.spec.flow_lph, self.spec.activation_kpa, self.spec.range_kpa
        low, high = (share * flow for share in LABYRINTH_SHARE)
        labyrinth = Text("Rigid flow at activation, 1 mm outlet: 105 to 110 % of {flow:g} L/h", flow=flow)
        outlet = Text("Rigid flow at activation: within 3 % of {flow:g} L/h", flow=flow)
        knee = Text("The labyrinth's loss at the rigid flow would close the gap by {pressure:g} kPa", pressure=start)
        near = Text("Range: within 5 % of {width:g} kPa", width=width)
        at_least = Text("Range: at least 95 % of {width:g} kPa", width=width)
        widest, range_step = (np.inf, at_least) if self.spec.wider else (1.05 * width, near)
        return {
            "labyrinth": Rule(low, high, flow, labyrinth, "L/h"),
            "outlet": Rule(0.97 * flow, 1.03 * flow, flow, outlet, "L/h"),
            "knee": Rule(0, start * (1 + 1e-4), start, knee, "kPa"),
            "range_step": Rule(0.95 * width, widest, width, range_step, "kPa"),
        }

    def conditions(self, figures: Mapping[str, float | None]) -> Iterator[Condition]:
        """The verdict of each rule that has a figure. None stands for a curve that does not compensate."""
        for name, value in figures.items():
            rule = self.rules[name]
            unit = f" {rule.unit}".rstrip()
            shown = Text("no range") if value is None else Text("{value:.4g}{unit}", value=value, unit=unit)
            yield Condition(name, rule.demand, shown, "fail" if value is None or rule.miss(value) else "pass")

    def rigid(self, designs: Geometry) -> dict[str, Floats]:
        emitter, start_kpa = Emitter(designs, self.calibration), self.spec.activation_kpa
        wide_open = Emitter(replace(designs, outlet_mm=FIRST_OUTLET_MM), self.calibration)
        return {
            "labyrinth": wide_open.rigid_flow_lph(start_kpa),
            "outlet": emitter.rigid_flow_lph(start_kpa),
            "knee": emitter.touch_kpa(),
        }

    def curve(self, designs: Geometry) -> dict[str, Floats]:
        """Quick figures for ranking, and `unevenness`: the RMS miss of the design flow over the wanted range."""
        p, spec = self.spec.pressures_kpa, self.spec
        share = np.atleast_2d(Emitter(designs, self.calibration).flow_lph(p, _QUICK_HALVINGS)) / spec.flow_lph
        start = first_crossing(p, share - (1 - BAND))
        end = np.maximum(first_crossing(p, np.where(p >= start - STEP_KPA, _beyond(p, share, start), -1)), start)
        ranged = end > start  # With no range, the whole curve counts.
        x, mean_share = between(p, share, np.where(ranged, start, p[0]), np.where(ranged, end, p[-1]))
        ends = _interpolated(p, share, np.array([[spec.activation_kpa, spec.end_kpa]]))
        off = np.hstack([share[:, within(p, spec.activation_kpa, spec.end_kpa)], ends]) - 1
        return {
            "range_deviation": 100 * np.abs(off).max(axis=1, keepdims=True),
            "activation": start,
            "range": end - start,
            "range_step": end - start,
            "exponent": x,
            "mean_flow": spec.flow_lph * mean_share,
            "unevenness": np.sqrt(np.mean(off**2, axis=1, keepdims=True)),
        }

    def miss(self, figures: Mapping[str, Floats], names: Iterable[str]) -> Floats:
        """The sum of the misses of these rules. It is zero for a design that meets them."""
        return np.asarray(sum(self.rules[name].miss(figures[name]) for name in names))

    def with_gap(self, designs: Geometry, share: Floats | float = 1.0) -> Geometry:
        """With the widest gap that the membrane crosses at this share of the activation pressure."""
        allowed = choices.values("gap_mm", self.spec.fixed)
        sag_mm = Emitter(designs, self.calibration).sag_mm(share * self.spec.activation_kpa)
        below = np.maximum(np.searchsorted(allowed, sag_mm, side="right") - 1, 0)
        return choices.varied(designs, {"gap_mm": allowed[below]})


def _beyond(p: Floats, share: Floats, start: Floats) -> Floats:
    """How far outside the band each flow is. Below the range's start, only too much flow counts."""
    return np.where(p < start, share - 1, np.abs(share - 1)) - BAND


def first_crossing(p: Floats, excess: Floats) -> Floats:
    """Along the last axis, the pressure at which `excess` first turns positive, or else the last pressure."""
    p, over = np.broadcast_to(p, excess.shape), excess > 0
    after = over.argmax(axis=-1, keepdims=True)
    p0, p1, e0, e1 = (np.take_along_axis(a, at, -1) for a in (p, excess) for at in (np.maximum(after - 1, 0), after))
    return np.where(over.any(axis=-1, keepdims=True), p1 - (p1 - p0) * e1 / np.maximum(e1 - e0, 1e-12), p[..., -1:])


def between(p: Floats, flow: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The x and the mean flow of each row's curve, from end to end of its range.

    A fit to the points of `p` alone jumps as a steep end passes one of them, and a search would make use of that.
    """
    at = start + (end - start) * _ALONG
    along = _interpolated(p, flow, at)
    return exponent(at, along), along.mean(axis=-1, keepdims=True)


def _interpolated(p: Floats, flow: Floats, at: Floats) -> Floats:
    """Each row's curve at its own pressures."""
    before = np.clip(np.searchsorted(p, at) - 1, 0, len(p) - 2)
    low, high = (np.take_along_axis(flow, index, -1) for index in (before, before + 1))
    return np.asarray(low + (high - low) * (at - p[before]) / (p[before + 1] - p[before]))


def exponent(p: Floats, flow: Floats) -> Floats:
    """The x of many curves at once, along the last axis."""
    centred = np.log(p) - np.log(p).mean(axis=-1, keepdims=True)
    return np.asarray((centred * np.log(flow)).sum(axis=-1, keepdims=True) / (centred**2).sum(axis=-1, keepdims=True))

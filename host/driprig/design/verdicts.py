"""Judges a design's predicted curve with the code that judges a measured product."""

from dataclasses import dataclass

from driprig.design.geometry import Geometry
from driprig.design.model import Emitter
from driprig.design.predicted import summed_up
from driprig.design.rules import Judge, Specification
from driprig.emitters.curve import CurveResult
from driprig.emitters.curve_checks import CurveChecks
from driprig.emitters.limits import Finding, Profile
from driprig.emitters.sheet import ProductSheet
from driprig.result import Condition
from driprig.text import Text, joined


@dataclass(frozen=True, kw_only=True)
class DesignCondition(Condition):
    decides_feasible: bool
    """Whether a design that fails this is not feasible."""


@dataclass(frozen=True)
class Verdicts:
    """As the fields of the same names in a `DesignResult`."""

    rules: tuple[DesignCondition, ...]
    limits: tuple[DesignCondition, ...]

    @property
    def guidance(self) -> tuple[DesignCondition, ...]:
        return tuple(one for one in self.rules if not one.decides_feasible)

    @property
    def failures(self) -> list[DesignCondition]:
        """Those that keep the design from being feasible."""
        return [one for one in (*self.rules, *self.limits) if one.decides_feasible and one.verdict != "pass"]

    @property
    def passed(self) -> bool:
        return not self.failures


def product_findings(spec: Specification, profile: Profile, fit: CurveResult) -> dict[str, Finding]:
    """What `emitter verdict` finds of a full sample with this curve, whose sheet declares the span that was asked."""
    sheet = ProductSheet(
        name="",
        rated_flow_lph=spec.flow_lph,
        min_pressure_kpa=spec.activation_kpa,
        max_pressure_kpa=spec.end_kpa,
        curve_emitters=profile.emitters,
    )
    return CurveChecks(sheet, profile, fit).findings()


def judge_design(judge: Judge, geometry: Geometry, fit: CurveResult) -> Verdicts:
    spec, profile, predicted = judge.spec, judge.profile, summed_up(fit)
    found = product_findings(spec, profile, fit)
    rigid = judge.rigid(geometry)
    rules = (  # Programs may take these by position, so a new one goes last.
        *_guiding(*judge.conditions({name: rigid[name].item() for name in ("labyrinth", "outlet")})),
        *_guiding(_touch(Emitter(geometry, judge.calibration), spec)),
        *_deciding(
            *judge.conditions({"activation": predicted.activation_kpa, "range": predicted.range_kpa}),
            as_condition("exponent", judge.rules["exponent"].demand, found["exponent"], ""),
            *judge.conditions({"mean_flow": predicted.mean_flow_lph}),
            as_condition("range_deviation", judge.rules["range_deviation"].demand, found["range_deviation"], "%"),
        ),
        *_guiding(*judge.conditions({"range_step": predicted.range_kpa})),
    )
    activation = Text("Activation pressure of any product: at most {limit:g} kPa", limit=profile.limit("activation"))
    width = Text("Range of any product: at least {limit:g} kPa", limit=profile.limit("range_width"))
    limits = _deciding(
        as_condition("activation", activation, found["activation"], "kPa"),
        as_condition("range_width", width, found["range_width"], "kPa"),
    )
    return Verdicts(rules, limits)


def _deciding(*conditions: Condition) -> tuple[DesignCondition, ...]:
    return tuple(DesignCondition(**vars(one), decides_feasible=True) for one in conditions)


def _guiding(*conditions: Condition) -> tuple[DesignCondition, ...]:
    return tuple(DesignCondition(**vars(one), decides_feasible=False) for one in conditions)


def as_condition(name: str, demand: Text, found: Finding, unit: str) -> Condition:
    """Whatever is not a pass fails, since a predicted curve has no more to be tested."""
    parts = [] if found.value is None else [Text("{value:.3g}{unit}", value=found.value, unit=f" {unit}".rstrip())]
    if found.verdict == "not tested" or not parts:
        parts += found.remarks
    return Condition(name, demand, joined(parts, "; "), "pass" if found.verdict == "pass" else "fail")


def _touch(emitter: Emitter, spec: Specification) -> Condition:
    demand = Text("The membrane touches the boss at {pressure:g} kPa", pressure=spec.activation_kpa)
    gap_mm = float(emitter.gap_mm(spec.activation_kpa))
    if gap_mm == 0:
        return Condition("boss", demand, Text("It touches."), "pass")
    touching_kpa = spec.pressures_kpa[emitter.gap_mm(spec.pressures_kpa) == 0]
    if touching_kpa.size:
        found = Text("The gap is {gap:.2g} mm. It closes by {at:g} kPa.", gap=gap_mm, at=float(touching_kpa[0]))
    else:
        found = Text("The gap is {gap:.2g} mm. It is still open at {at:g} kPa.", gap=gap_mm, at=spec.pressures_kpa[-1])
    return Condition("boss", demand, found, "fail")


def cv_limit(cv_pct: float, profile: Profile) -> DesignCondition:
    return DesignCondition(
        "cv",
        Text("Cv with these tolerances: at most {limit:g} %", limit=profile.limit("cv")),
        Text("{value:.2g} %", value=round(cv_pct, 2)),
        "pass" if cv_pct <= profile.limit("cv") else "fail",
        decides_feasible=False,
    )

"""Whether a run itself met the standards' conditions (length standard 3.3 and 3.4)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from driprig.result import Condition, Conformity, overall
from driprig.runs.catches import NO_FLOW_LPH, THERMOMETER_REACH_S, Collection, kept_steps
from driprig.runs.instruments import gauge_error_kpa
from driprig.runs.run import Run, Step, Trace
from driprig.text import Text

_LEAST_EMITTERS = 25
_REPEATS_WITHIN = 0.02
_THERMOMETER_ERROR_C = 0.5  # a DS18B20's
_ROUNDING = 1e-9
Span = tuple[float, float] | None
_TIMED = ("hold", "rest", "collect", "gauge")


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """What the sensors saw during one hold, rest or collection. A span is the least and the most."""

    duration_s: float
    least_s: float
    target_kpa: float | None
    inlet_kpa: Span
    """Of one-second means, or of the gauge readings that were `typed`."""
    typed: bool = False
    target_water_c: float
    water_c: Span
    air_c: Span
    measuring: bool
    flow_error_pct: float | None = None
    """The worst of the flows measured in it, sensor and fit together."""


def agree(first_lph: Mapping[str, float], second_lph: Mapping[str, float]) -> bool:
    """Whether each emitter's two readings are within 2 %. A clogged emitter's are, if both are next to nothing.

    >>> agree({"1": 2.0, "2": 0.001}, {"1": 2.03, "2": -0.002}), agree({"1": 2.0}, {"1": 2.05})
    (True, False)
    """
    pairs = [(first_lph[name], second_lph[name]) for name in first_lph.keys() & second_lph.keys()]
    return all(max(a, b) < NO_FLOW_LPH or abs(a - b) <= _REPEATS_WITHIN * (a + b) / 2 for a, b in pairs)


def judge_run(
    stretches: Sequence[Stretch],
    *,
    finished: bool,
    quick: bool,
    error_kpa: float | None,
    emitters: int | None,
    disagreeing_pairs: int | None,
    lost_pct: float,
) -> Conformity:
    """`error_kpa` is None where it is not known. `emitters` and `disagreeing_pairs` are None where moot."""
    conditions = [
        _method(finished, quick),
        _temperature("water", Text("Water at 23 ± 2 °C, or 45 ± 3 °C in the hot test"), stretches),
        _temperature("air", Text("Air at 23 ± 2 °C"), stretches),
        _steadiness(stretches),
        *_accuracy(stretches, error_kpa),
        _times(stretches),
        _condition("samples", Text("At most 1 % of sensor samples lost"), _share(lost_pct), lost_pct <= 1),
    ]
    if emitters is not None:
        found = Text("{count} emitters", count=emitters)
        conditions.append(_condition("emitters", Text("25 or more emitters"), found, emitters >= _LEAST_EMITTERS))
    if disagreeing_pairs is not None:
        found = Text("{count} points differ after three tries", count=disagreeing_pairs)
        conditions.append(_condition("repeats", Text("Two readings within 2 %"), found, not disagreeing_pairs))
    return Conformity(overall(condition.verdict for condition in conditions), tuple(conditions))


def shortfalls(conformity: Conformity) -> list[Text]:
    """A sentence for each condition that the run did not meet."""
    return [_shortfall(one.name, one.found) for one in conformity.conditions if one.verdict == "fail"]


def _shortfall(name: str, found: str) -> Text:
    sentences = {
        "method": Text("The standard asks for its whole procedure, and this run was {found}.", found=found),
        "water": Text(
            "The standard asks for water at 23 ± 2 °C, or 45 ± 3 °C when hot, and it was at {found}.", found=found
        ),
        "air": Text("The standard asks for air at 23 ± 2 °C, and it was at {found}.", found=found),
        "steadiness": Text("The standard asks for pressure held within ±2 %, and it strayed by {found}.", found=found),
        "pressure_accuracy": Text(
            "The standard asks for pressure measured within ±1 %, and this run's may be further off ({found}).",
            found=found,
        ),
        "flow_accuracy": Text(
            "The standard asks for flow measured within ±0.5 %, and this run's may be off by {found}.", found=found
        ),
        "times": Text("The standard asks for holds and collections of full length, and {found}.", found=found),
        "samples": Text("A run may lose 1 % of its sensors' samples, and this one lost {found}.", found=found),
        "emitters": Text("The standard asks for 25 or more emitters, and this run tested {found}.", found=found),
        "repeats": Text("The standard asks for two readings within 2 %, and {found}.", found=found),
    }
    return sentences[name]


def _condition(name: str, demand: Text, found: Text | None, met: bool = False) -> Condition:
    if found is None:
        return Condition(name, demand, Text("not measured"), "not tested")
    return Condition(name, demand, found, "pass" if met else "fail")


def _share(pct: float) -> Text:
    return Text("{pct:.2f} %", pct=pct)


def _method(finished: bool, quick: bool) -> Condition:
    found = Text("a quick sweep, which is for screening and is not the standard's method") if quick else None
    found = found or (Text("done to its end") if finished else Text("not finished"))
    return _condition("method", Text("The whole procedure"), found, finished and not quick)


def _temperature(name: str, demand: Text, stretches: Sequence[Stretch]) -> Condition:
    """The water probe lies in the supply, so it counts only while water runs. The hot bath may warm the air."""
    wet = [stretch for stretch in stretches if stretch.target_kpa]
    if name == "water":
        spans = [(stretch.target_water_c, stretch.water_c) for stretch in wet]
    else:
        spans = [(23.0, stretch.air_c) for stretch in wet if stretch.target_water_c == 23]
    seen = [(target, span) for target, span in spans if span]
    excess = [(max(abs(end - target) for end in span) - (2 if target == 23 else 3), target) for target, span in seen]
    if not seen or (len(seen) < len(spans) and max(excess)[0] <= 0):
        return _condition(name, demand, None)
    worst, target_c = max(excess)
    ends = [end for target, span in seen if target == (target_c if worst > 0 else 23) for end in span] or [target_c]
    found = Text("{low:.1f} to {high:.1f} °C", low=min(ends), high=max(ends))
    return replace(_condition(name, demand, found, worst <= 0), too_close_to_call=abs(worst) < _THERMOMETER_ERROR_C)


def _steadiness(stretches: Sequence[Stretch]) -> Condition:
    strays = [
        (100 * abs(end / stretch.target_kpa - 1), stretch.target_kpa)
        for stretch in stretches
        if stretch.target_kpa
        for end in stretch.inlet_kpa or ()
    ]
    pct, kpa = max(strays, default=(0, 0))
    found = Text("{pct:.2f} % at {kpa:.4g} kPa", pct=pct, kpa=kpa) if strays else None
    if found and any(stretch.typed for stretch in stretches):
        found = Text("{found}, in the readings that were typed", found=found)
    return _condition("steadiness", Text("Pressure held within ±2 %"), found, pct <= 2)


def _accuracy(stretches: Sequence[Stretch], error_kpa: float | None) -> Iterator[Condition]:
    demand = Text("Pressure measured within ±1 %")
    pressures = [stretch.target_kpa for stretch in stretches if stretch.target_kpa]
    if error_kpa is None and any(stretch.typed for stretch in stretches):
        yield Condition("pressure_accuracy", demand, Text("the gauge's error was not given"), "not tested")
    elif error_kpa is None:
        yield _condition("pressure_accuracy", demand, Text("a pressure sensor is not calibrated"))
    elif pressures:
        pct = 100 * error_kpa / min(pressures)
        found = Text("{pct:.2f} % at {kpa:.4g} kPa", pct=pct, kpa=min(pressures))
        yield _condition("pressure_accuracy", demand, found, pct <= 1 + _ROUNDING)
    if any(stretch.measuring for stretch in stretches):
        worst = max((one.flow_error_pct for one in stretches if one.flow_error_pct is not None), default=None)
        found_flow = None if worst is None else _share(worst)
        yield _condition("flow_accuracy", Text("Flow measured within ±0.5 %"), found_flow, (worst or 0) <= 0.5)


def _times(stretches: Sequence[Stretch]) -> Condition:
    short = [stretch for stretch in stretches if stretch.duration_s < stretch.least_s - 0.01]
    found = Text("{short} of {count} steps were shorter", short=len(short), count=len(stretches))
    return _condition("times", Text("Holds and collections of full length"), found, not short)


def conformity(run: Run, collections: Sequence[Collection]) -> Conformity:
    """Over every kept step of the run. Flow accuracy and the count of emitters are those of `collections`."""
    by_number = {each.step.details["number"]: each for each in collections}
    steps = [step for step in kept_steps(run) if step.kind in _TIMED]
    gauges = ["inlet", *(["end"] if any(step.kind == "gauge" for step in steps) else [])]
    pairs = defaultdict(list)
    for each in collections:
        if "pair" in each.step.details:
            pairs[each.step.details["pair"]].append(each.flows_lph)
    missed = {name for each in collections for name in each.step.details["cups"].values() if name not in each.flows_lph}
    lost = sum(gap.details["samples"] for gap in run.events("gap") if _during(gap.time_s, steps))
    return judge_run(
        [_stretch(run, step, by_number.get(step.details["number"])) for step in steps],
        finished=run.meta.get("outcome") == "done",
        quick=bool(run.meta["parameters"].get("quick")),
        error_kpa=_gauge_error(run, gauges),
        emitters=len({name for each in collections for name in each.flows_lph} - missed) if collections else None,
        disagreeing_pairs=sum(not agree(*pair) for pair in pairs.values() if len(pair) == 2) if pairs else None,
        lost_pct=100 * lost / max(1, lost + run.sample_count()),
    )


def _gauge_error(run: Run, gauges: Sequence[str]) -> float | None:
    """A sensor's stated error holds only once it is calibrated."""
    if any(name in run.sensors and name not in run.calibrations[-1]["sensors"] for name in gauges):
        return None
    return max(filter(None, (gauge_error_kpa(run, name) for name in gauges)), default=None)


def _during(time_s: float, steps: Sequence[Step]) -> bool:
    return any(step.start_s <= time_s <= step.end_s for step in steps)


def _stretch(run: Run, step: Step, collection: Collection | None) -> Stretch:
    names = [name for name in ("inlet", "water", "air") if name in run.sensors]
    traces = run.traces(names, step.start_s - THERMOMETER_REACH_S, step.end_s)
    water, air = (_span(traces[name].values) if name in traces else None for name in ("water", "air"))
    typed_kpa = step.details.get("typed_kpa", ())
    return Stretch(
        duration_s=step.end_s - step.start_s,
        least_s=step.details["least_s"],
        target_kpa=step.details.get("kpa"),
        inlet_kpa=_span(_second_means(traces["inlet"], step.start_s) if "inlet" in traces else np.array(typed_kpa)),
        typed=bool(typed_kpa),
        target_water_c=step.details.get("water_c", 23),
        water_c=water,
        air_c=air,
        measuring=step.kind in ("collect", "gauge"),
        flow_error_pct=run.sensors["meter"].get("error_pct") if step.kind == "gauge" else _flow_error(run, collection),
    )


def _span(values: np.ndarray) -> Span:
    return (float(values.min()), float(values.max())) if len(values) else None


def _second_means(trace: Trace, start_s: float) -> np.ndarray:
    inside = trace.time_s >= start_s
    second = (trace.time_s[inside] - start_s).astype(int)
    counts = np.bincount(second)
    return np.bincount(second, trace.values[inside])[counts > 0] / counts[counts > 0]


def _flow_error(run: Run, collection: Collection | None) -> float | None:
    """Against the rated flow, as clause 3.4.3 has it, or without one against the mean flow."""
    if not collection or not collection.flows_lph:
        return None
    reference = run.meta["parameters"].get("rated_flow_lph") or np.mean(list(collection.flows_lph.values()))
    cell_pct = max(run.sensors[cup].get("error_pct", 0) for cup in collection.step.details["cups"])
    return math.hypot(cell_pct, 100 * max(collection.u95_lph.values()) / reference) if reference > NO_FLOW_LPH else None

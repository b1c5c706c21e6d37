"""Emitters' flows, from the run of a bench procedure."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from driprig.errors import InputError
from driprig.maths.numbers import Floats
from driprig.runs.catches import Collection, at_common_pressures, measure_collections
from driprig.runs.conformity import conformity
from driprig.runs.observations import Observed, RunPath, observed
from driprig.runs.run import Run
from driprig.text import Text

_NOISE_SHARE = 0.002  # of the largest flow


@dataclass(frozen=True)
class Flows:
    """One reading a row."""

    pressure_kpa: Floats
    flow_lph: Floats
    emitter: list[str]
    label: list[str]
    """The direction in a curve, or the stage in a pressure test."""
    left_out: bool
    answers: list[str]
    duration_s: float


def emitter_flows(path: RunPath, test: str) -> Observed[Flows]:
    """The readings of one test in a run. Those that carry no test's name, as a sweep's, serve for any."""
    with Run.open(path) as run:
        collections = measure_collections(run, lambda step: step.details.get("test", test) == test)
        if not collections:
            raise InputError(
                Text(
                    "{file} holds no finished collection for a {test}. It is a {procedure} run.",
                    file=str(path),
                    test=test,
                    procedure=run.meta["procedure"],
                )
            )
        whole, partial = _emitters(collections)
        if not whole:
            raise InputError(
                Text(
                    "{file}: no cup has readings at every pressure. See its faults with driprig export.", file=str(path)
                )
            )
        rows = [
            (each.pressure_kpa, flow_lph, name, _label(each))
            for each in at_common_pressures(run, collections)
            for name, flow_lph in each.flows_lph.items()
            if name in whole
        ]
        pressure_kpa, flow_lph, emitter, label = zip(*rows, strict=True)
        answers = [step.details["answer"] for step in run.steps("answer") if step.details.get("test") == test]
        flows = np.array(flow_lph)
        flows[flows < _NOISE_SHARE * flows.max()] = 0  # a dry cup reads a little either side of nothing
        data = Flows(np.array(pressure_kpa), flows, list(emitter), list(label), bool(partial), answers, run.duration_s)
        missing = Text("Left out, for want of readings at every pressure: {cups}.", cups=", ".join(partial))
        return observed(run, data, *([missing] if partial else []), conformity=conformity(run, collections))


def _label(collection: Collection) -> str:
    return collection.step.details.get("direction") or collection.step.details.get("stage") or ""


def _emitters(collections: list[Collection]) -> tuple[set[str], list[str]]:
    """Those read at every point, and the others. One that dropped out part-way would put a step in the mean curve."""
    points: dict[str, set[tuple[float, str]]] = defaultdict(set)
    for each in collections:
        for name in each.step.details["cups"].values():
            points[name] |= {(each.step.details["kpa"], _label(each))} if name in each.flows_lph else set()
    every = set().union(*points.values())
    whole = {name for name, own in points.items() if own and own == every}
    return whole, [name for name in points if name not in whole]

"""The result of a run whose procedure has no analysis of its own."""

from dataclasses import dataclass
from statistics import fmean
from typing import Any

from driprig.origin import stamped
from driprig.report.document import Document, Fact, Grid, Number
from driprig.result import Result
from driprig.runs.catches import Collection, measure_collections
from driprig.runs.conformity import conformity
from driprig.runs.observations import Observed, RunPath, observed
from driprig.runs.run import Run
from driprig.text import Text

_OWN_DETAILS = ("cups", "least_s", "number", "typed_kpa")


@dataclass(frozen=True, kw_only=True)
class CollectionRow:
    start_s: float
    pressure_kpa: float
    water_c: float
    flows_lph: dict[str, float]
    u95_lph: dict[str, float]
    labels: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class RunResult(Result):
    """Of a procedure that has no analysis of its own."""

    duration_s: float
    collections: tuple[CollectionRow, ...]

    def document(self) -> Document:
        headings = [Text("Time (s)"), Text("Pressure (kPa)"), Text("Mean flow"), Text("Readings")]
        rows = [
            [
                Number(round(row.start_s)),
                Number(row.pressure_kpa),
                Number(fmean(row.flows_lph.values()), "L/h"),
                Number(len(row.flows_lph)),
            ]
            for row in self.collections
        ]
        return Document(
            title=Text("Bench run"),
            headline=[Fact(Text("Duration"), Number(self.duration_s / 60, "min", digits=3))],
            grids=[Grid(Text("Collections"), headings, rows)] if rows else [],
        )


def all_collections(path: RunPath) -> Observed[tuple[list[Collection], float]]:
    """Every kept collection, and the run's duration."""
    with Run.open(path) as run:
        collections = measure_collections(run)
        return observed(run, (collections, run.duration_s), conformity=conformity(run, collections))


def list_collections(path: RunPath) -> RunResult:
    found = all_collections(path)
    collections, duration_s = found.data
    rows = [
        CollectionRow(
            start_s=each.step.start_s,
            pressure_kpa=each.pressure_kpa,
            water_c=each.water_c,
            flows_lph=each.flows_lph,
            u95_lph=each.u95_lph,
            labels={key: value for key, value in each.step.details.items() if key not in _OWN_DETAILS},
        )
        for each in collections
    ]
    return stamped(RunResult(duration_s=duration_s, collections=tuple(rows)), found)

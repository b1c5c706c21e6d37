"""How alike the flows of many emitters are at one pressure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from driprig.emitters.limits import SAMPLE_SIZE, Verdict, exceeds, too_few
from driprig.emitters.readings import by_emitter, listed, repeats_disagree
from driprig.errors import InputError
from driprig.maths.numbers import Floats, columns, refuse, require_positive, t95
from driprig.report.document import Document, Fact, Grid, Number, Plot, Region, Series
from driprig.report.verdicts import VERDICT, WORDS
from driprig.result import Result
from driprig.text import Text
from rigcore import formulas

State = Literal["normal", "clogged", "outlying"]
_CLOGGED_BELOW = 0.75
_OUTLYING_SDS, _OUTLYING_SHARE = 3.5, 0.05
_SD_PER_MAD = 1.4826
_STATES = {"normal": Text("normal"), "clogged": Text("clogged"), "outlying": Text("outlying")}
_FLOW = Text("Flow (L/h)")


@dataclass(frozen=True, kw_only=True)
class EmitterFlow:
    emitter: str
    flow_lph: float
    readings: int
    from_mean_pct: float
    state: State
    repeats_agree: bool


@dataclass(frozen=True, kw_only=True)
class UniformityResult(Result):
    n: int
    mean_lph: float
    u95_mean_lph: float
    sd_lph: float
    cv_pct: float
    cv_low_pct: float
    cv_high_pct: float
    """With `cv_low_pct`, the 95 % interval on the batch's Cv, if its flows are normal."""
    deviation_pct: float | None
    """C, of the mean from the rated flow."""
    cu_pct: float
    du_pct: float
    verdict: Verdict
    rated_flow_lph: float | None
    pressure_kpa: float | None
    cv_limit_pct: float
    deviation_limit_pct: float
    clogged: tuple[str, ...]
    outlying: tuple[str, ...]
    emitters: tuple[EmitterFlow, ...]

    @property
    def failed(self) -> bool:
        return self.verdict == "fail"

    def document(self) -> Document:
        interval = Text("{low} to {high}", low=Number(self.cv_low_pct, digits=3), high=_percent(self.cv_high_pct))
        return Document(
            title=Text("Uniformity"),
            headline=[
                Fact(VERDICT, WORDS[self.verdict]),
                Fact(Text("Mean flow"), Number(self.mean_lph, "L/h", self.u95_mean_lph)),
                Fact(Text("Coefficient of variation Cv"), _percent(self.cv_pct)),
                Fact(Text("Mean flow against rated"), _percent(self.deviation_pct)),
            ],
            facts=[
                Fact(Text("Emitters"), Number(self.n)),
                Fact(Text("Rated flow"), Number(self.rated_flow_lph, "L/h")),
                Fact(Text("Test pressure"), Number(self.pressure_kpa, "kPa")),
                Fact(Text("Standard deviation S"), Number(self.sd_lph, "L/h", digits=3)),
                Fact(Text("95 % interval on Cv"), interval),
                Fact(Text("Christiansen's CU"), _percent(self.cu_pct)),
                Fact(Text("Low-quarter DU"), _percent(self.du_pct)),
                Fact(Text("Clogged emitters"), listed(self.clogged) or Text("none")),
                Fact(Text("Outlying emitters"), listed(self.outlying) or Text("none")),
            ],
            grids=[_flows(self)],
            plots=[_plot(self)],
            notes=[
                Text(
                    "A pass needs a rated flow, Cv within {cv} and the mean within {mean} of rated.",
                    cv=_percent(self.cv_limit_pct),
                    mean=_percent(self.deviation_limit_pct),
                ),
                Text("Clogged is under 75 % of the median flow. Clogged and outlying emitters count in every figure."),
            ],
        )


def fit_uniformity(
    flow_lph: ArrayLike,
    *,
    emitter: Sequence[object] | None = None,
    rated_flow_lph: float | None = None,
    pressure_kpa: float | None = None,
    cv_limit_pct: float = 7.0,
    deviation_limit_pct: float = 7.0,
) -> UniformityResult:
    """Cv, C, CU and DU. Readings with the same `emitter` label are repeats, and are averaged. A zero is a reading.

    A pass needs the rated flow. Without it the verdict is "not tested", unless Cv alone fails.

    >>> result = fit_uniformity([1.9, 2.0, 2.1], rated_flow_lph=2)
    >>> round(result.cv_pct, 6), result.verdict
    (5.0, 'pass')
    """
    require_positive(rated_flow_lph=rated_flow_lph, pressure_kpa=pressure_kpa)
    (readings,) = columns(flow_lph=flow_lph)
    refuse(readings < 0, "flow_lph", readings, "is negative. Give flows of zero or more.")
    repeats = {label: readings[own] for label, own in by_emitter(emitter, len(readings)).items()}
    q, n = np.array([flows.mean() for flows in repeats.values()]), len(repeats)
    if n < 2:
        raise InputError(f"Uniformity needs two or more emitters, and there are readings of {n}. Measure more.")
    if q.mean() < 1e-12:
        raise InputError("No emitter gave any flow. Check the supply, and that the right column was taken.")
    mean, cv_pct, cu_pct, du_pct = formulas.uniformity(q.tolist())
    sd = cv_pct * mean / 100
    deviation = 100 * abs(mean / rated_flow_lph - 1) if rated_flow_lph else None
    broken = exceeds(cv_pct, cv_limit_pct) or exceeds(deviation or 0, deviation_limit_pct)
    emitters = tuple(
        EmitterFlow(
            emitter=label,
            flow_lph=float(flow),
            readings=len(flows),
            from_mean_pct=float(100 * (flow / mean - 1)),
            state=state,
            repeats_agree=not repeats_disagree(flows),
        )
        for (label, flows), flow, state in zip(repeats.items(), q, _states(q), strict=True)
    )
    return UniformityResult(
        n=n,
        mean_lph=mean,
        u95_mean_lph=t95(n - 1) * sd / math.sqrt(n),
        sd_lph=sd,
        cv_pct=cv_pct,
        cv_low_pct=cv_pct * math.sqrt((n - 1) / chdtri(n - 1, 0.025)),
        cv_high_pct=cv_pct * math.sqrt((n - 1) / chdtri(n - 1, 0.975)),
        deviation_pct=deviation,
        cu_pct=cu_pct,
        du_pct=du_pct,
        verdict="fail" if broken else "pass" if rated_flow_lph else "not tested",
        rated_flow_lph=rated_flow_lph,
        pressure_kpa=pressure_kpa,
        cv_limit_pct=cv_limit_pct,
        deviation_limit_pct=deviation_limit_pct,
        clogged=tuple(one.emitter for one in emitters if one.state == "clogged"),
        outlying=tuple(one.emitter for one in emitters if one.state == "outlying"),
        emitters=emitters,
        warnings=tuple(_warnings(emitters)),
    )


def _states(q: Floats) -> list[State]:
    """Judged against the median, which the odd emitters themselves do not move."""
    median = float(np.median(q))
    far = max(_OUTLYING_SDS * _SD_PER_MAD * float(np.median(np.abs(q - median))), _OUTLYING_SHARE * median)
    return [
        "clogged"
        if not flow or flow < _CLOGGED_BELOW * median
        else "outlying"
        if abs(flow - median) > far
        else "normal"
        for flow in q
    ]


def _warnings(emitters: Sequence[EmitterFlow]) -> Iterator[Text]:
    yield from too_few(len(emitters), SAMPLE_SIZE)
    if unsteady := [one.emitter for one in emitters if not one.repeats_agree]:
        yield Text(
            "Readings with the same label were averaged, but differ by over 2 %: {emitters}. "
            "Measure again, or give each emitter a label of its own.",
            emitters=listed(unsteady),
        )


def _percent(value: float | None) -> Number:
    return Number(value, "%", digits=3)


def _flows(result: UniformityResult) -> Grid:
    return Grid(
        Text("Each emitter's flow"),
        [Text("Emitter"), _FLOW, Text("From the mean (%)"), Text("Readings"), Text("State")],
        [
            [
                one.emitter,
                Number(one.flow_lph),
                Number(round(one.from_mean_pct, 6), digits=2),
                Number(one.readings),
                _STATES[one.state],
            ]
            for one in result.emitters
        ],
    )


def _plot(result: UniformityResult) -> Plot:
    series, ends = [], (0.5, result.n + 0.5)
    for state, label in _STATES.items():
        if places := [place for place, one in enumerate(result.emitters) if one.state == state]:
            flows = [result.emitters[place].flow_lph for place in places]
            series.append(Series(label, [place + 1.0 for place in places], flows))
    series.append(Series(Text("Mean flow"), ends, [result.mean_lph] * 2, "line"))
    regions = []
    if result.rated_flow_lph and result.deviation_limit_pct < 100:
        low, high = (result.rated_flow_lph * (1 + side * result.deviation_limit_pct / 100) for side in (-1, 1))
        regions.append(Region(Text("Limits on the mean"), ends, (low, high)))
    return Plot(Text("Each emitter's flow"), Text("Emitter, in the table's order"), _FLOW, series, regions)

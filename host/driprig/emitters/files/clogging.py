"""Clogging from tables and recorded runs."""

import contextlib
import dataclasses
import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from driprig.emitters.clogging.history import compare_clogging, fit_clogging
from driprig.emitters.clogging.result import Axis, CloggingComparison, CloggingResult
from driprig.emitters.readings import by_emitter, is_at
from driprig.errors import InputError, ReadingError
from driprig.maths.numbers import Floats, Indices
from driprig.origin import FilePath, located, stamped, together
from driprig.report.document import Fact, Number
from driprig.runs import is_run
from driprig.runs.catches import Collection, measure_collections
from driprig.runs.observations import observed
from driprig.runs.run import Run
from driprig.tables import Column, MissingColumn, Question, ReadOptions, Table, read_groups
from driprig.text import Argument, Text

CLOGGING_RUN = "clogging"
_USUAL_LIMIT_PCT = 75.0
_MOST_PRESSURE_SPREAD = 0.05

_NUMBER = r"\d+(?:[.,]\d+)?"
_CLEAN = r"clean(?: water)?|initial|new|清水|初始"
_DATE = r"\d{4}[-/年]\d\d?[-/月]\d\d?"


def _time_column(axis: Axis, headings: str, before: str, after: str, other: str = _CLEAN) -> Column:
    """Its labels are a number with one of some words `before` or `after` it."""
    labels = rf"\b(?:{before})[ _#.]*{_NUMBER}|(?:第 ?)?{_NUMBER} ?(?:{after})(?![a-z])|{other}"
    return Column(axis, "", headings, values="label", carried=True, labels=labels)


_TIMES: dict[Axis, Column] = {
    "cycle": _time_column(
        "cycle",
        "cycles|cycle no|irrigation|irrigation event|灌水次数|周期|次数",
        "cycle|irrigation|event|周期",
        "cycles?|次灌水|次|周期|轮",
    ),
    "day": _time_column("day", "days|date|天数|天|日期", "day", "days?|d|天", f"{_DATE}|{_CLEAN}"),
    "week": _time_column("week", "weeks|周数|周次", "week|wk", "weeks?|周(?!期)"),
    "hour": _time_column("hour", "hours|running hours|运行时间|小时|小时数", "hour", "hours?|hrs?|h|小时"),
}
_ELAPSED = Column(
    "elapsed_s", "s", "time|elapsed time|running time|test time|时间|历时|累计时间", values="not negative", carried=True
)
_AXIS_OF_UNIT: dict[str, Axis] = {"h": "hour", "d": "day"}


def analyse_clogging(
    path: FilePath, *more: FilePath, limit_pct: float | None = None, options: ReadOptions | None = None
) -> CloggingResult | CloggingComparison:
    """From a recorded run, or a table of `flow_lph` by `emitter` and by `cycle`, `week`, `day` or `hour`.

    Several products, in one file or in `more`, are compared. The limit on Dra is a run's own, or else 75 %.
    """
    products = []
    for file in (path, *more):
        for product in _of_run(file, limit_pct) if is_run(file) else _of_table(file, limit_pct, options):
            name = " ".join(filter(None, [Path(file).stem, product.name])) if more else product.name
            products.append(dataclasses.replace(product, name=name))
    if len(products) == 1:
        return products[0]
    return dataclasses.replace(compare_clogging(products), source=together([product.source for product in products]))


def by_product(emitters: Sequence[str], products: Sequence[tuple[str, int]]) -> dict[str, Indices]:
    """Which of a run's emitters, which are numbered from 1, are each product's."""
    names = [name for name, count in products for _ in range(count)]
    return by_emitter([names[int(number) - 1] if names else "" for number in emitters], len(emitters))


def _of_run(path: FilePath, limit_pct: float | None) -> Iterator[CloggingResult]:
    with Run.open(path) as run:
        collections = measure_collections(run, lambda step: step.details.get("test") == CLOGGING_RUN)
        if not collections:
            name = run.meta["procedure"]
            raise InputError(
                Text("{file} holds no finished cycle of a clogging test. It is a {name} run.", file=path, name=name)
            )
        seen = observed(run, collections, *_run_warnings(collections, run.meta["parameters"]["time_scale"]))
    readings = [(one.step.details["cycle"], *flow) for one in collections for flow in one.flows_lph.items()]
    cycle, emitter, flow_lph = (np.array(column) for column in zip(*readings, strict=True))
    grit_mg_l = {one.step.details["cycle"]: float(one.step.details["grit_mg_l"]) for one in collections}
    conditions = (
        Fact(Text("Test pressure"), Number(float(np.mean([one.pressure_kpa for one in collections])), "kPa")),
        Fact(Text("Water temperature"), Number(float(np.mean([one.water_c for one in collections])), "°C", digits=3)),
        Fact(Text("Each cycle"), Text("{on_min:g} min on and {off_min:g} min off", **seen.settings)),
    )
    for name, own in by_product(emitter.tolist(), seen.settings["products"]).items():
        with located(seen):
            result = fit_clogging(
                cycle[own],
                flow_lph[own].clip(0),  # A dry cup reads a little either side of nothing.
                emitter=emitter[own].tolist(),
                limit_pct=limit_pct or seen.settings["limit_pct"] or _USUAL_LIMIT_PCT,
                name=name,
            )
        points = tuple(dataclasses.replace(point, grit_mg_l=grit_mg_l[point.at]) for point in result.points)
        yield stamped(dataclasses.replace(result, points=points, conditions=conditions), seen)


def _run_warnings(collections: Sequence[Collection], time_scale: float) -> Iterator[Text]:
    if time_scale != 1:
        yield Text("Every step took {scale:g} times its stated length, so this run is only a trial.", scale=time_scale)
    if off := [one for one in collections if not is_at(one.pressure_kpa, one.step.details["kpa"])]:
        yield Text(
            "The pressure was over 2 % off its target in {count} collections, from cycle {cycle} on. Flows then are "
            "not comparable. Look for grit in the pump, the bypass and the gauge.",
            count=len(off),
            cycle=off[0].step.details["cycle"],
        )


def _tables(path: FilePath, options: ReadOptions | None) -> list[Table]:
    """A column headed "Days" or "Time (h)" might be how long each collection took, so it is tried last."""
    others = ["emitter", "pressure_kpa"]
    try:
        tables = read_groups(path, ["flow_lph"], [*others, *_TIMES.values()], options=options)
    except Question:
        with contextlib.suppress(InputError):
            tables = read_groups(path, [_ELAPSED, "flow_lph"], others, options=options)
            if all(table[_ELAPSED.name].min() == 0 for table in tables):  # and no collection takes no time
                return tables
        raise
    if not any(axis in tables[0] for axis in _TIMES):
        with contextlib.suppress(MissingColumn):
            return read_groups(path, [_ELAPSED, "flow_lph"], others, options=options)
    return tables


def _of_table(path: FilePath, limit_pct: float | None, options: ReadOptions | None) -> Iterator[CloggingResult]:
    for table in _tables(path, options):
        with located(table, table.rows):
            axis, at = _when(table)
            if "emitter" not in table:
                example = Argument("columns", "--column", "emitter=A")
                raise InputError(
                    Text("No column says which emitter gave each flow. Name one, as in {example}.", example=example)
                )
            result = fit_clogging(
                at,
                table["flow_lph"],
                emitter=table.text("emitter"),
                axis=axis,
                limit_pct=_USUAL_LIMIT_PCT if limit_pct is None else limit_pct,
                name=table.name,
            )
            if "pressure_kpa" in table:
                result = dataclasses.replace(result, conditions=(_one_pressure(table["pressure_kpa"]),))
        yield stamped(result, table)


def _when(table: Table) -> tuple[Axis, list[float]]:
    """Of several ways to count time, the one that tells most readings apart."""
    if axes := [axis for axis in _TIMES if axis in table]:
        axis = max(axes, key=lambda axis: len(set(table.text(axis))))
        return axis, _times(table.text(axis), axis)
    unit = table.units.get(_ELAPSED.name)
    if unit and unit.symbol in _AXIS_OF_UNIT:
        return _AXIS_OF_UNIT[unit.symbol], (table[_ELAPSED.name] / unit.size).round(9).tolist()
    raise InputError(
        Text(
            'No column or heading says when each flow was read. Head the flows as "cycle 1", "day 3" or "40 h", or '
            "name a column of times, as in {example}.",
            example=Argument("columns", "--column", "day=B"),
        )
    )


def _one_pressure(pressure_kpa: Floats) -> Fact:
    low_kpa, high_kpa = pressure_kpa.min(), pressure_kpa.max()
    if high_kpa > (1 + _MOST_PRESSURE_SPREAD) * low_kpa:
        raise InputError(
            Text(
                "The flows were read at {low:.4g} to {high:.4g} kPa, and clogging shows only at one pressure. If each "
                "pressure is a test of its own, name that column with {group}.",
                low=low_kpa,
                high=high_kpa,
                group=Argument("group", "--group"),
            )
        )
    return Fact(Text("Test pressure"), Number(float(pressure_kpa.mean()), "kPa"))


def _times(labels: Sequence[str], axis: Axis) -> list[float]:
    """The number in each label. Clean water is time 0, and dates count days from the earliest.

    >>> _times(["Clean", "Day 3", "7,5 d"], "day"), _times(["2026-03-01", "2026/3/8"], "day")
    ([0.0, 3.0, 7.5], [0.0, 7.0])
    """
    dates = [re.search(_DATE, label) for label in labels]
    if all(dates):
        try:
            days = [date(*map(int, re.findall(r"\d+", found[0]))).toordinal() for found in dates if found]
        except ValueError:
            raise InputError(Text("A date is not in the calendar. Write each as 2026-03-31.")) from None
        return [float(day - min(days)) for day in days]
    times = []
    for index, label in enumerate(labels):
        numbers = [float(number.replace(",", ".")) for number in re.findall(_NUMBER, label)]
        if re.fullmatch(_CLEAN, label, re.IGNORECASE):
            times.append(0.0)
        elif len(numbers) == 1 and re.fullmatch(f"{_NUMBER}|{_TIMES[axis].labels}", label, re.IGNORECASE):
            times.append(numbers[0])
        else:
            problem = Text('"{label}" does not count time as its column does. Write a number from 0 up.', label=label)
            raise ReadingError(index, problem)
    return times

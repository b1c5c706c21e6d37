"""What a command asks of a table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property

from driprig.errors import InputError
from driprig.tables.glossary import GLOSSARY, Column
from driprig.tables.grid import area_at, areas_at
from driprig.tables.layout import DATES, SECONDS, START, Grouping
from driprig.tables.options import ReadOptions
from driprig.tables.periods import ELAPSED, PERIODS
from driprig.tables.questions import option
from driprig.tables.saved import LABELS, UNUSED, SavedLayout
from driprig.text import Text
from driprig.units import find_unit, unit_choices

FLOWS = ("flow_lph", "flow_ml_min", "flow_ul_min")
AMOUNTS = ("mass_g", "volume_ml")
POOLED, AS_WRITTEN = "pooled", "written"
"""The plain name for how many emitters ran into each catch, and the value that takes it from the sheet's words."""
HEADINGS = "headings"
"""In place of a column of labels, say: the headings over the readings."""
SWEPT = 1.5
"""A setting that spans more than this factor was swept, and did not only wander."""
_STAND_INS = (
    ("rate_g_s",),
    ("mass_g", "time_s"),
    ("volume_ml", "time_s"),
    ("time_s", "volume_ml"),  # the time that one volume takes
)
_SETTINGS = ("time_s", "length_m", "hardness_shore_a")
_SWITCHES = ("each_cell", "repeats")
_REPEATED = ("t_empty_s", "before_lph", "before_ml")


@dataclass(frozen=True)
class Request:
    required: tuple[str, ...]
    optional: tuple[str, ...]
    options: ReadOptions
    glossary: Mapping[str, Column]
    rated_flow_lph: float | None = None
    test: str = ""
    """Its key in `KINDS`, if it has one."""
    in_headings: str = ""
    """What the user says that the headings over the readings are, such as "day" or "emitter"."""
    saved: SavedLayout | None = None

    def column(self, name: str) -> Column:
        return self.glossary["time_s" if name in (START, SECONDS, DATES) else name]

    def keeps(self, row: int, column: int) -> bool:
        """Whether the user has said that this cell of the sheet counts as it stands."""
        areas = areas_at(self.options.keep)
        is_kept = any(down.start <= row < down.stop and across.start <= column < across.stop for down, across in areas)
        return is_kept or bool(self.options.cells)

    def by(self, saved: SavedLayout) -> "Request":
        """The request with a saved layout, whose options hold wherever the user gives none."""
        held = (name for table in saved.tables for name in (*table.route, *(one.holds for one in table.columns)))
        for name in set(held) - {*self.glossary, START, SECONDS, LABELS, UNUSED}:
            raise InputError(
                Text('The layout "{layout}" names "{name}", which is no column.', layout=saved.name, name=name)
            )
        options = _with_saved(self.options, saved)
        columns = {**options.columns, self.in_headings: HEADINGS} if self.in_headings else options.columns
        required, optional = ([self.glossary[name] for name in names] for names in (self.required, self.optional))
        request = request_for(required, optional, replace(options, columns=columns), self.rated_flow_lph)
        if self.options.each_cell or self.options.repeats or self.options.group not in (None, "sheet"):
            saved = replace(saved, grouping=Grouping())
        return replace(request, test=self.test, saved=saved)

    @property
    def names(self) -> tuple[str, ...]:
        return self.required + self.optional

    @property
    def flow(self) -> str | None:
        """The flow that is needed, which other columns may stand in for."""
        return next((name for name in self.required if name in FLOWS), None)

    @property
    def is_log(self) -> bool:
        """Whether the time says when a reading was taken, and not how long it took."""
        return self.required[:1] == ("time_s",) and not self.flow

    @property
    def has_emitters(self) -> bool:
        return self.flow == "flow_lph" or "emitter" in self.names

    @property
    def pooled(self) -> str:
        """How many emitters the user says ran into each catch: a count, `AS_WRITTEN`, or nothing."""
        return self.options.units.get(POOLED, "")

    def is_worded(self, heading: str) -> bool:
        """Whether a heading is wholly a label that was asked for, as "Day 3" can be."""
        return any(re.fullmatch(known, heading, re.IGNORECASE) for known in self.worded.values())

    @cached_property
    def worded(self) -> dict[str, str]:
        """The labels asked for that are known by their own words, each with its pattern."""
        return {name: self.glossary[name].labels for name in self.names if self.glossary[name].labels}

    @property
    def periods(self) -> list[str]:
        """The labels that say when a reading was taken, of which the table needs one."""
        return [name for name in self.names if self.glossary[name].counts_time]

    @property
    def is_sweep(self) -> bool:
        """Whether the test reads at several settings, as a curve does."""
        return any(name in self.required for name in self.settings)

    @property
    def pools_rows(self) -> bool:
        """Whether all rows at one setting are averaged unless labels part them, as in a test of drag."""
        return bool(self.settings) and not self.flow and not self.is_sweep

    @property
    def takes_untimed(self) -> bool:
        """Whether volumes will do where no time makes flows of them."""
        return bool(self.flow) and "volume_ml" in self.optional

    @property
    def routes(self) -> list[tuple[str, ...]]:
        """Each set of quantities that would give the readings. The first of a set may fill many columns."""
        if self.flow is None:
            numbers = [name for name in self.required if not self.glossary[name].is_label]
            return [(next((name for name in numbers if name in _REPEATED), numbers[-1]),)]
        routes = [(self.flow,), *_STAND_INS]
        for flags in (self.options.columns, self.options.units):
            if named := [route for route in routes[:-1] if flags.get(route[0])]:
                return named + (routes[-1:] if flags.get("volume_ml") else [])
        return routes

    @property
    def settings(self) -> tuple[str, ...]:
        """The quantities at which a flow was measured."""
        if not self.flow:
            return tuple(name for name in self.required if name in _SETTINGS) or tuple({"head_mm"} & set(self.names))
        others = (name for name in self.names if name not in (self.flow, "volume_ml", "water_c"))
        return tuple(name for name in others if not self.glossary[name].is_label)


def _with_saved(given: ReadOptions, saved: SavedLayout) -> ReadOptions:
    options = asdict(given)
    for name, value in saved.options.items():
        if isinstance(value, dict):
            options[name] = value | options[name]
        elif options[name] is None or (name in _SWITCHES and not (given.each_cell or given.repeats)):
            options[name] = value
    return ReadOptions(**options)


def request_for(
    columns: Sequence[str | Column],
    optional: Sequence[str | Column],
    options: ReadOptions | None,
    rated_flow_lph: float | None = None,
) -> Request:
    """The request, once every option in it has been checked."""
    glossary = GLOSSARY | PERIODS | {ELAPSED.name: ELAPSED, POOLED: Column(POOLED, "", "", carried=True)}
    glossary |= {one.name: one for one in (*columns, *optional) if isinstance(one, Column)}
    names = [tuple(one if isinstance(one, str) else one.name for one in part) for part in (columns, optional)]
    options = options or ReadOptions()
    labels = (name for name, column in glossary.items() if column.is_label)
    headed = next((name for name in labels if options.columns.get(name) == HEADINGS), "")
    options = replace(options, columns={name: said for name, said in options.columns.items() if name != headed})
    request = Request(names[0], names[1], options, glossary, rated_flow_lph, in_headings=headed)
    _check_names(request)
    _check_values(request.options)
    return request


def _check_names(request: Request) -> None:
    options = request.options
    for name in (*request.names, *options.columns, *options.units):
        if name not in request.glossary:
            raise InputError(
                Text(
                    '"{name}" is no column that driprig knows. {columns} and {units} take names such as {known}.',
                    name=name,
                    columns=option("columns"),
                    units=option("units"),
                    known=", ".join(name for name in request.names if name in request.glossary),
                )
            )
    for name, spelling in options.units.items():
        suffix = request.glossary[name].unit
        if name == POOLED:
            if not re.fullmatch(rf"[1-9][0-9]{{0,3}}|{AS_WRITTEN}", spelling):
                raise _refusal("units", spelling, Text("Give the number of emitters in each catch, such as 10."))
        elif not suffix:
            raise _refusal("units", spelling, Text("{name} has no unit.", name=name))
        elif not find_unit(spelling, suffix):
            cure = Text("Give {name} a unit such as {units}.", name=name, units=unit_choices(suffix))
            raise _refusal("units", spelling, cure)


def _check_values(options: ReadOptions) -> None:
    if options.decimal not in (None, ".", ","):
        raise _refusal("decimal", options.decimal, Text('Give "." or ",".'))
    if options.water_c is not None and not 0 <= options.water_c <= 100:
        raise _refusal("water_c", options.water_c, Text("Give 0 to 100 °C."))
    if options.time_s is not None and not 1e-6 <= options.time_s < 1e9:
        raise _refusal("time_s", options.time_s, Text("Give a time above zero."))
    if options.tare_g is not None and not 0 <= options.tare_g < 1e9:
        raise _refusal("tare_g", options.tare_g, Text("Give a mass of zero or more."))
    if options.empty not in (None, "zero", "skip"):
        raise _refusal("empty", options.empty, Text('Give "zero" or "skip".'))
    _check_ranges(options)
    if options.each_cell and options.repeats:
        each, repeats = option("each_cell"), option("repeats")
        raise InputError(Text("Give {each} or {repeats}, but not both.", each=each, repeats=repeats))


def _check_ranges(options: ReadOptions) -> None:
    if options.cells is not None and not area_at(options.cells):
        raise _refusal("cells", options.cells, Text("Give a range such as B5:F9."))
    for field, ranges in (("skip", options.skip), ("keep", options.keep)):
        if ranges and not all(map(area_at, ranges.split(","))):
            raise _refusal(field, ranges, Text("Give rows, columns or cells, such as 12,D,B7:B9."))


def _refusal(field: str, value: object, cure: Text) -> InputError:
    return InputError(Text('{option} cannot be "{value}". {cure}', option=option(field), value=value, cure=cure))

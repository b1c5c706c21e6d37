"""One result for each of the products on a sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic

from driprig.errors import InputError
from driprig.origin import FilePath, R, stamped
from driprig.result import LeftOut, Result, Verdict, overall
from driprig.tables.options import ReadOptions
from driprig.tables.questions import TOGETHER, Question, which_group
from driprig.tables.reader import read_kind
from driprig.tables.table import Table
from driprig.text import Text


@dataclass(frozen=True)
class Group(Generic[R]):
    name: str
    result: R


@dataclass(frozen=True, kw_only=True)
class GroupedResult(Result, Generic[R]):
    """What an analysis gives for a sheet that holds several products. It has no figures of its own."""

    groups: tuple[Group[R], ...]

    @property
    def failed(self) -> bool:
        return any(group.result.failed for group in self.groups)

    @property
    def shown_parts(self) -> tuple[tuple[str, Result], ...]:
        return tuple((group.name, group.result) for group in self.groups)

    def to_dict(self) -> dict[str, Any]:
        groups = [{**group.result.to_dict(), "name": group.name} for group in self.groups]
        return Result.to_dict(replace(self, groups=())) | {"groups": groups}


def _stamped(result: R, table: Table) -> R:
    """An analysis that leaves entries out gives its result the source that lists them."""
    return stamped(result, replace(table, source=result.source or table.source))


def each_group(tables: Sequence[Table], analyse: Callable[[Table], R]) -> R | GroupedResult[R]:
    """The result of each table, stamped with its source. A sheet with one table gives that one result."""
    if len(tables) == 1:
        return _stamped(analyse(tables[0]), tables[0])
    groups = []
    for table in tables:
        try:
            groups.append(Group(table.name, _stamped(analyse(table), table)))
        except InputError as error:
            problem = Text('{problem} That is in the group "{name}".', problem=error.message, name=table.name)
            others = which_group("", [other.name for other in tables if other is not table]).choices
            raise Question(problem, [*others, TOGETHER]) from None
    shared = [warning for warning in groups[0].result.warnings if all(warning in one.result.warnings for one in groups)]
    own = [
        Text("{name}: {warning}", name=group.name, warning=warning)
        for group in groups
        for warning in group.result.warnings
        if warning not in shared
    ]
    left_out = tuple(dict.fromkeys(one for group in groups for one in _left_out(group.result)))
    source = replace(tables[0].source, left_out=left_out)
    return GroupedResult(groups=tuple(groups), source=source, warnings=(*shared, *own))


def _left_out(result: Result) -> tuple[LeftOut, ...]:
    return (result.source and result.source.left_out) or ()


def analyse_kind(
    path: FilePath,
    kind: str,
    options: ReadOptions | None,
    analyse: Callable[[Table], R],
    rated_flow_lph: float | None = None,
) -> R | GroupedResult[R]:
    """Like `each_group` on `read_kind`. A guess that decides the verdict is a question, so no pass rests on one."""
    tables = read_kind(path, kind, options, rated_flow_lph)
    result = each_group(tables, analyse)
    for doubt in dict.fromkeys(doubt for table in tables for doubt in table.doubts):
        for other in doubt.choices[1:]:
            try:
                others = read_kind(path, kind, other.applied_to(options or ReadOptions()), rated_flow_lph)
                verdicts = _verdicts(each_group(others, analyse))
            except InputError:  # so the sheet cannot be read that way
                continue
            if _differ(_verdicts(result), verdicts):
                raise doubt
    return result


def _verdicts(result: Result) -> dict[str, Verdict]:
    return {name: getattr(part, "verdict", "not tested") for name, part in result.shown_parts}


def _differ(one: dict[str, Verdict], other: dict[str, Verdict]) -> bool:
    """Group by group where the groups are the same, and otherwise as wholes."""
    return one != other if one.keys() == other.keys() else overall(one.values()) != overall(other.values())


def one_group(result: R | GroupedResult[R]) -> R:
    """The result, for a caller that cannot use several."""
    if isinstance(result, GroupedResult):
        raise which_group(result.source.name if result.source else "", [group.name for group in result.groups])
    return result

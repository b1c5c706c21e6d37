"""One result for each of the products on a sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic

from driprig.errors import InputError
from driprig.origin import R, stamped
from driprig.result import Result
from driprig.tables.questions import Question, choice, which_group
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


def each_group(tables: Sequence[Table], analyse: Callable[[Table], R]) -> R | GroupedResult[R]:
    """The result of each table, stamped with its source. A sheet with one table gives that one result."""
    if len(tables) == 1:
        return stamped(analyse(tables[0]), tables[0])
    groups = []
    for table in tables:
        try:
            groups.append(Group(table.name, stamped(analyse(table), table)))
        except InputError as error:
            problem = Text('{problem} That is in the group "{name}".', problem=error.message, name=table.name)
            others = which_group("", [other.name for other in tables if other is not table]).choices
            raise Question(problem, [*others, choice(Text("If they are one batch"), group="none")]) from None
    shared = [warning for warning in groups[0].result.warnings if all(warning in one.result.warnings for one in groups)]
    own = [
        Text("{name}: {warning}", name=group.name, warning=warning)
        for group in groups
        for warning in group.result.warnings
        if warning not in shared
    ]
    return GroupedResult(groups=tuple(groups), source=tables[0].source, warnings=(*shared, *own))


def one_group(result: R | GroupedResult[R]) -> R:
    """The result, for a caller that cannot use several."""
    if isinstance(result, GroupedResult):
        raise which_group(result.source.name if result.source else "", [group.name for group in result.groups])
    return result

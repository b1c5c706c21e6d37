"""The account of a reading: what each cell was taken for, what was assumed, and what the user should check."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from driprig.tables.grid import Grid, Indices
from driprig.text import Text

Role = Literal["reading", "condition", "label", "heading", "summary", "note", "unused", "question"]


@dataclass(frozen=True, eq=False)
class Mark:
    """Gives a role to every cell that is in one of the rows and one of the columns."""

    rows: Indices
    columns: Indices
    role: Role
    name: str


@dataclass
class Account:
    details: list[Text] = field(default_factory=list)
    warnings: list[Text] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    """A later mark overrides an earlier one. A cell with no mark is a note."""

    def mark(
        self, grid: Grid, rows: Sequence[int] | Indices, columns: Sequence[int], role: Role, name: str = ""
    ) -> None:
        down, across = np.asarray(rows, np.intp), np.asarray(columns, np.intp)
        self.marks.append(Mark(across, down, role, name) if grid.is_turned else Mark(down, across, role, name))

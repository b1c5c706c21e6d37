"""What every step of reading one table needs."""

from dataclasses import dataclass

from driprig.tables.account import Account
from driprig.tables.grid import Flags, Grid, Indices
from driprig.tables.layout import Field, TableLayout
from driprig.tables.questions import Choice, Question, choice, leave_out
from driprig.tables.request import Request
from driprig.text import Text


@dataclass(frozen=True, eq=False)
class Context:
    """Until they become entries, numbers are laid out as the table is: by its rows, and its columns of readings."""

    grid: Grid
    """Turned, if the table is on its side."""
    layout: TableLayout
    request: Request
    account: Account

    @property
    def rows(self) -> Indices:
        return self.layout.rows

    @property
    def size(self) -> tuple[int, int]:
        return len(self.layout.rows), len(self.layout.lead)

    def ask(self, field: Field, problem: Text, *choices: Choice) -> Question:
        """A question about one column."""
        return self.grid.question(self.layout.heading_row, field.index, problem, *choices)

    def ask_about_gap(self, field: Field, is_gap: Flags, ignoring: Choice | None = None) -> Question:
        """A question about the first of the table's rows that has nothing in this column."""
        row = self.rows[is_gap.argmax()]
        problem = Text("column {column} is empty here, but not in other rows.", column=str(field))
        ignoring = ignoring or choice(Text("To ignore the column"), skip=field.name)
        return self.grid.question(row, field.index, problem, ignoring, leave_out(self.grid.row_name(row)))

"""What a designer's lists share: their cells are looked over, and put into plain numbers, before they are read."""

from driprig.tables import Table
from driprig.tables.cells import kinds_of
from driprig.tables.formats.opening import File
from driprig.tables.grid import Grid
from driprig.tables.propose.sheet import Survey
from driprig.tables.reader import only_table, tables_on


def rewrite(grid: Grid, row: int, column: int, text: str) -> None:
    """Changes a cell as it was loaded. The file stays as it is."""
    grid.texts[row, column], grid.kinds[row, column] = text, kinds_of([text])[0]


def one_table(file: File, surveys: list[Survey]) -> Table:
    return only_table(tables_on(file, surveys))

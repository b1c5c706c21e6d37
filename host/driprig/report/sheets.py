"""Renders a document as spreadsheet tables, with its figures as numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from driprig.report.document import SIMULATED, Cell, Document, Figures, Grid, Mark, Number
from driprig.report.language import translated
from driprig.tables.write import Sheet
from driprig.text import Text

_U95 = Text("± (95 %)")


def workbook(documents: Sequence[Document], lang: str) -> list[Sheet]:
    """A summary of them all, then a sheet for each table."""
    header = translated([Text("Quantity"), Text("Value"), _U95, Text("Unit")], lang)
    summary = translated([row for document in documents for row in _summary(document)], lang)
    sheets = [Sheet(translated(Text("Summary"), lang), header, [[_plain(cell) for cell in row] for row in summary])]
    for document in documents:
        for grid in (grid for grid in document.grids if grid.exported):
            sheet = _sheet(translated(grid, lang), lang, document.simulated)
            sheets.append(replace(sheet, name=f"{document.name} {sheet.name}") if len(documents) > 1 else sheet)
    return sheets


def _plain(cell: object) -> object:
    return str(cell) if isinstance(cell, Mark) else cell


def one_sheet(sheets: Sequence[Sheet]) -> Sheet:
    """One table under another, for a text file."""
    first, *others = sheets
    rows = list(first.rows)
    for sheet in others:
        rows += [[], [sheet.name], sheet.header, *sheet.rows]
    return Sheet(first.name, first.header, rows)


def _summary(document: Document) -> Iterator[Sequence[object]]:
    yield [Text("Result"), document.heading]
    if document.simulated:
        yield [Text("Note"), SIMULATED]
    if document.conclusion:
        yield [Text("Conclusion"), document.conclusion.statement]
    for fact in (*document.headline, *document.facts, *document.conditions):
        value = fact.value
        yield [fact.label, value.value, value.u95, value.unit] if isinstance(value, Number) else [fact.label, value]
    yield from ([Text("Warning"), warning] for warning in document.warnings)
    yield from ([Text("Note"), note] for note in document.notes)
    if document.source:
        yield [Text("Source"), document.source.name]
        yield [Text("SHA-256"), document.source.sha256]
        yield from ([Text("Details"), detail] for detail in document.source.details)


def _sheet(grid: Grid, lang: str, simulated: bool) -> Sheet:
    columns: list[list[object]] = []
    for index, heading in enumerate(grid.headings):
        if isinstance(grid.rows, Figures):
            columns.append([heading, *grid.rows.columns[index].tolist()])
        else:
            columns += _columns(heading, [row[index] for row in grid.rows], lang)
    if simulated:
        columns.append(translated([Text("Origin"), *[Text("simulated")] * len(grid.rows)], lang))
    header, *rows = zip(*columns, strict=True)
    return Sheet(grid.title, [str(heading) for heading in header], rows)


def _columns(heading: str, cells: Sequence[Cell], lang: str) -> Iterator[list[object]]:
    """A column's values, and then its uncertainties and units where it has any."""
    numbers = [cell if isinstance(cell, Number) else Number(None) for cell in cells]
    yield [heading, *(cell.value if isinstance(cell, Number) else _plain(cell) for cell in cells)]
    if any(number.u95 for number in numbers):
        yield [translated(_U95, lang), *(number.u95 for number in numbers)]
    if any(number.unit for number in numbers):
        yield [translated(Text("Unit"), lang), *(number.unit for number in numbers)]

"""Completes the document that a result gives of itself, through its `document` method."""

import dataclasses
from collections.abc import Sequence

from driprig.report.document import Document, Fact, Grid, Mark
from driprig.report.verdicts import conditions_grid
from driprig.result import LeftOut, Result
from driprig.text import Text

_MOST_LEFT_OUT = 40
_MET = {
    "pass": Mark("pass", Text("yes")),
    "fail": Mark("fail", Text("no")),
    "not tested": Mark("not tested", Text("not shown")),
}


def view(result: Result) -> Document:
    """The document for a result. Source and warnings are added here, so that no view can forget the simulated mark."""
    if not hasattr(result, "document"):
        raise TypeError(f"a {type(result).__name__} is not a result that driprig can show")
    document = result.document()
    if result.conformity:
        met = Fact(Text("The run met the standard's conditions"), _MET[result.conformity.verdict])
        grid = conditions_grid(Text("Conditions of the run"), result.conformity.conditions)
        note = Text("The box cannot see the samples' 24 hours of rest, the filter, or that the air was purged.")
        headline, grids, notes = [*document.headline, met], [*document.grids, grid], [*document.notes, note]
        document = dataclasses.replace(document, headline=headline, grids=grids, notes=notes)
    if result.source and (rows := [one for one in result.source.left_out or () if one.could_be_reading]):
        document = dataclasses.replace(document, grids=[*document.grids, _left_out_grid(rows)])
    return dataclasses.replace(document, source=result.source, warnings=result.warnings)


def _left_out_grid(left_out: Sequence[LeftOut]) -> Grid:
    rows = [[one.cells, one.text, one.reason] for one in left_out[:_MOST_LEFT_OUT]]
    if more := len(left_out) - len(rows):
        rows.append(["…", "", Text("The JSON lists {count} more.", count=more)])
    return Grid(Text("Left out of the table"), [Text("Cells"), Text("Content"), Text("Why")], rows)


def views(results: Sequence[Result]) -> list[Document]:
    """A document for each part of each result."""
    named = ((name, view(part)) for result in results for name, part in result.shown_parts)
    return [dataclasses.replace(document, name=name or document.name) for name, document in named]

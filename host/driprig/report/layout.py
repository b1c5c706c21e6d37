"""Puts documents in the order of a report, as blocks that the page and the PDF both draw.

A report to be signed follows ISO/IEC 17025, 7.8: who tested what and the conclusion; equipment, conditions and the
decision rule; the results; and then the signatures.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from driprig.report.cover import COVER_LABELS, SIGNERS, Cover, completed
from driprig.report.document import SIMULATED, Document, Drawing, Fact, Grid, Mark, Plot
from driprig.report.lab import LAB_LABELS, Lab, equipment_grid
from driprig.result import Instrument, Source, Verdict
from driprig.text import Text, joined

_BLANK_INSTRUMENTS = (Instrument(""),) * 3
_ALWAYS_PRINTED = ("number", "customer", "sample", "batch", "received", "tested", "issued")
_CONCLUSIONS: dict[Verdict, Text] = {"pass": Text("PASS"), "fail": Text("FAIL"), "not tested": Text("INCOMPLETE")}
_STATEMENTS = (
    Text("The results apply only to the items tested, as they were received."),
    Text("This report is valid only when signed, and may be copied only in full unless the laboratory agrees."),
)


@dataclass(frozen=True)
class Words:
    kind: Literal["heading", "subheading", "simulated", "paragraph", "note", "end"]
    text: str


@dataclass(frozen=True)
class Facts:
    kind: Literal["cover", "headline", "facts", "source", "signatures"]
    facts: Sequence[Fact]


@dataclass(frozen=True)
class Banner:
    mark: Mark
    statement: Text


@dataclass(frozen=True)
class Warnings:
    title: Text
    warnings: Sequence[str]


Block = Words | Facts | Banner | Warnings | Grid | Plot | Drawing


@dataclass(frozen=True)
class Section:
    blocks: Sequence[Block]
    link: str = ""
    """Its name in a page's list of contents."""


@dataclass(frozen=True, kw_only=True)
class Layout:
    title: Text
    sections: Sequence[Section]
    simulated: bool
    lab: Lab | None = None
    """For the letterhead of a report to be signed."""
    number: str = ""


def plain_report(documents: Sequence[Document]) -> Layout:
    several = len(documents) > 1
    sections = []
    for document in documents:
        blocks: list[Block] = [Words("heading", document.heading)] if several else []
        blocks += [*_simulated([document]), *_banners([document]), *_results(document)]
        if document.conditions:
            blocks += [Words("subheading", Text("Test conditions")), Facts("facts", document.conditions)]
        blocks += [
            *_notes(document),
            *(Words("note", rule) for rule in _decision_rules([document])),
            *_source(document),
        ]
        sections.append(Section(blocks, _link(document) if several else ""))
    title = Text("Test report") if several else documents[0].heading
    return Layout(title=title, sections=sections, simulated=any(document.simulated for document in documents))


def _link(document: Document) -> Text:
    """Two results of one kind are told apart by their files."""
    if document.source:
        return Text("{title} ({file})", title=document.heading, file=document.source.name)
    return document.heading


def report_to_sign(documents: Sequence[Document], cover: Cover, lab: Lab) -> Layout:
    cover = completed(cover, lab, documents)
    front = [*_simulated(documents), Facts("cover", list(_cover(cover, lab, documents))), *_banners(documents)]
    results = [
        Section(
            [Words("heading", Text("Results: {test}", test=one.heading)), *_results(one), *_notes(one), *_source(one)]
        )
        for one in documents
    ]
    closing: list[Block] = [
        *(Words("paragraph", statement) for statement in _STATEMENTS),
        Facts("signatures", [Fact(COVER_LABELS[name], getattr(cover, name)) for name in SIGNERS]),
        Words("end", Text("End of report")),
    ]
    return Layout(
        title=Text("Test report"),
        sections=[Section(front), Section(list(_method(documents, lab))), *results, Section(closing)],
        simulated=any(document.simulated for document in documents),
        lab=lab,
        number=cover.number,
    )


def _cover(cover: Cover, lab: Lab, documents: Sequence[Document]) -> Iterator[Fact]:
    named_in_inputs = (document.cover_defaults.get("lab", "") for document in documents)
    for name, label in COVER_LABELS.items():
        if name in _ALWAYS_PRINTED or (getattr(cover, name) and name not in SIGNERS):
            yield Fact(label, getattr(cover, name))
        if name == "number":
            yield Fact(LAB_LABELS["name"], lab.name or next(filter(None, named_in_inputs), ""))
    standards = dict.fromkeys(document.standard for document in documents if document.standard)
    yield Fact(Text("Standard and method"), joined(standards, "; "))


def _simulated(documents: Sequence[Document]) -> Iterator[Block]:
    if any(document.simulated for document in documents):
        yield Words("simulated", SIMULATED)


def _banners(documents: Sequence[Document]) -> Iterator[Block]:
    for document in documents:
        if conclusion := document.conclusion:
            statement = conclusion.statement
            if len(documents) > 1:
                statement = Text("{test}. {statement}", test=document.heading, statement=statement)
            yield Banner(Mark(conclusion.verdict, _CONCLUSIONS[conclusion.verdict]), statement)


def _decision_rules(documents: Sequence[Document]) -> list[Text]:
    return list(dict.fromkeys(document.conclusion.decision_rule for document in documents if document.conclusion))


def _method(documents: Sequence[Document], lab: Lab) -> Iterator[Block]:
    recorded = (one for document in documents if document.source for one in document.source.instruments)
    equipment = equipment_grid(tuple(dict.fromkeys([*recorded, *lab.equipment])) or _BLANK_INSTRUMENTS)
    yield Words("heading", equipment.title)
    yield Grid(Text(""), equipment.headings, equipment.rows)
    yield Words("heading", Text("Test conditions"))
    conditions = list(dict.fromkeys(fact for document in documents for fact in document.conditions))
    yield Facts("facts", conditions) if conditions else Words("paragraph", Text("Not recorded."))
    yield Words("heading", Text("Decision rule"))
    for rule in _decision_rules(documents) or [Text("This report gives measured values, and judges them by no limit.")]:
        yield Words("paragraph", rule)


def _results(document: Document) -> Iterator[Block]:
    grids = [grid for grid in document.grids if grid.shown]
    if document.headline:
        yield Facts("headline", document.headline)
    if document.warnings:
        yield Warnings(Text("Warnings"), document.warnings)
    yield from (grid for grid in grids if grid.leading)
    yield from document.plots
    yield from document.drawings
    if document.facts:
        yield Facts("facts", document.facts)
    yield from (grid for grid in grids if not grid.leading)


def _notes(document: Document) -> Iterator[Block]:
    return (Words("note", note) for note in document.notes)


def _source(document: Document) -> Iterator[Block]:
    if document.source:
        yield Facts("source", list(_source_facts(document.source)))


def _source_facts(source: Source) -> Iterator[Fact]:
    yield Fact(Text("Source"), source.name)
    yield Fact(Text("SHA-256"), source.sha256)
    for index, detail in enumerate(source.details):
        yield Fact(Text("") if index else Text("Details"), detail)

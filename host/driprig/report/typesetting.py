"""Parts a text into spans: the letters and exponents of formulas, and words that must stay on one line.

Only driprig's own wording is looked into. What a user typed is always one plain span.
"""

import re
import string
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from driprig.report.document import printable
from driprig.text import Text

_POWER_LAW = re.compile(r"(?<![A-Za-z])[A-Za-z] = [-+\d.e]*[a-z]? ?Δ?[A-Za-z]\^(?:[a-z]|-?\d+(?:\.\d+)?)")
_PARTS_OF_FORMULA = re.compile(r"\^(?P<raised>.+)|(?<![\d.])(?P<letter>[A-Za-z])|(?P<plain>.)")
_UNITS = r"%|°C|[kM]Pa|[µm]?L(?:/h|/min)?|m/s|mm|m|[km]?g|Hz|Vpp|min|s|h|Shore A|HA"
_QUANTITY = re.compile(rf"((?<![\d.])[\d.]{{1,20}} (?:{_UNITS})(?![A-Za-z]))")


class Span(NamedTuple):
    text: str
    italic: bool = False
    raised: bool = False
    unbroken: bool = False


class _Piece(NamedTuple):
    text: str
    by: Literal["driprig", "user"]


def spans(value: object, unbroken_words: Sequence[str] = ()) -> list[Span]:
    """
    >>> [span.text for span in spans(Text("q = k p^{x:.2f} for {name}", x=0.5, name="a = b c^d")) if span.raised]
    ['0.50']
    """
    found: list[Span] = []
    for by, pieces in groupby(_pieces(value), lambda piece: piece.by):
        text = printable("".join(piece.text for piece in pieces))
        found += _own(text, unbroken_words) if by == "driprig" else [Span(text)]
    return [span for span in found if span.text]


def _pieces(value: object) -> Iterator[_Piece]:
    if not isinstance(value, Text):
        yield _Piece(str(value), "user")
        return
    formatter = string.Formatter()
    for wording, name, spec, conversion in formatter.parse(value.template):
        yield _Piece(wording, "driprig")
        if name is None:
            continue
        item = formatter.convert_field(formatter.get_field(name, (), value.values)[0], conversion)
        if isinstance(item, Text) and not spec:
            yield from _pieces(item)
        else:
            yield _Piece(
                format(item, (spec or "").format(**value.values)),
                "driprig" if isinstance(item, int | float) else "user",
            )


def _own(text: str, unbroken_words: Sequence[str]) -> Iterator[Span]:
    patterns = [_POWER_LAW.pattern, *map(re.escape, sorted(unbroken_words, key=len, reverse=True))]
    for index, part in enumerate(re.split(f"({'|'.join(patterns)})", text)):
        matched = index % 2
        if matched and _POWER_LAW.fullmatch(part):
            yield from _formula(part)
        else:
            yield Span(part, unbroken=bool(matched))


def _formula(formula: str) -> Iterator[Span]:
    for part in _PARTS_OF_FORMULA.finditer(formula):
        if part["raised"]:
            yield Span(part["raised"].replace("-", "−"), italic=part["raised"].isalpha(), raised=True)
        else:
            yield Span(part[0].replace(" ", "\N{NO-BREAK SPACE}"), italic=bool(part["letter"]))


def with_units_kept(parts: Sequence[Span]) -> list[Span]:
    """The same words, in which no line can end between a number and its unit.

    >>> [span.text for span in with_units_kept([Span("0.1 (45"), Span(" %) of 3 maps")]) if span.unbroken]
    ['45 %']
    """
    kept: list[Span] = []
    for plain, alike in groupby(parts, lambda span: span == Span(span.text)):
        if plain:
            pieces = _QUANTITY.split("".join(span.text for span in alike))
            kept += [Span(piece, unbroken=bool(index % 2)) for index, piece in enumerate(pieces) if piece]
        else:
            kept += alike
    return kept


def as_mathtext(label: str) -> str | None:
    """A label that is nothing but a formula, as matplotlib sets one."""
    if not (isinstance(label, Text) and _POWER_LAW.fullmatch(label)):
        return None
    base, exponent = label.split("^")
    return "$" + base.replace(" ", r"\,").replace("Δ", r"\Delta ") + "^{" + exponent + "}$"

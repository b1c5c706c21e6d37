"""Renders a report as one self-contained HTML page."""

import base64
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from driprig.report.content import Content
from driprig.report.lab import logo_png
from driprig.report.language import html_tag
from driprig.report.layout import Layout
from driprig.report.typesetting import Span, with_units_kept


def html_page(layout: Layout, lang: str) -> str:
    environment = Environment(
        loader=PackageLoader("driprig.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["with_units_kept"] = _with_units_kept
    logo = base64.b64encode(logo_png(layout.lab.logo)).decode() if layout.lab and layout.lab.logo else ""
    return environment.get_template("report.html").render(Content(lang).of(layout), lang=html_tag(lang), logo=logo)


def _with_units_kept(words: list[dict[str, Any]]) -> list[Span]:
    return with_units_kept([Span(**span) for span in words])

"""Renders a report as an A4 PDF, with Typst. The content reaches the template as data, so none of it is ever code."""

import json
from pathlib import Path

import typst

from driprig.report import fonts
from driprig.report.content import Content
from driprig.report.lab import logo_png
from driprig.report.language import translated
from driprig.report.layout import Layout
from driprig.text import Text

_TEMPLATE = Path(__file__).with_name("templates") / "report.typ"
_SCALES = (1.0, 0.96, 1.04, 0.92, 1.08, 0.88)
"""Sizes of type and figures, tried in turn until the report does not end high on a page."""
_LAST_PAGE_FILL = 0.6


def pdf_file(layout: Layout, lang: str) -> bytes:
    content = Content(lang).of(layout)
    content["page_of"] = translated(Text("Page {page} of {pages}", page="{page}", pages="{pages}"), lang)
    families = fonts.families_for(json.dumps(content, ensure_ascii=False))
    logo = list(logo_png(layout.lab.logo)) if layout.lab and layout.lab.logo else []
    content |= {"lang": lang, "fonts": families, "logo": logo}

    def compiler(scale: float) -> typst.Compiler:
        inputs = {"content": json.dumps(content | {"scale": scale})}
        return typst.Compiler(_TEMPLATE, font_paths=fonts.installed(), sys_inputs=inputs)

    chosen = next(filter(_ends_well, map(compiler, _SCALES)), None) or compiler(_SCALES[0])
    return bytes(chosen.compile(format="pdf"))  # type: ignore[arg-type]


def _ends_well(compiler: typst.Compiler) -> bool:
    end = json.loads(compiler.query("<end>", field="value", one=True))
    return bool(end["page"] == 1 or end["fill"] >= _LAST_PAGE_FILL)

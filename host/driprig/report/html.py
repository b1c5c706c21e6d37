"""Renders documents as one self-contained HTML page."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from driprig.report.document import SIMULATED, Document, printable
from driprig.report.language import html_tag, translated
from driprig.report.svg import draw, draw_figure
from driprig.text import Text
from driprig.version import __version__

_WORDS = {
    "report": Text("Test report"),
    "simulated": SIMULATED,
    "warnings": Text("Warnings"),
    "source": Text("Source"),
    "checksum": Text("SHA-256"),
    "taken": Text("Details"),
}


def render(documents: Sequence[Document], lang: str = "en") -> str:
    environment = Environment(
        loader=PackageLoader("driprig.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        documents=translated(list(documents), lang),
        words=translated(_WORDS, lang),
        lang=html_tag(lang),
        made_by=translated(Text("Made by driprig {version}.", version=__version__), lang),
        drawn=lambda drawing, name: Markup(draw_figure(lambda figure: drawing.draw(figure, lang), name)),
        svg=lambda plot, name: Markup(draw(plot, name)),
    )

"""The fonts of a PDF. Latin ones come with driprig's libraries, and Chinese ones are the computer's own."""

import functools
from pathlib import Path

import matplotlib
import typst
from fontTools.ttLib import TTFont, TTLibError

from driprig.errors import InputError
from driprig.report.svg import CHINESE_FONTS
from driprig.text import Text

_LATIN = "DejaVu Sans"


@functools.cache
def installed() -> typst.Fonts:
    return typst.Fonts(font_paths=[Path(matplotlib.get_data_path(), "fonts", "ttf")])


def families() -> list[str]:
    """In the order in which a character is looked for. Any other installed font comes after these."""
    return [_LATIN, *(name for name in CHINESE_FONTS if name in installed().families())]


def require_glyphs(text: str) -> None:
    """Refuse to print a character that no font has, since it would come out as an empty box."""
    missing = {ord(character) for character in text if character.isprintable() and not character.isascii()}
    rank = {name: index for index, name in enumerate(families())}
    for font in sorted(installed().fonts(), key=lambda font: rank.get(font.family, len(rank))):
        if not missing:
            return
        if font.path:
            missing -= _characters(font.path, font.index)
    if missing:
        raise InputError(
            Text(
                "No font on this computer can print {characters} in a PDF. Install one that can (for Chinese on Linux, "
                "the package fonts-noto-cjk), or write the report as .html.",
                characters=" ".join(map(chr, sorted(missing)[:8])),
            )
        )


@functools.cache
def _characters(path: str, index: int) -> frozenset[int]:
    try:
        with TTFont(path, fontNumber=index, lazy=True) as font:
            return frozenset(font.getBestCmap() or ())
    except (OSError, TTLibError):
        return frozenset()

"""The fonts of a PDF. Latin ones come with driprig's libraries, and Chinese ones are the computer's own."""

import functools
import re
from pathlib import Path

import matplotlib
import typst
from fontTools.ttLib import TTFont, TTLibError

from driprig.errors import InputError
from driprig.report.svg import CHINESE_FONTS
from driprig.text import Text

_LATIN = "DejaVu Sans"
_BOXES = re.compile("Last ?Resort")
"""These fonts claim every character, and draw a box for it."""


@functools.cache
def installed() -> typst.Fonts:
    return typst.Fonts(font_paths=[Path(matplotlib.get_data_path(), "fonts", "ttf")])


def families_for(text: str) -> list[str]:
    """The fonts that between them print this text. A character that none has would be an empty box, and is refused."""
    missing = {ord(character) for character in text if character.isprintable() and not character.isascii()}
    rank = {name: index for index, name in enumerate((_LATIN, *CHINESE_FONTS))}
    needed = [_LATIN]
    for font in sorted(installed().fonts(), key=lambda font: rank.get(font.family, len(rank))):
        if missing and font.path and not _BOXES.search(font.family):
            printed = missing & _characters(font.path, font.index)
            needed += [font.family] if printed else []
            missing -= printed
    if missing:
        raise InputError(
            Text(
                "No font on this computer can print {characters} in a PDF. Install one that can (for Chinese on Linux, "
                "the package fonts-noto-cjk), or write the report as .html.",
                characters=" ".join(map(chr, sorted(missing)[:8])),
            )
        )
    return needed


@functools.cache
def _characters(path: str, index: int) -> frozenset[int]:
    try:
        with TTFont(path, fontNumber=index, lazy=True) as font:
            return frozenset(font.getBestCmap() or ())
    except (OSError, TTLibError):
        return frozenset()

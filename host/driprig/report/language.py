"""Translates documents and messages. Only a `Text` is translated, so what a user typed is never touched.

Each top folder of the package keeps a gettext catalogue for each language, as `locale/zh.po`.
"""

import functools
import locale
import os
from typing import TypeVar

from driprig.errors import InputError
from driprig.paths import PACKAGE
from driprig.text import Text, reworded

T = TypeVar("T")
LANGUAGES = ("en", *sorted(file.stem for file in PACKAGE.glob("locale/*.po")))
_HTML_TAGS = {"zh": "zh-Hans"}


def html_tag(lang: str) -> str:
    return _HTML_TAGS.get(lang, lang)


def system_language() -> str:
    """The computer's language, in gettext's order of settings, or English where driprig lacks that language."""
    settings = (os.environ.get(name) for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    name = next(filter(None, settings), None) or _windows_language()
    return name[:2] if name[:2] in LANGUAGES else "en"


def _windows_language() -> str:
    """Windows sets none of the variables."""
    import ctypes

    if not hasattr(ctypes, "windll"):
        return ""
    return locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")


@functools.cache
def catalogue(lang: str) -> dict[str, str]:
    """Each English template's translation."""
    if lang not in LANGUAGES:
        known = ", ".join(LANGUAGES)
        raise InputError(Text("There is no language {lang!r}. Choose from {known}.", lang=lang, known=known))
    templates: dict[str, str] = {}
    for path in (*PACKAGE.glob(f"locale/{lang}.po"), *sorted(PACKAGE.glob(f"*/locale/{lang}.po"))):
        from babel.messages.pofile import read_po  # English needs no catalogue, and starts sooner without this.

        with path.open("rb") as file:
            messages = [message for message in read_po(file) if message.id and message.string and not message.fuzzy]
        templates |= {str(message.id): str(message.string) for message in messages}
    return templates


def translated(value: T, lang: str) -> T:
    """A text, or a document or any part of one, in that language."""
    return reworded(value, catalogue(lang))

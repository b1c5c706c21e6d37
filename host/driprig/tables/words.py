"""Looks for the words of words.toml in a cell's text."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

LONGEST = 300
"""How much of a cell is searched for words."""

_LOOK_ALIKES = str.maketrans(
    {"−": "-", "–": "-", "。": ".", "º": "°", "′": "'", "″": '"', "”": '"'} | dict.fromkeys("\u200b\u200e\u200f")
)


def normalised(text: str) -> str:
    """Full-width signs and other look-alikes as their plain forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text.translate(_LOOK_ALIKES)).strip()


@lru_cache(maxsize=8192)
def words_of(text: str) -> str:
    """Lower-case words with single spaces.

    >>> words_of("Flow_Rate:"), words_of("滴头1"), words_of("Cup+water")
    ('flow rate', '滴头 1', 'cup and water')
    """
    plain = re.sub(r"[+&]", " and ", normalised(text[:LONGEST]).casefold())
    return " ".join(re.findall(r"\d+|[a-zµμß-ɏ]+|[^\W\d_a-z]+", plain))


@cache
def _vocabulary() -> dict[str, list[str]]:
    return tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))


@cache
def pattern(*senses: str) -> re.Pattern[str]:
    """Matches any word that has one of these senses."""
    choices = "|".join(item for sense in senses for item in _vocabulary()[sense])
    return re.compile(rf"(?<![a-z])(?:{choices})(?![a-z])", re.IGNORECASE)


def has(text: str, *senses: str) -> bool:
    """Whether the text holds a word with one of these senses.

    >>> has("Cup 7 was knocked over", "lost"), has("Summer", "summary")
    (True, False)
    """
    return bool(pattern(*senses).search(words_of(text)))


def is_only(text: str, *senses: str) -> bool:
    """Whether the text is one such word, and nothing more."""
    return bool(pattern(*senses).fullmatch(words_of(text)))


def says_clogged(text: str) -> bool:
    return has(text, "clogged") and not has(text, "partly", "lost")

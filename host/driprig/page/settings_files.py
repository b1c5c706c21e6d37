"""What the forms that write a settings file share. Their user never sees the file, so no message may speak of it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from driprig.errors import DriprigError, InputError
from driprig.page.language import worded
from driprig.text import Text
from driprig.units import parse_quantity


def points(typed: str, x_unit: str, y_unit: str) -> list[list[float]]:
    """
    >>> points("100 2.0; 2bar 2.03", "kpa", "lph")
    [[100.0, 2.0], [200.0, 2.03]]
    """
    found = [re.sub(r"，|, ", " ", point).split() for point in re.split("[;；]", typed) if point.strip()]
    if any(len(point) != 2 for point in found):
        raise InputError(Text("Give two numbers for each point, and put semicolons between the points."))
    return [[parse_quantity(x, x_unit), parse_quantity(y, y_unit)] for x, y in found]


def in_form_words(message: str, file: Path, labels: Mapping[str, str]) -> str:
    """Without the file's name, and with the keys and names in it called by their `labels`.

    A key that is an ordinary word, such as `time`, is replaced only where it stands as a place.
    """
    plain = re.sub(rf"[^\s“”：，。]*{re.escape(file.name)}(\s*[:：,，]\s*(\[\w+\]\s*[:：]\s*)?)", "", worded(message))
    plain = re.sub(rf"[^\s“”：，。]*{re.escape(file.name)}", lambda _: worded(Text("This form")), plain)
    for key, label in labels.items():
        around = r"(?<![\w.]){}(?![\w]|\.\w)" if re.search(r"[_\d]", key) else r"(?<=[:：] ){}(?= )"
        plain = re.sub(around.format(key), lambda _, label=label: worded(label), plain, flags=re.ASCII)  # type: ignore[misc]
    return plain


@contextmanager
def speaking_of_the_form(file: Path, labels: Mapping[str, str]) -> Iterator[None]:
    try:
        yield
    except DriprigError as error:
        error.args = (in_form_words(error.message, file, labels),)
        raise

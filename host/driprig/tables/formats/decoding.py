"""From a text file's bytes to its characters."""

import codecs
import re
from typing import NamedTuple

from driprig.errors import InputError
from driprig.tables.glossary import GLOSSARY
from driprig.tables.questions import option
from driprig.text import Text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 65_536
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gbk"]
_CHINESE_HEADINGS = {word for column in GLOSSARY.values() for word in column.headings.split("|") if word >= "一"}


class Said(NamedTuple):
    """What was assumed of a file's encoding."""

    details: list[Text]
    warnings: list[Text]


def decode(name: str, data: bytes, encoding: str | None, said: Said) -> str:
    """The text, in the encoding that is given, or marked in the file, or else likeliest; a guess gets a warning."""
    encoding = encoding or _unicode_form(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            Text("{option} is not known. Give one such as utf-8, gbk or cp1252.", option=option("encoding", encoding))
        ) from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                Text(
                    "{file}: it is not whole {encoding} text. Give its encoding with {option}.",
                    file=name,
                    encoding=encoding,
                    option=option("encoding"),
                )
            ) from error
        text = _decode_legacy(data, said)
    sample = text[:_SAMPLE_BYTES]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", sample)) > len(sample) / 100 + 2:
        raise InputError(Text("{file}: it is not a table of text. Save it as CSV or XLSX.", file=name))
    return text.replace("\0", "").replace("\ufeff", "").rstrip("\x1a")


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(data: bytes, said: Said) -> str:
    chinese = data[:_SAMPLE_BYTES].decode("gb18030", "replace")
    if any(word in chinese for word in _CHINESE_HEADINGS):
        said.details.append(Text("The text is in {encoding}.", encoding="GBK"))
        return data.decode("gb18030", "replace")
    encoding = _likeliest(b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES])
    said.warnings.append(
        Text(
            "The text is not clean UTF-8, and was read as {encoding}. If names look wrong, give {option}.",
            encoding=encoding,
            option=option("encoding"),
        )
    )
    return data.decode(encoding, "replace")


def _likeliest(sample: bytes) -> str:
    """Tables have too few words for statistics alone, so the plain cases are settled first."""
    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) >= 2 * as_utf8.count("\ufffd"):
        return "utf-8"
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    if "\ufffd" not in sample.decode("gb2312", "replace")[:-1]:
        return "gbk"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"

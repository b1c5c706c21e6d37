"""JSON files in flash. A power cut leaves either the old file or the new one."""

import json
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

DRAFT = ".new"  # ends the name of a file while it is being written


def load(name: str) -> "Any":
    """The file's content, or None if it is missing or damaged. Its type is for the caller to say."""
    try:
        with open(name) as file:
            return json.load(file)
    except (OSError, ValueError):
        return None


def save(name: str, content: object) -> None:
    with open(name + DRAFT, "w") as file:
        json.dump(content, file)
    adopt_draft(name)


def adopt_draft(name: str) -> None:
    getattr(os, "replace", os.rename)(name + DRAFT, name)  # on Windows, only `replace` overwrites


def read_part(name: str, offset: int, size: int) -> bytes:
    try:
        with open(name, "rb") as file:
            file.seek(offset)
            return file.read(size)
    except OSError:
        return b""

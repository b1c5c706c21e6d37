"""Writes a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def drafting(file: Path) -> Iterator[Path]:
    """Gives a new, empty file to write. It takes the place of `file` if all goes well, and is removed if not."""
    draft = file.with_name(f".{os.urandom(8).hex()}.part")
    draft.touch(exist_ok=False)
    try:
        yield draft
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)

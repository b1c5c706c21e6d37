"""Writes a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from driprig.errors import disk_full, is_disk_full


@contextmanager
def drafting(file: Path) -> Iterator[Path]:
    """Gives a new, empty file to write. It takes the place of `file` if all goes well, and is removed if not."""
    draft = file.with_name(f".{os.urandom(8).hex()}.part")
    try:
        draft.touch(exist_ok=False)
        yield draft
        draft.replace(file)
    except OSError as error:
        if is_disk_full(error):
            raise disk_full(file) from None
        raise
    finally:
        draft.unlink(missing_ok=True)

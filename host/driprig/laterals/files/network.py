"""Writes an EPANET file."""

import dataclasses
from pathlib import Path

from driprig.drafts import drafting
from driprig.errors import InputError
from driprig.laterals.epanet import exported_law
from driprig.laterals.hydraulics import Lateral
from driprig.origin import FilePath, R
from driprig.text import Text


def with_inp(result: R, lateral: Lateral, text: str, path: FilePath) -> R:
    """Write a new file, and give the result with a warning if EPANET cannot model the lateral's emitter."""
    file = Path(path)
    if file.exists():
        raise InputError(Text("{file} already exists. Choose another name, or delete it first.", file=file))
    try:
        with drafting(file) as draft:
            draft.write_text(text, "ascii")
    except OSError as error:
        problem = Text("{file} cannot be written: {cause}. Write somewhere else.", file=file, cause=error.strerror)
        raise InputError(problem) from None
    if exported_law(lateral):
        return result
    fixed = Text("EPANET has no such emitter. The file holds fixed demands, which are right at this pressure only.")
    return dataclasses.replace(result, warnings=(*result.warnings, fixed))

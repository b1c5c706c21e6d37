"""Ties a result, and any error on the way to it, to the file that it came from."""

import dataclasses
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Protocol, TypeVar

from driprig.errors import InputError, ReadingError
from driprig.result import LeftOut, Result, Source
from driprig.text import Text

FilePath = str | PathLike[str]
R = TypeVar("R", bound=Result)


class Origin(Protocol):
    """A table, or what was observed in a run."""

    @property
    def source(self) -> Source: ...

    @property
    def warnings(self) -> Sequence[str]: ...


@contextmanager
def located(origin: Origin, rows: Sequence[int] = ()) -> Iterator[None]:
    """Put the file's name, and a bad reading's row, in front of an analysis's error."""
    try:
        yield
    except InputError as error:
        if rows and isinstance(error, ReadingError):
            raise InputError(
                Text(
                    "{file}, row {row}: {problem}",
                    file=origin.source.name,
                    row=rows[error.index],
                    problem=error.problem,
                )
            ) from None
        raise InputError(Text("{file}: {problem}", file=origin.source.name, problem=error.message)) from None


def stamped(result: R, origin: Origin) -> R:
    """The result with its source, and with the warnings from reading it."""
    warnings, conformity = (*origin.warnings, *result.warnings), getattr(origin, "conformity", None)
    return dataclasses.replace(result, source=origin.source, warnings=warnings, conformity=conformity)


def source_of(file: Path) -> Source:
    return Source(file.name, hashlib.sha256(file.read_bytes()).hexdigest())


def together(sources: Sequence[Source | None]) -> Source | None:
    """The first source, with the other files among its details. It is simulated if any of them is."""
    files = list({source.sha256: source for source in sources if source}.values())
    if not files:
        return None
    details = list(files[0].details)
    for other in files[1:]:
        details += [Text("Also read: {file}, SHA-256 {sum}.", file=other.name, sum=other.sha256), *other.details]
    simulated = any(one.simulated for one in files)
    return dataclasses.replace(files[0], details=tuple(details), simulated=simulated, left_out=left_out_of(files))


def left_out_of(sources: Sequence[Source]) -> tuple[LeftOut, ...] | None:
    """What was left out of any of the tables. Among several files, each one's cells are given with its name."""
    if all(source.left_out is None for source in sources):
        return None
    return tuple(
        dataclasses.replace(one, cells=f"[{source.name}]{one.cells}") if len(sources) > 1 else one
        for source in sources
        for one in source.left_out or ()
    )

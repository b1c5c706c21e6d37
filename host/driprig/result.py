"""What every result has in common."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from driprig.text import Text, reworded

NOT_IN_JSON = {"json": False}
"""Field metadata for bulk data that is kept only to be plotted."""


@dataclass(frozen=True)
class Instrument:
    """A piece of measuring equipment, as a test report lists it."""

    name: str
    model: str = ""
    """Its make, model and serial number."""
    accuracy: str = ""
    calibration: str = ""
    """When it was calibrated, by whom or under which certificate, and until when that holds."""


@dataclass(frozen=True)
class LeftOut:
    """Cells of a table that hold numbers, and were not used."""

    cells: str
    text: str
    reason: Text
    could_be_reading: bool = True
    """Whether a person should look at it. Only these are shown in the terminal and in a report."""


@dataclass(frozen=True)
class Source:
    """Where a result's data came from."""

    name: str
    sha256: str
    simulated: bool = False
    details: tuple[str, ...] = ()
    """The columns and units that were taken from a table, or the conditions of a run."""
    instruments: tuple[Instrument, ...] = field(default=(), metadata=NOT_IN_JSON)
    """The sensors of a run."""
    tested: str = field(default="", metadata=NOT_IN_JSON)
    """The date on which a run began, as 2026-03-31."""
    left_out: tuple[LeftOut, ...] | None = field(default=None, metadata=NOT_IN_JSON)
    """Every number of a table that was not used. It is None for any other source."""


Verdict = Literal["pass", "fail", "not tested"]


@dataclass(frozen=True)
class Condition:
    """A demand of a standard, and what the test did."""

    name: str
    demand: Text
    found: Text
    verdict: Verdict
    too_close_to_call: bool = False
    """Whether the 95 % interval lies across the limit."""


@dataclass(frozen=True)
class Conformity:
    """Whether a run itself met the standard's conditions."""

    verdict: Verdict
    conditions: tuple[Condition, ...]
    too_close_to_call: bool = False


@dataclass(frozen=True, kw_only=True)
class Result:
    """Base of all results. A field's name is its JSON key, and a `document` method says how it is shown."""

    warnings: tuple[str, ...] = ()
    source: Source | None = field(default=None, compare=False)
    conformity: Conformity | None = None
    """Only for a recorded bench run."""

    @property
    def failed(self) -> bool:
        """Whether the result holds a failed verdict, which `--strict` turns into exit status 1."""
        return False

    @property
    def shown_parts(self) -> "tuple[tuple[str, Result], ...]":
        """What is shown, each with the user's name for it: the result itself, or one result for each of its groups."""
        return (("", self),)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. A number that is not finite becomes None."""
        keys = {**_plain(self), "simulated": bool(self.source and self.source.simulated)}
        left_out = self.source.left_out if self.source else None
        return keys if left_out is None else keys | {"left_out": _plain(left_out)}


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        shown = (f.name for f in dataclasses.fields(value) if f.metadata.get("json", True))
        return {name: _plain(getattr(value, name)) for name in shown}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(reworded(value)) if isinstance(value, str) else value


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst of them.

    >>> overall(["pass", "not tested"]), overall(["fail", "not tested"]), overall([])
    ('not tested', 'fail', 'not tested')
    """
    seen = set(verdicts)
    return "fail" if "fail" in seen else "pass" if seen == {"pass"} else "not tested"

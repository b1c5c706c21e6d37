"""The columns that were taken from a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from driprig.result import Source
from driprig.tables.grid import Floats
from driprig.units import Unit


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, by their plain names. Every number is finite, and in its name's unit."""

    _numbers: Mapping[str, Floats]
    _labels: Mapping[str, list[str]]
    rows: tuple[int, ...]
    """Each entry's row in the file, counted from 1."""
    source: Source
    warnings: tuple[str, ...] = ()
    name: str = ""
    """The group's name, where the sheet holds several."""
    units: Mapping[str, Unit] = field(default_factory=dict)
    """The unit in which each column was written, where the file says."""
    clock_s: float | None = None
    """For a log of clock times, the time of day at which `time_s` is zero."""
    has_gaps: bool = False
    """Whether any reading was left out for want of a value."""
    is_field: bool = False
    """Whether the readings are labelled by their places, such as laterals."""
    rated_flow_lph: float | None = None
    """The rated flow that was given, or the one in the group's own name."""

    @property
    def names(self) -> tuple[str, ...]:
        return (*self._labels, *self._numbers)

    def __getitem__(self, name: str) -> Floats:
        return self._numbers[name]

    def get(self, name: str) -> Floats | None:
        """A column of numbers, or None if the file has none."""
        return self._numbers.get(name)

    def text(self, name: str) -> list[str]:
        """A column of labels, as they were typed."""
        return list(self._labels[name])

    def __contains__(self, name: object) -> bool:
        return name in self._numbers or name in self._labels

    def __len__(self) -> int:
        return len(self.rows)

"""Measurements on a laboratory balance. They are kept as plain CSV, which the analyses read like any other table."""

import csv
import dataclasses
import io
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import BinaryIO, TypeVar

from driprig.box.balance import Weighing, open_balance
from driprig.box.connection import Box
from driprig.errors import BoxError, InputError
from driprig.maths.numbers import require_liquid, require_positive
from driprig.origin import FilePath
from driprig.result import Instrument, Result
from driprig.runs.flow import FlowResult
from driprig.runs.flow_files import analyse_flow
from driprig.runs.writer import new_file
from driprig.tables import one_group
from driprig.text import Text, joined

R = TypeVar("R", bound=Result)
_SYNC_S = 1
_LOGGING = Text("Logging")


class BalanceFile:
    """Every row is handed to the system as it comes, and forced onto the disk within a second."""

    def __init__(self, file: BinaryIO, simulated: bool) -> None:
        self._file, self._origin = file, "simulated" if simulated else "measured"
        self._synced_s = 0.0

    def begin(self, header: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> None:
        """Write the file afresh from its start."""
        self._file.seek(0)
        self._write([[*header, "origin"], *([*row, self._origin] for row in rows)])
        self._file.truncate()

    def add(self, row: Sequence[object]) -> None:
        self._write([[*row, self._origin]])

    def _write(self, rows: Iterable[Sequence[object]]) -> None:
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        self._file.write(text.getvalue().encode())
        self._file.flush()
        if time.monotonic() - self._synced_s >= _SYNC_S:
            os.fsync(self._file.fileno())
            self._synced_s = time.monotonic()


@contextmanager
def weighing_into(
    out: Path, box: Box, protocol: str, serial_settings: str | None, *, resume: bool = False
) -> Iterator[tuple[Weighing, BalanceFile]]:
    """Find the balance, and open the file for its readings. If no balance is found, no file is left."""
    if out.suffix.lower() in (".xlsx", ".xls"):
        raise InputError(Text("A balance's readings are written as they come. Name a .csv file, not {file}.", file=out))
    file = out.open("r+b") if resume else new_file(out)
    try:
        with file, open_balance(box, protocol, serial_settings) as at:
            yield at, BalanceFile(file, simulated=bool(at.simulated))
    except BoxError as error:
        kept = [Text("The readings until then are in {file}.", file=out)] if out.stat().st_size else []
        raise BoxError(joined([error.message, *kept])) from None
    finally:
        if not out.stat().st_size:
            out.unlink()


def of_balance(result: R, at: Weighing, *warnings: str) -> R:
    """The result of analysing the file, with what is known of the balance that filled it."""
    assert result.source
    balance = at.balance
    detail = Text(
        "Weighed on a balance: {title} on {port}, at {settings}.",
        title=balance.protocol.title,
        port=balance.name,
        settings=str(balance.framing),
    )
    source = dataclasses.replace(
        result.source,
        details=(*result.source.details, detail),
        instruments=(Instrument(Text("Balance"), accuracy=Text("reads to {step:.3g} g", step=balance.step_g)),),
        tested=date.today().isoformat(),
    )
    return dataclasses.replace(result, source=source, warnings=(*warnings, *balance.doubts(), *result.warnings))


def grams(mass_g: float | None) -> str:
    """A mass as it is written in a file: to the microgram, and blank if there is none.

    >>> grams(12.340000001), grams(-0.00001), grams(None)
    ('12.34', '-0.00001', '')
    """
    return "" if mass_g is None else f"{mass_g:.6f}".rstrip("0").rstrip(".")


def log_balance(
    box: Box,
    out: FilePath,
    seconds: float,
    *,
    protocol: str = "auto",
    serial_settings: str | None = None,
    water_c: float | None = None,
) -> FlowResult:
    """Record the balance on `box.port` in the new CSV file `out`, and give the flow onto it or off it.

    `protocol` and `serial_settings`, such as "2400-7E1", are found unless they are given.
    """
    require_positive(seconds=seconds)
    water = {} if water_c is None else {"water_c": water_c}
    if water_c is not None:
        require_liquid(water_c)
    overloads = weights = 0
    with weighing_into(Path(out), box, protocol, serial_settings) as (at, file):
        file.begin(["time_s", "mass_g", "state", *water])
        while at.balance.now_s < seconds:
            at.operator.progress(_LOGGING, at.balance.now_s, seconds)
            for reading in at.balance.poll():
                file.add([f"{reading.time_s:.3f}", grams(reading.mass_g), reading.state, *water.values()])
                weights, overloads = weights + (reading.mass_g is not None), overloads + (reading.mass_g is None)
                if at.simulated:
                    at.simulated.start_drip()
    if overloads and weights < 2:
        raise InputError(Text("The balance was outside its range throughout. Check the load, and that the pan is on."))
    warning = Text("Readings outside the balance's range, which are left out: {count}.", count=overloads)
    return of_balance(one_group(analyse_flow(out)), at, *([warning] if overloads else []))

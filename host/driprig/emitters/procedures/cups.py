"""Uniformity from cups that are weighed one by one on a laboratory balance, empty and then full."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

from driprig.box.balance import Weighing
from driprig.box.balance.pan import Pan
from driprig.box.connection import Box
from driprig.emitters.files.uniformity import analyse_uniformity
from driprig.emitters.uniformity import UniformityResult
from driprig.errors import InputError
from driprig.maths.numbers import require_liquid, require_positive
from driprig.origin import FilePath
from driprig.runs.balance import BalanceFile, grams, of_balance, weighing_into
from driprig.tables import one_group
from driprig.text import Text
from driprig.units import DEFAULT_WATER_C
from rigcore.formulas import flow_lph

_MOST_CUPS = 1000
_LIGHTER_G = 0.2  # a cup that has lost more than this is not the one that was weighed empty
_HEADER = ("emitter", "flow_lph", "empty_g", "full_g", "time_s")
_WEIGHING = Text("Weighing cups")


@dataclass
class _Cup:
    number: int
    empty_g: float | None = None
    full_g: float | None = None

    @property
    def water_g(self) -> float | None:
        return None if self.empty_g is None or self.full_g is None else self.full_g - self.empty_g


class _Session:
    def __init__(self, at: Weighing, file: BalanceFile, cups: list[_Cup], time_s: float, water_c: float) -> None:
        self._at, self._file, self._cups, self._time_s, self._water_c = at, file, cups, time_s, water_c
        self._pan = Pan(at.balance, at.operator, self._show_progress)
        self._cup_on = False

    def carry_out(self) -> None:
        tell = self._at.operator.tell
        self._save()
        if self._at.simulated:
            self._at.simulated.bring_cups(len(self._cups))
        self._pan.await_empty()
        for cup in self._cups:
            if cup.empty_g is None:
                cup.empty_g = self._weigh(cup, Text("Put cup {number} on the balance, empty.", number=cup.number), 0)
                self._save()
        if all(cup.full_g is None for cup in self._cups):
            tell(Text("Collect for {seconds:g} s in every cup. Then dry their outsides.", seconds=self._time_s))
        for cup in self._cups:
            if cup.full_g is None:
                self._weigh_full(cup)
                self._save()

    def _weigh_full(self, cup: _Cup) -> None:
        """A cup that is lighter than when it was empty is asked for once more."""
        request = Text("Put cup {number} on the balance, with its water.", number=cup.number)
        cup.full_g = self._weigh(cup, request, self._time_s)
        if (cup.water_g or 0) < -_LIGHTER_G:
            request = Text("That is lighter than cup {number} was when empty. Put that cup on.", number=cup.number)
            cup.full_g = self._weigh(cup, request, self._time_s)

    def _weigh(self, cup: _Cup, request: Text, collected_s: float) -> float:
        operator, simulated = self._at.operator, self._at.simulated
        if self._cup_on:
            if simulated:
                simulated.lift_cup()
            self._pan.await_lift()
        operator.tell(request)
        if simulated:
            simulated.put_cup(cup.number - 1, collected_s)
        mass_g, self._cup_on = self._pan.weigh(), True
        operator.tell(Text("Cup {number} weighs {mass} g. Take it off.", number=cup.number, mass=grams(mass_g)))
        return mass_g

    def _show_progress(self) -> None:
        self._at.operator.progress(_WEIGHING, 0, 0)

    def _save(self) -> None:
        rows = []
        for cup in self._cups:
            flow = "" if cup.water_g is None else f"{flow_lph(max(0, cup.water_g) / self._time_s, self._water_c):.6f}"
            rows.append([cup.number, flow, grams(cup.empty_g), grams(cup.full_g), f"{self._time_s:g}"])
        self._file.begin(_HEADER, rows)


def weigh_cups(
    box: Box,
    out: FilePath,
    *,
    time_s: float,
    cups: int = 25,
    rated_flow_lph: float | None = None,
    pressure_kpa: float | None = None,
    tare_g: float | None = None,
    water_c: float = DEFAULT_WATER_C,
    protocol: str = "auto",
    serial_settings: str | None = None,
    resume: bool = False,
) -> UniformityResult:
    """Weigh each cup on the balance at `box.port`, empty and after `time_s` under its emitter, into the CSV `out`.

    With `tare_g`, all cups are taken to weigh that when empty. With `resume`, only the weighings that `out` lacks are
    done. `pressure_kpa` states the test's pressure.
    """
    require_positive(time_s=time_s, rated_flow_lph=rated_flow_lph, pressure_kpa=pressure_kpa)
    require_liquid(water_c)
    if not 2 <= cups <= _MOST_CUPS:
        raise InputError(Text("Uniformity needs 2 to {most} cups, not {count}.", most=_MOST_CUPS, count=cups))
    if tare_g is not None and not 0 <= tare_g < math.inf:
        raise InputError(Text("An empty cup cannot weigh {mass:g} g.", mass=tare_g))
    weighed = _read_cups(Path(out)) if resume else [_Cup(number + 1, tare_g) for number in range(cups)]
    with weighing_into(Path(out), box, protocol, serial_settings, resume=resume) as (at, file):
        _Session(at, file, weighed, time_s, water_c).carry_out()
    lighter = ", ".join(str(cup.number) for cup in weighed if (cup.water_g or 0) < -_LIGHTER_G)
    warning = Text("Cups that were lighter than when empty, and are taken to hold nothing: {cups}.", cups=lighter)
    result = one_group(analyse_uniformity(out, rated_flow_lph=rated_flow_lph, pressure_kpa=pressure_kpa))
    return of_balance(result, at, *([warning] if lighter else []))


def _read_cups(path: Path) -> list[_Cup]:
    def mass_g(cell: str) -> float | None:
        return float(cell) if cell else None

    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        cups = [_Cup(int(row["emitter"]), mass_g(row["empty_g"]), mass_g(row["full_g"])) for row in rows]
    except OSError as error:
        raise InputError(Text("{file} cannot be read: {cause}.", file=path, cause=error.strerror)) from None
    except (KeyError, ValueError, TypeError, csv.Error):
        cups = []
    if len(cups) < 2 or [cup.number for cup in cups] != list(range(1, len(cups) + 1)):
        raise InputError(Text("{file} is not a record of weighed cups, so it cannot be resumed.", file=path))
    return cups

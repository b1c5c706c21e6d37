"""The length standard's cut-back test (4.2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from driprig.box.operator import ENTER
from driprig.errors import InputError
from driprig.laterals.cutback import LEAST_LENGTHS
from driprig.laterals.files import analyse_lateral_test
from driprig.maths.numbers import require_positive
from driprig.origin import FilePath
from driprig.result import Result
from driprig.runs.bench import Bench
from driprig.runs.procedure import BenchProcedure
from driprig.text import Text
from driprig.units import parse_quantity

_CUT = 0.045
_END_SHARE = 0.8


@dataclass(frozen=True, kw_only=True)
class LayingLengthTest(BenchProcedure):
    """With `spacing_m`, cuts are whole spacings if that keeps them in 4 to 5 %. With `bore_mm` too, Kd is fitted."""

    name = "laying-length"
    emitters: int | None = None
    length_m: float = 100
    rated_kpa: float = 100
    spacing_m: float | None = None
    bore_mm: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(length_m=self.length_m, spacing_m=self.spacing_m, bore_mm=self.bore_mm)

    def steps(self, bench: Bench) -> None:
        cut_m, length_m = _CUT * self.length_m, self.length_m
        if self.spacing_m and 0.04 <= (whole_m := round(cut_m / self.spacing_m) * self.spacing_m) / length_m <= 0.05:
            cut_m = whole_m
        prompt = Text(
            "Lay {length:.4g} m level, fit the end gauge at its last outlet, and fill it from a tap.", length=length_m
        )
        for tested in range(1, round(1 / _CUT) - 1):
            bench.lay(length_m / (self.spacing_m or 0.3), prompt, length_m)
            measured_m = self._measured(bench, length_m)
            bench.hold(self.rated_kpa, minutes=3)
            end_kpa = bench.gauge(2, measured_m)
            if tested >= LEAST_LENGTHS and end_kpa >= _END_SHARE * self.rated_kpa:
                break
            length_m = measured_m - cut_m
            if length_m < cut_m:
                break
            prompt = Text(
                "Cut {cut:.3g} m from the end, leaving {length:.4g} m. Refit the end gauge, and purge the air.",
                cut=cut_m,
                length=length_m,
            )

    def _measured(self, bench: Bench, length_m: float) -> float:
        prompt = Text(
            "Type the length to the last outlet, or press {enter} for {length:.4g} m.", enter=ENTER, length=length_m
        )
        while answer := bench.ask(prompt):
            try:
                if abs((typed_m := parse_quantity(answer, "m")) - length_m) < _CUT * self.length_m:
                    return typed_m
            except InputError:
                pass
            prompt = Text(
                "That is not a length near {length:.4g} m. Type it again, or press {enter}.",
                length=length_m,
                enter=ENTER,
            )
        return length_m

    @staticmethod
    def analyse(path: FilePath, settings: Mapping[str, Any]) -> Result:
        return analyse_lateral_test(path)

"""The clogging test: days of cycles in ever dirtier water, with every emitter measured in each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from driprig.emitters.clogging.history import dra_pct, require_limit
from driprig.emitters.files.clogging import CLOGGING_RUN, analyse_clogging, by_product
from driprig.errors import InputError
from driprig.maths.numbers import require_positive
from driprig.origin import FilePath
from driprig.result import Result
from driprig.runs.bench import Bench, Catch
from driprig.runs.procedure import BenchProcedure
from driprig.text import Argument, Text

_MOST_CYCLES = 2000
_GRIT, _PARTICLES = Argument("grit_mg_l", "--grit"), Argument("particles_um", "--particles")
_ON, _COLLECT, _PRODUCTS = (
    Argument("on_min", "--on"),
    Argument("collect_min", "--collect"),
    Argument("products", "--product"),
)


@dataclass(frozen=True, kw_only=True)
class CloggingTest(BenchProcedure):
    """One cycle in clean water, and then `cycles` at each stage's grit, until every product's Dra is under the limit.

    The stages are after the draft ISO/TR 21540. Flows are measured in the last `collect_min` of each time on.
    """

    name = CLOGGING_RUN
    emitters: int | None = None
    pressure_kpa: float = 100
    on_min: float = 30
    off_min: float = 30
    collect_min: float = 3
    cycles: int = 40
    grit_mg_l: Sequence[float] = (125, 250, 375, 500)
    particles_um: Sequence[float] = (75, 125, 212, 500)
    """The largest particles of each stage. One size serves for all."""
    limit_pct: float = 75
    products: Sequence[tuple[str, int]] = ()
    """Each one's name and number of emitters, in the order of the cups."""

    def __post_init__(self) -> None:
        if self.products:
            self._count_products()
        super().__post_init__()
        require_limit(self.limit_pct)
        require_positive(**{_COLLECT: self.collect_min, Argument("off_min", "--off"): self.off_min})
        for name, values in ((_GRIT, self.grit_mg_l), (_PARTICLES, self.particles_um)):
            for value in values:
                require_positive(**{name: value})
        if not self.collect_min <= self.on_min < math.inf:
            problem = Text(
                "{collect} is longer than {on}, of which it is the last part. They are {collect_min:g} min and "
                "{on_min:g} min.",
                collect=_COLLECT,
                on=_ON,
                collect_min=self.collect_min,
                on_min=self.on_min,
            )
            raise InputError(problem)
        if len(self.particles_um) != 1 and len(self.particles_um) < len(self.grit_mg_l):
            raise InputError(
                Text("Give {particles} one size, or one for each stage of {grit}.", particles=_PARTICLES, grit=_GRIT)
            )
        if not 1 <= (total := self.cycles * len(self.grit_mg_l)) <= _MOST_CYCLES:
            raise InputError(
                Text("The test has {count} cycles in all, and may have 1 to {most}.", count=total, most=_MOST_CYCLES)
            )

    def _count_products(self) -> None:
        counts = dict(self.products)
        total = sum(counts.values())
        if len(counts) < len(self.products) or min(counts.values()) < 1 or self.emitters not in (None, total):
            raise InputError(
                Text(
                    "Give each of {products} a name of its own and one or more emitters, and leave out {emitters}.",
                    products=_PRODUCTS,
                    emitters=Argument("emitters", "--emitters"),
                )
            )
        object.__setattr__(self, "emitters", total)

    def steps(self, bench: Bench) -> None:
        prompt = Text("Fill the tank with clean, filtered water, and rinse out any grit from an earlier test.")
        bench.arrange("grit", prompt, {"do": "set", "key": "grit_mg_l", "value": 0})
        clean = self._water(bench, 0, 0)
        for stage, grit_mg_l in enumerate(self.grit_mg_l):
            prompt = Text(
                "Stage {stage}: bring the tank to {grit:g} mg/L in all, of grit up to {size:g} µm. Keep it stirred, "
                "and the filter bypassed.",
                stage=stage + 1,
                grit=grit_mg_l,
                size=self.particles_um[min(stage, len(self.particles_um) - 1)],
            )
            bench.arrange("grit", prompt, {"do": "set", "key": "grit_mg_l", "value": grit_mg_l})
            for cycle in range(stage * self.cycles + 1, (stage + 1) * self.cycles + 1):
                bench.vent(self.off_min)
                if self._all_at_the_limit(clean, self._water(bench, cycle, grit_mg_l)):
                    return

    def _water(self, bench: Bench, cycle: int, grit_mg_l: float) -> Catch:
        bench.hold(self.pressure_kpa, self.on_min - self.collect_min)
        return bench.collect(self.collect_min, test=CLOGGING_RUN, cycle=cycle, grit_mg_l=grit_mg_l)

    def _all_at_the_limit(self, clean: Catch, now: Catch) -> bool:
        """A product that can no longer be measured does not keep the test going."""
        names = list(clean.flows_lph)
        flows_lph = np.array([[catch.flows_lph.get(name, math.nan) for name in names] for catch in (clean, now)]).clip(
            0
        )
        return not any(
            dra_pct(*flows_lph[:, own]) >= self.limit_pct for own in by_product(names, self.products).values()
        )

    @staticmethod
    def analyse(path: FilePath, settings: Mapping[str, Any]) -> Result:
        return analyse_clogging(path)

"""What every procedure is: its settings, a plan, and a way to carry it out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from driprig.box import files as box_files
from driprig.box.boards import Board, load_board
from driprig.box.connection import Box
from driprig.box.link import open_link
from driprig.errors import InputError
from driprig.maths.numbers import require_positive
from driprig.origin import FilePath
from driprig.result import Result
from driprig.runs.bench import Bench
from driprig.runs.catches import cups_of, set_by_hand
from driprig.runs.collected import list_collections
from driprig.runs.live import LiveSteps
from driprig.runs.live_by_hand import StepsByHand
from driprig.runs.plan import Plan, PlannedStep, summarise
from driprig.runs.rig import Rig
from driprig.text import Argument, Text

_LONG_BY_HAND_S = 6 * 3600
_ANALYSED_BY: "dict[str, type[Procedure]]" = {}


@dataclass(frozen=True, kw_only=True)
class Procedure(ABC):
    """Its fields are kept in the run file, so they must be plain numbers, text, lists and maps."""

    name: ClassVar[str] = "custom"
    kit: ClassVar[str] = "bench"
    """What the simulator imitates, and what a plan assumes without a box."""

    def __init_subclass__(cls) -> None:
        if "analyse" in vars(cls):
            _ANALYSED_BY.setdefault(cls.name, cls)

    @staticmethod
    def analyse(path: FilePath, settings: Mapping[str, Any]) -> Result:
        """What a run of this procedure, made with these settings, comes to. By default, a list of its collections."""
        return list_collections(path)

    @abstractmethod
    def plan(self, board: Board) -> Plan: ...

    @abstractmethod
    def perform(self, rig: Rig) -> None: ...


@dataclass(frozen=True, kw_only=True)
class BenchProcedure(Procedure):
    """Subclass this and write `steps`. It is called once for each batch of emitters."""

    emitters: int | None = 25
    """None takes one for each cup."""
    rated_flow_lph: float | None = None
    time_scale: float = 1.0
    """Below 1, every hold and collection is shortened, and the run is marked as not to the standard."""

    def __post_init__(self) -> None:
        require_positive(emitters=self.emitters, rated_flow_lph=self.rated_flow_lph, time_scale=self.time_scale)
        if (self.emitters or 0) > 1000 or self.time_scale > 1000:
            raise InputError(Text("A test takes at most 1000 emitters, and a time scale of at most 1000."))

    @abstractmethod
    def steps(self, bench: Bench) -> None: ...

    def expected_lph(self, kpa: float) -> float:
        """One emitter's flow, for the plan. An orifice's is the most that is likely."""
        return (self.rated_flow_lph or 2) * (kpa / 100) ** 0.5

    def plan(self, board: Board) -> Plan:
        steps = self._go_through(board, None)
        highest_kpa = max((step.pressure_kpa or 0 for step in steps), default=0)
        limit_kpa = next((output["max_kpa"] for output in board["outputs"] if output["name"] == "pressure"), math.inf)
        if highest_kpa > limit_kpa:
            raise InputError(
                Text(
                    "This test needs {needed:g} kPa, and the box's limit is {limit:g} kPa.",
                    needed=highest_kpa,
                    limit=limit_kpa,
                )
            )
        return summarise(self.name, steps, self.rated_flow_lph)

    def perform(self, rig: Rig) -> None:
        board = rig.run.meta["board"]
        plan = self.plan(board)
        rig.expect(plan.duration_s)
        if set_by_hand(board) and plan.duration_s > _LONG_BY_HAND_S:
            rig.operator.tell(
                Text(
                    "By hand this test takes over {hours:.0f} h. To shorten it, test fewer emitters with {emitters}.",
                    hours=plan.duration_s // 3600,
                    emitters=Argument("emitters", "--emitters"),
                )
            )
        live = StepsByHand(rig) if set_by_hand(board) else LiveSteps(rig)
        try:
            self._go_through(board, live)
        finally:
            if set_by_hand(board) and live.under_pressure:
                rig.warn_of_running_water()

    def _go_through(self, board: Board, live: LiveSteps | None) -> list[PlannedStep]:
        bench = Bench(live, self.time_scale, self.expected_lph, set_by_hand(board))
        for _ in bench.batches(cups_of(board), self.emitters):
            self.steps(bench)
        bench.vent()
        return bench.planned


def plan_procedure(procedure: Procedure, box: Box | None = None) -> Plan:
    """The steps, time and water, without switching anything. With no box, it is for the procedure's usual kit."""
    if box is None or not (box.port or box.sim):
        return procedure.plan(load_board(procedure.kit))
    with open_link(box.port, box.sim, procedure.kit) as link:
        return procedure.plan(box_files.read_board(link))


def procedure_named(name: str) -> type[Procedure]:
    """The procedure that analyses runs of this name, among those that have been imported."""
    return _ANALYSED_BY.get(name, Procedure)

"""What a procedure will do, and the time and water that it needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from driprig.report.document import Cell, Document, Fact, Grid, Number
from driprig.result import Result
from driprig.text import Text


@dataclass(frozen=True)
class PlannedStep:
    doing: str
    duration_s: float = 0
    water_l: float = 0
    pressure_kpa: float | None = None
    attended: bool = False
    """Whether it waits for the operator."""


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    procedure: str
    duration_s: float
    water_l: float
    prompts: int
    rated_flow_lph: float | None
    steps: tuple[PlannedStep, ...]

    def document(self) -> Document:
        starts = accumulate((step.duration_s for step in self.steps), initial=0.0)
        rows: list[list[Cell]] = [
            [
                f"{start_s // 3600:.0f}:{start_s % 3600 // 60:02.0f}",
                step.doing,
                Text("operator") if step.attended else "",
            ]
            for start_s, step in zip(starts, self.steps, strict=False)
        ]
        notes = [Text("Nothing was switched. Repeated points, further cuts and waits for the operator come on top.")]
        if any(step.pressure_kpa for step in self.steps):
            flow_lph = self.rated_flow_lph or 2
            notes.append(Text("The water is what emitters rated {flow:g} L/h give, without the bypass.", flow=flow_lph))
        return Document(
            title=Text("Plan for {name}", name=self.procedure),
            headline=[
                Fact(Text("Duration"), Number(self.duration_s / 3600, "h", digits=3)),
                Fact(Text("Water needed"), Number(self.water_l, "L", digits=3)),
                Fact(Text("Prompts"), Number(self.prompts)),
            ],
            grids=[Grid(Text("Steps"), [Text("Start (h:min)"), Text("Step"), Text("Waits for")], rows)],
            notes=notes,
        )


def summarise(procedure: str, steps: Sequence[PlannedStep], rated_flow_lph: float | None = None) -> Plan:
    return Plan(
        procedure=procedure,
        duration_s=sum(step.duration_s for step in steps),
        water_l=sum(step.water_l for step in steps),
        prompts=sum(step.attended for step in steps),
        rated_flow_lph=rated_flow_lph,
        steps=tuple(steps),
    )

"""Outputs set by hand, while every sensor is logged."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from driprig.box.boards import Board
from driprig.box.connection import Box
from driprig.maths.numbers import require_positive
from driprig.origin import FilePath
from driprig.result import Result
from driprig.runs import vessels
from driprig.runs.catches import cell_named
from driprig.runs.flow import FlowResult
from driprig.runs.flow_files import analyse_flow
from driprig.runs.plan import Plan, PlannedStep, summarise
from driprig.runs.procedure import Procedure
from driprig.runs.recording import session
from driprig.runs.rig import Rig
from driprig.tables import one_group
from driprig.text import Text

_LOGGING = Text("Logging")


@dataclass(frozen=True, kw_only=True)
class Log(Procedure):
    name = "log"
    kit = "drag-rig"
    seconds: float
    outputs: Mapping[str, Mapping[str, float]]
    cell: str

    def plan(self, board: Board) -> Plan:
        return summarise(self.name, [PlannedStep(_LOGGING, self.seconds)])

    def perform(self, rig: Rig) -> None:
        rig.need([cell_named(rig.run.meta["board"], self.cell)], list(self.outputs))
        cells = [name for name, sensor in rig.run.sensors.items() if sensor["unit"] == "g" and rig.run.scale(name)]
        rig.expect(self.seconds)

        def work() -> None:
            rig.plan(_LOGGING, self.seconds)
            for name, setting in self.outputs.items():
                rig.switch(name, **setting)
            with rig.step("log"):
                vessels.tend(rig, cells, self.seconds)

        rig.stage("log", work)

    @staticmethod
    def analyse(path: FilePath, settings: Mapping[str, Any]) -> Result:
        return analyse_flow(path)


def run_log(
    box: Box, out: FilePath, seconds: float, *, outputs: Mapping[str, Mapping[str, float]], cell: str = "catch"
) -> FlowResult:
    """Hold outputs, such as `{"piezo": {"hz": 4, "vpp": 120}}`, and log every sensor. Gives the flow into `cell`."""
    require_positive(seconds=seconds)
    log = Log(seconds=seconds, outputs=dict(outputs), cell=cell)
    with session(box, Path(out), log.name, dataclasses.asdict(log), log.kit) as rig:
        log.perform(rig)
    return one_group(analyse_flow(out))

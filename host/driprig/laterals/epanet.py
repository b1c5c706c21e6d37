"""A solved lateral or block as the text of an EPANET 2.2 input file, in L/s and metres."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from driprig.laterals.emitter_law import PowerLaw
from driprig.laterals.hydraulics import Lateral
from driprig.laterals.pipe import kpa_per_m
from driprig.laterals.predictions import LateralResult
from driprig.laterals.subunit.result import SubunitResult
from driprig.maths.water import kinematic_viscosity_m2_s

_ROUGHNESS_MM = 0.0015
_EPANET_VISCOSITY_M2_S = 1.1e-5 * 0.3048**2
_LEAST_X = 0.2  # EPANET raises flow to the power 1/x, which is ill-conditioned for a compensating emitter
_SECTIONS = ("TITLE", "JUNCTIONS", "RESERVOIRS", "PIPES", "EMITTERS", "OPTIONS", "COORDINATES", "END")


def exported_law(lateral: Lateral) -> PowerLaw | None:
    """The emitter, if EPANET can model it. Any other is written as fixed demands at the solved flows.

    Pressure-driven demand cannot stand in for activation: at a dripper's flow, EPANET overshoots the full demand.
    """
    law = lateral.emitter
    if isinstance(law, PowerLaw) and law.activation_kpa is None and (law.x == 0 or law.x >= _LEAST_X):
        return law
    return None


def inp_text(lateral: Lateral, count: int, solved: LateralResult | None = None) -> str:
    """A reservoir INLET, and junctions E1 to En. Fixed demands come from `solved`."""
    network = _Network("A drip lateral, written by driprig", lateral)
    network.add_lateral("", "INLET", solved.flow_lph.tolist() if solved else [0.0] * count, lateral.slope_pct)
    return network.text()


def block_inp_text(solved: SubunitResult) -> str:
    """The manifold's junctions are M1 onwards. R3S2E10 is the tenth emitter of row 3, on side 2."""
    block, manifold = solved.watering.block, solved.watering.manifold
    network = _Network("A drip subunit, written by driprig", block.lateral)
    nodes = ["INLET", *(f"M{number + 1}" for number in range(len(manifold.distance_m)))]
    pipes = np.transpose([manifold.stretches.length_m, manifold.stretches.bore_mm, manifold.stretches.kd])
    for index, node in enumerate(nodes[1:]):
        network.add_junction(node, (0, manifold.distance_m[index], manifold.height_m[index]))
        network.add_pipe(f"P{node}", nodes[index], node, *pipes[index])
    for index, flow_lph in enumerate(np.split(solved.each.flow_lph, block.emitters.cumsum()[:-1])):
        name, tee = f"R{block.row[index] + 1}S{block.side[index] + 1}", nodes[manifold.tee[index] + 1]
        heading = -1 if block.side[index] else 1
        network.add_lateral(name, tee, flow_lph.tolist(), float(block.slope_pct[index]), heading)
    return network.text()


class _Network:
    """Gathers the lines of each section."""

    def __init__(self, title: str, lateral: Lateral) -> None:
        self._lateral, self._law = lateral, exported_law(lateral)
        self._places_m = {"INLET": (0.0, 0.0, 0.0)}  # across, along and up
        self._lines: dict[str, list[str]] = defaultdict(list, TITLE=[title], COORDINATES=["INLET 0 0"])
        self._lines["RESERVOIRS"].append(f"INLET {lateral.inlet_kpa / kpa_per_m(lateral.water_c):.9g}")
        viscosity = kinematic_viscosity_m2_s(lateral.water_c) / _EPANET_VISCOSITY_M2_S
        options = ["UNITS LPS", "HEADLOSS D-W", f"VISCOSITY {viscosity:.6f}", "TRIALS 200", "ACCURACY 0.0001"]
        self._lines["OPTIONS"] = options + (
            [f"EMITTER EXPONENT {self._law.x:.9g}"] if self._law and self._law.x else []
        )

    def add_junction(self, name: str, place_m: tuple[float, float, float], demand_lph: float = 0) -> None:
        across_m, along_m, height_m = self._places_m[name] = place_m
        self._lines["JUNCTIONS"].append(f"{name} {height_m:.9g} {demand_lph / 3600:.9g}")
        self._lines["COORDINATES"].append(f"{name} {across_m:.9g} {along_m:.9g}")

    def add_pipe(self, name: str, start: str, end: str, length_m: float, bore_mm: float, kd: float) -> None:
        self._lines["PIPES"].append(f"{name} {start} {end} {length_m:.9g} {bore_mm:.9g} {_ROUGHNESS_MM} {kd:.9g} Open")

    def add_lateral(self, name: str, tee: str, flow_lph: Sequence[float], slope_pct: float, heading: int = 1) -> None:
        lateral, law, before = self._lateral, self._law, tee
        _, along_m, height_m = self._places_m[tee]
        coefficient = law.k * kpa_per_m(lateral.water_c) ** law.x / 3600 if law and law.x else None
        for number, solved_lph in enumerate(flow_lph, 1):
            node, distance_m = f"{name}E{number}", number * lateral.spacing_m
            place_m = (heading * distance_m, along_m, height_m + distance_m * slope_pct / 100)
            self.add_junction(node, place_m, 0 if coefficient else law.k if law else solved_lph)
            self.add_pipe(f"{name}P{number}", before, node, lateral.spacing_m, lateral.bore_mm, lateral.kd or 0)
            if coefficient:
                self._lines["EMITTERS"].append(f"{node} {coefficient:.9g}")
            before = node

    def text(self) -> str:
        return "\n".join("\n".join([f"[{name}]", *self._lines[name], ""]) for name in _SECTIONS)

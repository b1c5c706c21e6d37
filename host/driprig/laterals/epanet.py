"""A solved lateral as the text of an EPANET 2.2 input file."""

from driprig.laterals.emitter_law import PowerLaw
from driprig.laterals.hydraulics import Lateral
from driprig.laterals.pipe import kpa_per_m
from driprig.laterals.predictions import LateralResult
from driprig.maths.water import kinematic_viscosity_m2_s

_ROUGHNESS_MM = 0.0015
_EPANET_VISCOSITY_M2_S = 1.1e-5 * 0.3048**2
_LEAST_X = 0.2  # EPANET raises flow to the power 1/x, which is ill-conditioned for a compensating emitter


def exported_law(lateral: Lateral) -> PowerLaw | None:
    """The emitter, if EPANET can model it. Any other is written as fixed demands at the solved flows.

    Pressure-driven demand cannot stand in for activation: at a dripper's flow, EPANET overshoots the full demand.
    """
    law = lateral.emitter
    if isinstance(law, PowerLaw) and law.activation_kpa is None and (law.x == 0 or law.x >= _LEAST_X):
        return law
    return None


def inp_text(lateral: Lateral, count: int, solved: LateralResult | None = None) -> str:
    """A reservoir INLET, and junctions E1 to En, in L/s and metres. Fixed demands come from `solved`."""
    law, numbers = exported_law(lateral), range(1, count + 1)
    demands_lph = solved.flow_lph.tolist() if solved and not law else [law.k if law and not law.x else 0.0] * count
    viscosity = kinematic_viscosity_m2_s(lateral.water_c) / _EPANET_VISCOSITY_M2_S
    options = ["UNITS LPS", "HEADLOSS D-W", f"VISCOSITY {viscosity:.6f}", "TRIALS 200", "ACCURACY 0.0001"]
    emitters = []
    if law and law.x:
        options.append(f"EMITTER EXPONENT {law.x:.9g}")
        coefficient = f"{law.k * kpa_per_m(lateral.water_c) ** law.x / 3600:.9g}"
        emitters = [f"E{n} {coefficient}" for n in numbers]
    rise_m = lateral.spacing_m * lateral.slope_pct / 100
    pipe = f"{lateral.spacing_m:.9g} {lateral.bore_mm:.9g} {_ROUGHNESS_MM} {lateral.kd or 0:.9g} Open"
    nodes = ["INLET", *(f"E{n}" for n in numbers)]
    sections = {
        "TITLE": ["A drip lateral, written by driprig"],
        "JUNCTIONS": [f"E{n} {n * rise_m:.9g} {demands_lph[n - 1] / 3600:.9g}" for n in numbers],
        "RESERVOIRS": [f"INLET {lateral.inlet_kpa / kpa_per_m(lateral.water_c):.9g}"],
        "PIPES": [f"P{n} {nodes[n - 1]} E{n} {pipe}" for n in numbers],
        "EMITTERS": emitters,
        "OPTIONS": options,
        "COORDINATES": [f"{node} {n * lateral.spacing_m:.9g} 0" for n, node in enumerate(nodes)],
        "END": [],
    }
    return "\n".join("\n".join([f"[{name}]", *lines, ""]) for name, lines in sections.items())

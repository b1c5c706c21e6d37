"""The kinds of table that the tests read."""

from typing import NamedTuple


class Wanted(NamedTuple):
    columns: tuple[str, ...]
    optional: tuple[str, ...] = ()


_PRESSURE_TEST = ("emitter", "damage", "water_c")
KINDS = {
    "drag": [Wanted(("t_empty_s", "t_forward_s", "t_reverse_s"), ("rig", "head_mm", "volume_ml", "water_c"))],
    "membrane": [Wanted(("hardness_shore_a", "thickness_mm"), ("mean_flow_lph", "x", "activation_kpa", "range_kpa"))],
    "lateral": [Wanted(("length_m", "inlet_kpa", "end_kpa"), ("inflow_lph", "water_c"))],
    "pump-map": [Wanted(("frequency_hz", "voltage_vpp", "flow_ul_min"))],
    "pump-theory": [Wanted(("frequency_hz", "flow_ml_min"), ("voltage_vpp",))],
    "pressure-test": [
        Wanted(("before_lph", "after_lph"), _PRESSURE_TEST),
        Wanted(("stage", "flow_lph"), _PRESSURE_TEST),
        Wanted(("before_ml", "after_ml", "time_s"), _PRESSURE_TEST),
    ],
    "curve": [Wanted(("pressure_kpa", "flow_lph"), ("emitter", "direction"))],
    "flow": [Wanted(("time_s", "mass_g"), ("water_c", "air_c"))],
    "clogging": [
        Wanted(("flow_lph",), ("emitter", "pressure_kpa", "cycle", "day", "week", "hour")),
        Wanted(("elapsed_s", "flow_lph"), ("emitter", "pressure_kpa")),
    ],
    "uniformity": [Wanted(("flow_lph",), ("emitter", "pressure_kpa", "volume_ml"))],
}
"""Each test's sets of columns, of which the first that a file has is read. A kind that asks for more comes earlier."""

"""The keys that a warning may name. In English each stays as it is typed, and other languages put it into words."""

from driprig.text import Text

_KEYS = (
    Text("outer_diameter_mm"),
    Text("chamber_mm"),
    Text("height_mm"),
    Text("length_mm"),
    Text("labyrinth_depth_mm"),
    Text("labyrinth_width_mm"),
    Text("teeth"),
    Text("throat_mm"),
    Text("span_mm"),
    Text("thickness_mm"),
    Text("hardness_shore_a"),
    Text("gap_mm"),
    Text("boss_height_mm"),
    Text("boss_diameter_mm"),
    Text("outlet_mm"),
    Text("groove_width_mm"),
    Text("groove_depth_mm"),
    Text("labyrinth_factor"),
    Text("stiffness_factor"),
    Text("hardness_power"),
    Text("thickness_share"),
    Text("suction_factor"),
    Text("seat_factor"),
    Text("stray_lph"),
    Text("flow_lph"),
    Text("mean_flow_lph"),
    Text("activation_kpa"),
    Text("range_kpa"),
)


def worded(key: str) -> str:
    """The key as a text that can be translated. A symbol, such as x, stays plain."""
    return next((text for text in _KEYS if text == key), key)

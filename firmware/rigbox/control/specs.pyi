"""What board.json says of the outputs that serve water and alarms. This file never goes on the box."""

from rigbox.specs import OutputSpec

class AlarmSpec(OutputSpec):
    pin: int
    lamp_pin: int | None

class FloatValveSpec(OutputSpec):
    pin: int
    level: str
    overflow: str
    outlet: str
    flow_ml_min: float
    band_mm: float
    max_level_mm: float
    max_fill_s: float
    max_daily_l: float

class PiezoSpec(OutputSpec):
    driver: str
    scale: str
    valve_pin: int | None
    min_hz: float
    max_hz: float
    max_vpp: float
    soft_start_ms: int
    no_effect_s: float

class DcPumpSpec(OutputSpec):
    pin: int
    valve_pin: int | None
    no_effect_s: float

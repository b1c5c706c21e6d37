"""What a dosing box's alarms and outcomes mean, and what to do about them."""

from driprig.report.document import MISSING
from driprig.text import Argument, Text, joined

CLEAR, CLOCK, NOW, RESUME, STOP, CALIBRATE, RESTORE, DEPLOY = (
    Argument(f"driprig {command}", f"driprig {command}")
    for command in (
        "dose clear",
        "dose clock",
        "dose now",
        "dose resume",
        "dose stop",
        "calibrate mass",
        "calibrate restore",
        "deploy",
    )
)
_AT_ONCE = Text("The alarm then ends by itself. To end it at once, hold the box's button, or use {clear}.", clear=CLEAR)

MEANINGS: dict[str, Text] = {
    "leak": Text("The reservoir is losing water that no pump gives. Refills are stopped."),
    "siphon": Text("Water leaves the reservoir through this pump's line while the pump is at rest."),
    "overfull": Text("The reservoir is too full, or something is standing on it."),
    "float_stuck": Text("The float switch disagrees with the scale."),
    "empty": Text("The reservoir is empty."),
    "running_low": Text("The reservoir has only about a day of water left."),
    "no_rise": Text("The fill valve opened, but no water came."),
    "fill_timeout": Text("The fill valve stayed open for too long."),
    "daily_limit": Text("A refill would pass the reservoir's daily limit."),
    "no_flow": Text("The pump runs, but little or no water leaves the reservoir."),
    "driver_failed": Text("The pump's driver does not answer, or refuses its setting."),
    "sensor_failed": Text(
        "The sensor gives no readings. Without its scale, a reservoir doses by estimate, on the dry side, "
        "and is not refilled."
    ),
    "not_calibrated": Text("The reservoir's scale is not calibrated, so its pumps do not dose."),
    "clock_lost": Text("The clock has lost the time, so doses may come at the wrong hour."),
    "flash_failed": Text("The box cannot write its flash, or cannot use its stored schedule."),
    "short": Text("This pump's plant has had, or may have had, less water than was due."),
}
CURES: dict[str, Text] = {
    "leak": joined([Text("Check the reservoir, its tubes and its shut-off valves."), _AT_ONCE]),
    "siphon": joined([Text("Clean or replace the line's shut-off valve."), _AT_ONCE]),
    "overfull": Text("Take off whatever stands on it. Or shut the supply, check the fill valve and take water out."),
    "float_stuck": joined([Text("Free the float and check its wire."), _AT_ONCE]),
    "empty": Text("Fill the reservoir."),
    "running_low": Text("Fill the reservoir."),
    "no_rise": joined([Text("Open the supply and check the fill valve."), _AT_ONCE]),
    "fill_timeout": joined([Text("Check the supply's pressure and filter."), _AT_ONCE]),
    "daily_limit": Text("Look for lost water, or raise max_daily_l in the board file."),
    "no_flow": Text("Clear the clog or bleed the air, and check that the shut-off valve opens."),
    "driver_failed": Text("Check the driver's supply and wires."),
    "sensor_failed": Text("Check the sensor's wires."),
    "not_calibrated": Text("Use {calibrate}, or {restore}.", calibrate=CALIBRATE, restore=RESTORE),
    "clock_lost": Text("Check the clock's battery and wires. Then use {clock}.", clock=CLOCK),
    "flash_failed": Text("Upload the schedule again. If the alarm stays, collect the journal and replace the Pico."),
    "short": Text(
        "Look at the plant, and mend any other alarm. This one ends when the pump's jobs are done again, "
        "or with {clear}.",
        clear=CLEAR,
    ),
}
ONLY_WARN = ("short", "running_low")
"""Alarms that never keep a dose back."""
_OUTCOMES = {
    "done": Text("Delivered."),
    "accepted": Text("The box has taken it on."),
    "held_up": Text("Held up by an alarm, or by a computer."),
    "missed": Text("Missed: the box was off, or its clock was put forward."),
    "interrupted": Text(
        "Cut short by a restart, and it could not go on. A little more may have been given than is shown."
    ),
    "stopped": Text("Stopped."),
    "paused": Text("Dosing was stopped."),
    "late": Text("It could not be given in time."),
    "daily_limit": Text("Given only as far as the pump's daily limit allowed."),
    "unweighed": Text("The pump ran, on the dry side, but the scale could not show that the plant got its water."),
    "held": Text("A computer was working the box's outputs until it was too late."),
}
HELD = Text("Dosing is held back, because a computer is working the box's outputs. It goes on when that ends.")
SIM_NEEDS_PORT = Text(
    "{sim} sets up the simulator, so it needs {port}.",
    sim=Argument("sim", "--sim"),
    port=Argument("ports", "--port", "sim"),
)
OUTPUT_PCT = Text("Pump output (% of its stated rate)")
U95_ML = Text("± mL (95 %)")
DAYS_LEFT = Text("Days of water left")
OWN_ACCOUNT = Text(
    "Delivered volumes are the box's own account. The estimated part was given while the scale was dead, shaken or "
    "switched off, and is reckoned from the pump's learnt rate. The rest was weighed."
)


def with_plant(pump: str, plant: str | None) -> str:
    return f"{pump} ({plant})" if plant else pump


def explained(reason: str) -> tuple[str, str]:
    """An alarm's meaning and cure. One from a later firmware is shown by its name."""
    return MEANINGS.get(reason, reason), CURES.get(reason, "")


def outcome_words(outcome: str) -> str:
    """A job that an alarm kept back ends with that alarm's name."""
    return _OUTCOMES.get(outcome) or explained(outcome)[0]


def to_the_minute(time: str | None) -> str:
    return time[:16].replace("T", " ") if time else MISSING

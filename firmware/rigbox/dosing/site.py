"""What the parts of dosing share: the box, its schedule, its clock, its books and its alarms."""

from rigbox import files
from rigbox.dosing import schedule
from rigbox.dosing.alarms import Alarms
from rigbox.dosing.clock import Clock
from rigbox.dosing.journal import Journal
from rigbox.dosing.ledger import Ledger, State
from rigbox.task import Refused
from rigcore.formulas import water_density_g_ml

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.box import Box
    from rigbox.dosing.specs import DosingSpec, PumpSpec

_ROOM_C = 20


class Site:
    def __init__(self, box: "Box", spec: "DosingSpec", pumps: "dict[str, PumpSpec]", journal_segments: int) -> None:
        self.box, self.pump_specs = box, pumps
        self.state = State()
        was_lost = ["clock", "clock_lost"] in self.state.alarms
        self.clock = Clock(box.buses[spec["clock_bus"]], self.state.utc_s, was_lost, box.now_ms)
        self.ledger = Ledger(self.state, Journal(journal_segments), self.clock, box.feed_watchdog)
        self.alarms = Alarms(self.ledger)
        self.thermometer = box.channels.get(spec["thermometer"])
        self.attended = True  # a host is listening
        self.held = False  # a host is working the outputs itself
        self.schedule = self._stored_schedule()

    def _stored_schedule(self) -> schedule.Schedule | None:
        content = files.load(schedule.FILE)
        try:
            return schedule.Schedule(content, self.pump_specs) if content else None
        except Refused as refusal:  # the board file has changed under it
            print("driprig: the stored schedule is not used:", refusal.args[0])
            self.alarms.set("schedule", "flash_failed")
            return None

    @property
    def may_pump(self) -> bool:
        return not (self.held or self.ledger.failed or self.state.paused)

    def plan(self, pump: str) -> schedule.PumpPlan | None:
        return self.schedule.pumps.get(pump) if self.schedule else None

    def local_s(self) -> int:
        utc_s = self.clock.utc_s()
        return utc_s + (self.schedule.offset_s(utc_s) if self.schedule else 0)

    def water_c(self) -> float | None:
        return self.thermometer.value(self.box.now_ms()) if self.thermometer else None

    def density_g_ml(self) -> float:
        water_c = self.water_c()
        water_g_ml = water_density_g_ml(_ROOM_C if water_c is None else max(0, min(100, water_c)))
        return water_g_ml * (self.schedule.density if self.schedule else 1)

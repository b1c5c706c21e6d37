"""What every output has: a safe state, and a deadline after which it returns there."""

from rigbox.task import Task
from rigcore.wire import LEASE_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.faults import Faults
    from rigbox.task import Arguments

    Setting = dict[str, float]  # what an output really makes, such as {"hz": 4, "vpp": 120}


class Output(Task):
    """A subclass gives `start`, `make_safe` and, if it has a loop, `work`. Every way out goes through `off`."""

    resting = True

    def __init__(self, faults: "Faults", name: str) -> None:
        self.name = name
        self.setting: Setting | None = None  # None while safe
        self._faults = faults
        self._deadline_ms = 0

    def set(self, arguments: "Arguments", now_ms: int) -> None:
        """Switch on, or change the setting. A refused setting changes nothing."""
        self.setting = self.start(arguments, now_ms)
        if self.resting:
            self.resting = False
            self.plan_next_poll(now_ms)
        self._faults.forget(self.name)
        self._deadline_ms = now_ms + LEASE_MS

    def renew(self, now_ms: int) -> None:
        """Put off the deadline. This never switches an output back on."""
        self._deadline_ms = now_ms + LEASE_MS

    def off(self) -> None:
        self.make_safe()
        self.setting, self.resting = None, True

    def trip(self, reason: str) -> None:
        self.off()
        self._faults.add(self.name, reason)

    def poll(self, now_ms: int) -> None:
        if now_ms >= self._deadline_ms:
            self.trip("not_renewed")
        else:
            self.work(now_ms)

    def start(self, arguments: "Arguments", now_ms: int) -> "Setting":
        """Check the arguments against the limits, act on them, and return the setting."""
        return {}

    def work(self, now_ms: int) -> None:
        """Run the output's loop once."""

    def make_safe(self) -> None:
        """Put the pins in their safe state."""

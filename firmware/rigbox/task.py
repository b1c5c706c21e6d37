"""What the main loop runs, and how a task turns down a request."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    Arguments = dict[str, object]  # of a command. They come from outside, so each is checked before it is used


class Task:
    """Polled every `period_ms`. A poll never waits. Times are milliseconds since boot, which do not wrap."""

    period_ms = 100
    due_ms = 0
    resting = False  # not polled at all

    def poll(self, now_ms: int) -> None:
        """Do one short piece of work."""

    def plan_next_poll(self, now_ms: int) -> None:
        """Fall due at the next multiple of the period, so that tasks share their moments of waking."""
        self.due_ms = now_ms - now_ms % self.period_ms + self.period_ms

    def rouse(self) -> None:
        """Get ready to be polled again after a rest."""


class Refused(Exception):
    """A command that the box will not carry out. The text goes to the host."""


def number(arguments: "Arguments", key: str, low: float, high: float, default: float | None = None) -> float:
    """A numeric argument, which must lie within the box's limits."""
    value = arguments.get(key, default)
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        raise Refused("%s must be a number" % key)
    if not low <= value <= high:
        raise Refused("%s must be from %g to %g, not %g" % (key, low, high, value))
    return value

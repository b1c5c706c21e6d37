"""A host's hold on dosing. It is a lease, like an output's: only a command that succeeds takes it, and it runs out."""

from rigcore.wire import LEASE_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.box import Box
    from rigbox.control.output import Output
    from rigbox.task import Arguments


class Hold:
    """Dosing waits while an output that a host has set is on, and after `stop` for as long as that host is heard."""

    def __init__(self, box: "Box", siren: str) -> None:
        self._box, self._siren = box, siren
        self._set: list[str] = []  # the outputs that a host has switched on
        self._stopped_until_ms = 0

    def follow(self, command: str, arguments: "Arguments", now_ms: int) -> None:
        """That command has just succeeded."""
        if command in ("hello", "dose", "resume"):
            self._stopped_until_ms = 0
        elif command == "stop" or now_ms < self._stopped_until_ms:
            self._stopped_until_ms = now_ms + LEASE_MS
        if command == "set":
            self._set = self._still_on() + [str(arguments["output"])]
            for output in self._box.outputs.values():
                if output.name != self._siren:
                    self.switch_off(output)

    @property
    def in_force(self) -> bool:
        return bool(self._set and self._still_on()) or self._box.now_ms() < self._stopped_until_ms

    def has(self, output: str) -> bool:
        return bool(self._set) and output in self._still_on()

    def switch_off(self, output: "Output") -> None:
        """Unless a host has taken it over."""
        if not self.has(output.name):
            output.off()

    def _still_on(self) -> list[str]:
        self._set = [name for name in set(self._set) if self._box.outputs[name].setting is not None]
        return self._set

"""The alarms in force, and what each one stops. An alarm stops only what could do harm."""

from rigcore.journal import ALARMS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.dosing.ledger import Ledger
    from rigbox.dosing.specs import PumpSpec, ReservoirSpec

TRIED_AGAIN = ("no_flow", "driver_failed")  # these hold a pump back only until its next try
_STOP_DOSING = ("empty", "not_calibrated", "siphon") + TRIED_AGAIN
_STOP_FILLING = ("leak", "siphon", "overfull", "daily_limit")
_BLINK_CODES = {reason: code for code, group in enumerate(ALARMS, 1) for reason in group}


class Alarms:
    def __init__(self, ledger: "Ledger") -> None:
        self.silenced = False  # by the button, until another alarm comes
        self._ledger, self._in_force = ledger, ledger.state.alarms

    def has(self, part: str, reason: str) -> bool:
        return [part, reason] in self._in_force

    def set(self, part: str, reason: str, active: bool = True) -> None:
        if active == self.has(part, reason):
            return
        if active:
            self._in_force.append([part, reason])
            self.silenced = False
        else:
            self._in_force.remove([part, reason])
        journal = self._ledger.record if reason == "short" else self._ledger.note  # that one comes only with a job
        journal("alarm" if active else "clear", part, reason)

    def clear(self) -> None:
        """Only a new schedule can end the alarm of an unusable one."""
        for part, reason in list(self._in_force):
            self.set(part, reason, part == "schedule")

    def listed(self) -> list[list[str]]:
        return self._in_force + [["flash", "flash_failed"]] if self._ledger.failed else self._in_force

    def blink_code(self, but_for: str = "") -> int:
        """Zero when all is well."""
        codes = [_BLINK_CODES[reason] for _, reason in self.listed() if reason != but_for]
        return min(codes) if codes else 0

    def against_dosing(self, pump: "PumpSpec") -> str | None:
        """The gravest alarm that holds that pump back."""
        return self._among([pump["scale"], pump["name"]], _STOP_DOSING)

    def against_filling(self, reservoir: "ReservoirSpec") -> str | None:
        return self._among([reservoir["name"]] + reservoir["pumps"], _STOP_FILLING)

    def _among(self, parts: list[str], reasons: tuple[str, ...]) -> str | None:
        found = [reason for part, reason in self._in_force if part in parts and reason in reasons]
        return min(found, key=reasons.index) if found else None

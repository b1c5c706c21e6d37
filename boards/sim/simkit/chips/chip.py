"""What every simulated part has."""


class Chip:
    fault: str | None = None
    present = True  # whether it answers on its bus
    acts_at_stop = False
    pointer = 0  # on I2C, the register that the first byte of the last write named

    def set_fault(self, fault: str | None) -> None:
        self.fault = fault
        self.present = fault != "unplugged"

    def driven(self, pin: int, level: float, now_us: int) -> None:
        """The microcontroller has changed one of this chip's pins."""

    def power_cut(self) -> None:
        """The whole box has lost its power."""

    def level(self, pin: int, now_us: int) -> int | None:
        """What the chip puts on a pin, or None if it does not drive it."""
        return None

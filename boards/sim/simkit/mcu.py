"""The microcontroller under the stand-in modules: virtual time, pins, the watchdog and resets."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

NEVER = 1 << 61


class Reset(BaseException):
    """Unwinds the firmware. The chip is halted meanwhile, so no `finally` of the firmware's can move a pin."""


class Mcu:
    def __init__(self) -> None:
        self.now_us = 0
        self.ticks_offset_ms = 0
        self.become("pico")
        self.dma_channels = 0  # that have been claimed
        self.unique_id = b""
        self.halted = False
        self.cause = ""  # of the last halt
        self.stalled = False  # with interrupts off
        self.drive = [0.0] * 30  # the mean level of each pin; a pin that is not driven is pulled down
        self.changed_us = [0] * 30
        self.pulled_up = [False] * 30
        self.resting_high: list[int] = []  # pins with a pull-up resistor on the board
        self.interrupts: dict[int, Any] = {}  # each pin's handler, and its argument
        self.owners: dict[int, Any] = {}  # pins given to a PWM slice or a state machine
        self.chips: dict[int, Any] = {}  # what is wired to each pin
        self.buses: dict[int, Any] = {}  # by SDA pin
        self.timers: list[Any] = []
        self.dmas: list[Any] = []  # that are running
        self.events: list[tuple[int, Any]] = []  # in order of time
        self.watchdog_us = 0
        self.bite_us = NEVER
        self.world: Any = None
        self.usb: Any = None

    def become(self, model: str) -> None:
        """`model` is a board file's `mcu`."""
        self.chip = "RP2350" if model.startswith("pico2") else "RP2040"
        self.clock_hz = 150_000_000 if self.chip == "RP2350" else 125_000_000

    def set_pin(self, number: int, level: float) -> None:
        old = self.drive[number]
        if level != old and not self.halted:
            if not (level and old):  # a change of duty can wait for the world's next step
                self.world.catch_up(self.now_us)
                self.changed_us[number] = self.now_us
            self.drive[number] = level
            chip = self.chips.get(number)
            if chip:
                chip.driven(number, level, self.now_us)

    def idle(self, duration_us: int, until_input: bool = False) -> None:
        """Let time pass, and let the host have its turns."""
        usb, end_us = self.usb, self.now_us + duration_us
        if self.halted:  # the firmware caught an error that the halt had caused
            raise Reset(self.cause)
        while not self.halted:
            if usb.hosts_turn or self.now_us >= usb.until_us:
                usb.exchange()
            if self.now_us >= end_us or (until_input and usb.received):
                return
            self.advance(end_us if end_us < usb.until_us else usb.until_us)
            for timer in self.timers:
                timer.poll()

    def advance(self, to_us: int) -> None:
        """Move on to that time, or to the next event if it comes first."""
        for dma in self.dmas:
            dma.follow_memory()
        if to_us >= self.bite_us or self.events:
            to_us = min(to_us, self.bite_us, self.events[0][0] if self.events else NEVER)
        if to_us > self.now_us:
            self.now_us = to_us
        if self.now_us >= self.world.due_us:
            self.world.run_on(self.now_us)
        if self.now_us >= self.bite_us:
            self.reset("watchdog")
        while self.events and self.events[0][0] <= self.now_us:
            self.events.pop(0)[1]()

    def stall(self, duration_us: int) -> None:
        """The processor is held up, as by a flash erase. PIO, DMA and the water carry on."""
        end_us = self.now_us + duration_us
        self.world.catch_up(self.now_us)
        self.stalled = True
        while self.now_us < end_us and not self.halted:
            self.advance(end_us)
        self.world.catch_up(self.now_us)
        self.stalled = False

    def at(self, time_us: int, action: "Any") -> None:
        later = [event for event in self.events if event[0] > time_us]
        self.events = self.events[: len(self.events) - len(later)] + [(time_us, action)] + later

    def halt(self, cause: str) -> None:
        self.halted, self.cause = True, cause

    def reset(self, cause: str) -> None:
        self.halt(cause)
        raise Reset(cause)

    def restart(self, soft: bool) -> None:
        """A soft reset leaves pins and the watchdog as they were. Any other lets every pin go."""
        self.halted = self.stalled = False
        self.timers, self.dmas, self.interrupts, self.dma_channels = [], [], {}, 0
        for owner in list(self.owners.values()):
            owner.deinit()
        self.owners = {}
        if not soft:
            self.usb.restart()
            self.bite_us, self.watchdog_us = NEVER, 0
            for number in range(30):
                self.set_pin(number, int(number in self.resting_high))
                self.pulled_up[number] = False


mcu = Mcu()

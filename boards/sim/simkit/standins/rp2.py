"""Stand-in for `rp2`. State machines run the firmware's own PIO programs against the chips on their pins."""

from simkit.mcu import mcu
from simkit.standins import pio_wave, uctypes
from simkit.standins.machine import Pin
from simkit.standins.pio_asm import assemble

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LONG_UNREAD_US = 3_000_000
# For speed, a machine with exactly this program reads a sound chip a word at a time. Any other is interpreted.
_WORD_READER = [
    ("wait", 1, "pin", 0, 1),
    ("wait", 0, "pin", 0, 1),
    ("set", "x", 24, 0, 1),
    ("pulses", 2, 4, 0, 0),
    ("in_", "pins", 1, 0, 1),
    ("jmp", "x_dec", 3, 0, 1),
    ("in_", "y", 5, 0, 1),
    ("push", "noblock", None, 0, 1),
    ("jmp", "y_dec", 9, 0, 1),
    ("nop", None, None, 0, 1),
]
_AWAITING_WORD, _HIGH_CYCLES, _WORD_CYCLES = 1, 2, 107  # where it waits, and how long a pulse and a word take
_WAVES: "dict[bytes, tuple[int, float, float]]" = {}


class PIO:
    OUT_LOW, SHIFT_LEFT, SHIFT_RIGHT, JOIN_TX, JOIN_RX = 2, 0, 1, 1, 2


def asm_pio(sideset_init: int, fifo_join: int = 0, in_shiftdir: int = 0, out_shiftdir: int = 1) -> "Any":
    if (sideset_init, in_shiftdir, out_shiftdir) != (PIO.OUT_LOW, PIO.SHIFT_LEFT, PIO.SHIFT_RIGHT):
        raise ValueError("these PIO options are not simulated")
    return lambda function: (_fuse_bit_loop(assemble(function)), 8 if fifo_join else 4)


def _fuse_bit_loop(program: "list[tuple[Any, ...]]") -> "list[tuple[Any, ...]]":
    """For speed, a loop that pulses the clock and shifts in a bit goes to the chip as one train of pulses."""
    for at in range(len(program) - 2):
        rise, fall, again = program[at : at + 3]
        if (rise[0], rise[3], fall[:4], again[:4]) == ("nop", 1, ("in_", "pins", 1, 0), ("jmp", "x_dec", at, 0)):
            program[at] = ("pulses", rise[4], rise[4] + fall[4] + again[4], 0, 0)
    return program


class StateMachine:
    """It runs lazily: asking for the FIFO brings it up to the present."""

    def __init__(self, number: int, program: "Any" = None, **options: "Any") -> None:
        self.number = number
        self.dma: DMA | None = None
        self.running = False
        if program:
            self.init(program, **options)

    def init(self, program: "Any", freq: int, sideset_base: Pin, in_base: Pin | None = None) -> None:
        self._program, self._depth = program
        self.clock_hz = mcu.clock_hz * 256 / (mcu.clock_hz * 256 // freq)
        self._cycle_us = 1e6 / self.clock_hz
        self._reads_words = self._program == _WORD_READER
        self._side_pin = sideset_base.number
        self._chip: Any = mcu.chips.get(in_base.number) if in_base else None
        self._fifo: list[int] = []
        self._state = (0, 0, 0, 0)  # program counter, x, y, input shift register
        self.running = False
        if not mcu.halted:
            mcu.owners[self._side_pin] = self
            mcu.set_pin(self._side_pin, 0)

    def active(self, running: int) -> None:
        if not mcu.halted:
            mcu.world.catch_up(mcu.now_us)
            self.running = bool(running)
            self._at_us: float = mcu.now_us

    def deinit(self) -> None:
        self.running = False

    def rx_fifo(self) -> int:
        if self.running and not (self._reads_words and self._read_words(mcu.now_us)):
            self._run(mcu.now_us)
        return len(self._fifo)

    def get(self) -> int:
        while not self._fifo and not self.rx_fifo():
            mcu.stall(1000)  # the real one blocks too
        return self._fifo.pop(0)

    def _read_words(self, until_us: int) -> bool:
        """Do what `_run` would with `_WORD_READER`, if the chip can give whole words. Returns whether it could."""
        counter, x, y, isr = self._state
        if counter != _AWAITING_WORD or not 0 <= until_us - self._at_us <= _LONG_UNREAD_US:
            return False
        results = self._chip.read_out(until_us, _HIGH_CYCLES * self._cycle_us, _WORD_CYCLES * self._cycle_us)
        if results is None:
            return False
        for result in results:
            if len(self._fifo) < self._depth:
                self._fifo.append((result << 1 | 1) << 5 | y & 31)
            y = (y - 1) & 0xFFFFFFFF
        self._state, self._at_us = (counter, x, y, isr), until_us
        return True

    def _run(self, until_us: int) -> None:
        program, chip, at_us, cycle_us = self._program, self._chip, self._at_us, self._cycle_us
        counter, x, y, isr = self._state
        size = len(program)
        while at_us <= until_us:
            operation, first, second, side, cycles = program[counter]
            if side != chip.clock_level:
                chip.clock(side, at_us)
            if operation == "wait":
                if until_us - at_us > _LONG_UNREAD_US and (len(self._fifo) == self._depth or chip.fault):
                    skipped = chip.skip_to(until_us - _LONG_UNREAD_US / 10)
                    y, at_us = (y - skipped) & 0xFFFFFFFF, at_us + skipped * chip.period_us  # y counts the words
                at_us = chip.wait_for(first, at_us, until_us)
                if at_us > until_us:
                    at_us = until_us
                    break
            elif operation == "pulses":
                isr = (isr << x + 1 | chip.pulses(x + 1, at_us, first * cycle_us, second * cycle_us)) & 0xFFFFFFFF
                cycles, x = (x + 1) * second, 0xFFFFFFFF
                counter += 2
            elif operation == "in_":
                source = y if first == "y" else x if first == "x" else chip.dout(at_us)
                isr = (isr << second | source & ((1 << second) - 1)) & 0xFFFFFFFF
            elif operation == "push":
                if len(self._fifo) < self._depth:
                    self._fifo.append(isr)
                isr = 0
            elif operation == "set":
                x, y = (second, y) if first == "x" else (x, second)
            elif operation == "jmp":
                if y if first == "y_dec" else x:
                    counter = second - 1
                x, y = (x, (y - 1) & 0xFFFFFFFF) if first == "y_dec" else ((x - 1) & 0xFFFFFFFF, y)
            elif operation != "nop":
                raise ValueError("the simulator cannot run " + operation)
            at_us += cycles * cycle_us
            counter = (counter + 1) % size
        self._state, self._at_us = (counter, x, y, isr), at_us

    def wave(self) -> tuple[float, float, float]:
        """Frequency, mean duty and the duty's amplitude at the side-set pin. A starved machine holds the pin low."""
        dma = self.dma
        if not (self.running and dma and dma.running):
            return 0, 0, 0
        ring = dma.ring
        if ring not in _WAVES:
            if len(_WAVES) > 500:
                _WAVES.clear()
            _WAVES[ring] = pio_wave.measure(self._program, ring)
        cycles, mean, amplitude = _WAVES[ring]
        if (mcu.now_us - dma.started_us) / 1e6 * self.clock_hz / cycles * len(ring) / 4 > dma.count:
            dma.running = False
        return self.clock_hz / cycles, mean, amplitude


class DMA:
    def __init__(self) -> None:
        self.channel = mcu.dma_channels
        mcu.dma_channels += 1
        self.running = False
        self.count = self.started_us = 0
        self.ring = b""  # the words that it feeds round and round

    def pack_ctrl(self, **fields: int) -> dict[str, int]:
        """The defaults are MicroPython 1.25's. On the RP2350 they have the channel's number in the wrong bits."""
        control = {"enable": 1, "size": 2, "inc_read": 1, "inc_write": 1, "ring_sel": 0, "chain_to": self.channel}
        if mcu.chip == "RP2350":
            control.update(ring_sel=self.channel >> 1 & 1, chain_to=self.channel >> 2)
        control.update(fields)
        return control

    def config(self, read: int, write: StateMachine, count: int, ctrl: dict[str, int], trigger: bool) -> None:
        ring_bits, request = ctrl["ring_size"], (0, 1, 2, 3, 8, 9, 10, 11)[write.number]
        needed = {"enable": 1, "size": 2, "inc_read": 1, "inc_write": 0, "ring_sel": 0}
        if ctrl != dict(needed, ring_size=ring_bits, chain_to=self.channel, treq_sel=request):
            raise ValueError("this DMA would not feed that state machine from a ring")
        size = 1 << ring_bits
        self._memory = uctypes.view_at(read - read % size, size)  # it wraps on the low bits, wherever the table is
        self.follow_memory()
        self.count = count
        write.dma = self
        self.active(trigger)

    def active(self, running: bool | None = None) -> bool:
        if running is not None and not mcu.halted:
            mcu.world.catch_up(mcu.now_us)
            self.running, self.started_us = bool(running), mcu.now_us
            mcu.dmas = [dma for dma in mcu.dmas if dma is not self] + [self] * self.running
        return self.running

    def follow_memory(self) -> None:
        """The firmware changes the wave by writing to the ring, so this looks for a change before time moves on."""
        if self._memory != self.ring:
            mcu.world.catch_up(mcu.now_us)
            self.ring = bytes(self._memory)

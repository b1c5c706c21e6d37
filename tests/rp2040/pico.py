"""An official Pico image in rp2040py, stepped by emulated time. The same calls always give the same run."""

import random

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.execute_batch import execute_batch
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.rp2040 import RP2040
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from rp2040 import flash, timed_pio
from rp2040.usb_port import UsbPort

POLL_S = 0.001
FLASH_BYTES = 2 * 1024 * 1024
RING_OSCILLATOR = 0x40060
WATCHDOG_LOAD = 4


class EmulatedPico:
    """What follows from `run(seconds)`, `clock` and `usb`, in either emulator."""

    @property
    def now_s(self):
        return self.clock.nanos / 1e9

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        """With `monotonic`, this makes a Pico the clock of a host link."""
        self.run(seconds)

    def run_until(self, done, timeout_s):
        """Whether `done()` came true in time. It is asked once an emulated millisecond."""
        end_s = self.now_s + timeout_s
        while not done():
            if self.now_s >= end_s:
                return False
            self.run(POLL_S)
        return True

    def boot(self):
        assert self.run_until(lambda: self.usb.connected, 5), "the image did not come up on USB"
        return self

    def execute(self, code, timeout_s=30):
        """Interrupts what is running, runs code in the raw REPL, and gives what it printed."""
        usb, old_timeout = self.usb, self.usb.timeout
        usb.timeout = timeout_s
        usb.write(b"\r\x03")
        self.run(0.05)
        usb.write(b"\r\x01")
        usb.read_until(b"raw REPL; CTRL-B to exit\r\n>")
        usb.write(code.encode() + b"\x04")
        reply = usb.read_until(b"\x04>").decode()
        usb.timeout = old_timeout
        assert reply.startswith("OK") and reply.endswith("\x04>"), f"no end within {timeout_s} s: {reply!r}"
        printed, error, _ = reply[2:].replace("\r\n", "\n").split("\x04")
        assert not error, printed + error
        return printed


class Pico(EmulatedPico):
    def __init__(self, uf2, files):
        self.mcu = self.rp2040 = RP2040()  # `rp2040`, `clock` and `stopped` are what execute_batch reads
        self.clock = self.mcu.clock
        self.stopped = True
        self.mcu.simulator = self
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        self.mcu.on_break = self._crash
        self.mcu.watchdog.on_watchdog_trigger = self.reset
        self.resets, self.fed_s = 0, None
        self._write_watchdog, self.mcu.watchdog.write_uint32 = self.mcu.watchdog.write_uint32, self._note_feeding
        noise = random.Random(0)  # rp2040py's random bit is always 1, which would give every boot the same id
        self.mcu.peripherals[RING_OSCILLATOR].read_uint32 = lambda _: noise.getrandbits(1)
        timed_pio.install(self.mcu)
        self.mcu.load_bootrom(BOOTROM_B1)
        load_uf2(uf2, self.mcu)
        image = flash.file_system(files, flash.model_of(uf2).blocks)
        self.mcu.flash[FLASH_BYTES - len(image) : FLASH_BYTES] = image
        self.usb = UsbPort(self)
        self._end = self.clock.create_alarm(lambda: setattr(self, "stopped", True))
        self._watchers = []
        self.mcu.leave_reset()

    def _crash(self, _):
        raise RuntimeError(f"the processor hit a breakpoint at {self.mcu.core.pc:#x}, {self.now_s:.6f} s in")

    def _note_feeding(self, register, value):
        if register == WATCHDOG_LOAD:
            self.fed_s = self.now_s
        self._write_watchdog(register, value)

    def reset(self):
        """As by the watchdog. The flash keeps what was written to it."""
        self.resets += 1
        self.mcu.enter_reset(from_watchdog=True)
        self.mcu.watchdog.write_uint32(0, 0)  # rp2040py leaves it armed
        self.usb.drop()
        for watcher in self._watchers:  # and tells no listener that the pins were let go
            watcher(GPIOPinState.INPUT_PULL_DOWN, None)
        self.mcu.leave_reset()

    @property
    def busy_cycles(self):
        """Cycles that the processor has been awake for, since its last reset."""
        return self.mcu.core.cycles

    def run(self, seconds):
        self.stopped = False
        self._end.schedule(round(seconds * 1e9))
        while not self.stopped:
            execute_batch(self, 1)

    def after(self, seconds, action):
        self.clock.create_alarm(action).schedule(round(seconds * 1e9))

    def drive(self, pin, level):
        """Holds an input high or low from outside, or lets it go with None."""
        if level is None:
            self.mcu.gpio[pin].release_input()
        else:
            self.mcu.gpio[pin].set_input_value(bool(level))

    def is_high(self, pin):
        """Whether the chip drives a pin high. One that it has let go counts as low, as under a pull-down."""
        return self.mcu.gpio[pin].value is GPIOPinState.HIGH

    def watch(self, pin, on_edge, level=True):
        """Calls `on_edge(True)` as the chip starts to drive a pin to `level`, and `on_edge(False)` as it stops."""
        driven = GPIOPinState.HIGH if level else GPIOPinState.LOW
        was_driven = self.mcu.gpio[pin].value is driven

        def watcher(state, _):
            nonlocal was_driven
            if (state is driven) != was_driven:
                was_driven = not was_driven
                on_edge(was_driven)

        self._watchers.append(watcher)
        self.mcu.gpio[pin].add_listener(watcher)

    def record(self, pin):
        """A list that grows by the time of each edge of a low pin, in ns: rising, falling, rising and so on."""
        assert not self.is_high(pin)
        edges_ns, clock = [], self.clock
        self.watch(pin, lambda _: edges_ns.append(clock.nanos))
        return edges_ns

"""An official Pico 2 image in rp2350js, which runs under node. It serves the chip models that the RP2040's does."""

import heapq
import itertools
import json
import subprocess
import sys
import tempfile
import weakref
from pathlib import Path
from types import SimpleNamespace

from rp2040 import flash
from rp2040.pico import EmulatedPico
from rp2040.usb_port import SerialPort

MODULES = Path(sys.prefix, "node_modules")  # where `make test-rp2350` installs rp2350js
FLASH_BYTES = 4 * 1024 * 1024
CLOCK_HZ = 150e6


class UsbPort(SerialPort):
    def _deliver(self):
        self._pico.ask("write", list(self._to_box))
        self._to_box.clear()

    def receive(self, data):
        self._from_box.extend(data)


class I2cBlock:
    """What `I2cBus` needs of an I2C block, by rp2040py's names. Until a bus is wired to it, nothing answers."""

    scl_high_period = 0

    def __init__(self, pico, number):
        self._pico, self._number = pico, number

    @property
    def scl_low_period(self):
        return self._pico.ask("i2cCycles", self._number)

    def on_connect(self, *_):
        self.complete_connect(False)

    def complete_connect(self, acknowledged):
        self._pico.ask("i2c", self._number, "completeConnect", acknowledged)

    def complete_write(self, acknowledged):
        self._pico.ask("i2c", self._number, "completeWrite", acknowledged)

    def complete_read(self, byte):
        self._pico.ask("i2c", self._number, "completeRead", byte)


class Pico2(EmulatedPico):
    def __init__(self, uf2, files):
        self.clock = SimpleNamespace(nanos=0)
        self.mcu = SimpleNamespace(clk_sys=CLOCK_HZ, i2c=[I2cBlock(self, number) for number in range(2)])
        self.usb = UsbPort(self)
        self.resets = 0
        self._alarms, self._order = [], itertools.count()
        self._watchers, self._records = [], []
        image = flash.file_system(files, flash.model_of(uf2).blocks)
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "littlefs")).write_bytes(image)
            script, start = Path(__file__).with_name("emulator.mjs"), str(FLASH_BYTES - len(image))
            command = ["node", script, MODULES, uf2, path, start]
            self._node = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            weakref.finalize(self, self._node.communicate)  # it ends with its input
            self.ask("run", 0)

    def ask(self, *request):
        print(json.dumps(request), file=self._node.stdin, flush=True)
        reply = self._node.stdout.readline()
        assert reply, f"the emulator stopped, {self.now_s:.6f} s in"
        return json.loads(reply)

    def run(self, seconds):
        end_ns = self.clock.nanos + seconds * 1e9
        while self.clock.nanos < end_ns:
            self._take(self.ask("run", min([end_ns, *(alarm[0] for alarm in self._alarms[:1])])))
            while self._alarms and self._alarms[0][0] <= self.clock.nanos:
                heapq.heappop(self._alarms)[-1]()

    def _take(self, news):
        self.clock.nanos, self.usb.connected = news["nowNs"], news["connected"]
        self.usb.receive(news["fromBox"])
        for index, edges_ns in news["edges"].items():
            self._records[int(index)] += edges_ns
        for event in news["events"]:
            match event:
                case ["edge", index, driven]:
                    self._watchers[index](driven)
                case ["i2c", number, handler, *values]:
                    getattr(self.mcu.i2c[number], handler)(*values)
                case ["reset"]:
                    self.resets += 1
                    self.usb.drop()

    def after(self, seconds, action):
        heapq.heappush(self._alarms, (self.clock.nanos + seconds * 1e9, next(self._order), action))

    def drive(self, pin, level):
        self.ask("drive", pin, bool(level))

    def watch(self, pin, on_edge, level=True):
        self.ask("watch", len(self._watchers), pin, level)
        self._watchers.append(on_edge)

    def record(self, pin):
        self.ask("record", len(self._records), pin)
        self._records.append([])
        return self._records[-1]

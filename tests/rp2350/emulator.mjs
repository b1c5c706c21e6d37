// Runs an official Pico 2 image in rp2350js for pico2.py, which sends one JSON request a line and gets one reply.
// Time passes only in `run`, which returns early when something happens that a chip's model must answer.
import { readFileSync, readSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { mendInstructions } from "./instructions.mjs";

const [modules, uf2, fileSystem, fileSystemStart] = process.argv.slice(2);
const require = createRequire(modules + "/");
const { BasePeripheral, ConsoleLogger, GPIOPinState, RP2350, USBCDC } = require("rp2350js");
mendInstructions(require(modules + "/rp2350js/dist/cjs/cortex-m33/execute-thumb32.js"));

const CLOCK_HZ = 150e6;
const CYCLE_NS = 1e9 / CLOCK_HZ;
const BATCH_CYCLES = 64; // that the first core may run ahead of the peripherals. The firmware never starts the second
const ERRORS_ONLY = 3;
const [QMI, IO_QSPI, PSM] = [0x400d0, 0x40030, 0x40018];
const [FORCE_OFF, SECOND_CORE, FIFO_WRITE] = [4, 1 << 24, 0x54];
const SD1_CTRL = 0x2c; // rp2350js reads all ones here, which tells the boot ROM to give up every write to the flash
const DIVIDER_ONE = 256; // a state machine's divider has eight bits after the point

// rp2350js ignores what is sent to the flash chip. This is a W25Q32, behind the direct mode of the flash interface.
const [CSR, TX, RX] = [0, 4, 8];
const [SELECTED, TX_EMPTY, RX_EMPTY, STATUS_BITS] = [1 << 2, 1 << 11, 1 << 16, 0x1f7c02];
const [TWO_BYTES, NO_PUSH] = [1 << 18, 1 << 20];
const PROGRAM = 0x02;
const ERASE_BYTES = { 0x20: 4096, 0xd8: 65536 };

class Flash extends BasePeripheral {
  control = 0x01800000;
  sent = [];
  replies = 0;

  readUint32(offset) {
    if (offset === CSR) return this.control | TX_EMPTY | (this.replies ? 0 : RX_EMPTY);
    if (offset === RX) this.replies = Math.max(0, this.replies - 1);
    return 0; // as a status, this says that the chip is never busy
  }

  writeUint32(offset, value) {
    if (offset === CSR) {
      if (!(value & SELECTED)) this.obey(this.sent.splice(0));
      this.control = value & ~STATUS_BITS;
    } else if (offset === TX) {
      this.sent.push(value & 255, ...(value & TWO_BYTES ? [(value >> 8) & 255] : []));
      this.replies += value & NO_PUSH ? 0 : 1;
    }
  }

  obey([command, high, middle, low, ...data]) {
    const address = (high << 16) | (middle << 8) | low;
    if (command === PROGRAM) data.forEach((byte, index) => (chip.flash[address + index] &= byte));
    if (command in ERASE_BYTES) chip.flash.fill(255, address, address + ERASE_BYTES[command]);
  }
}

let chip, serial, mustReset;
let startNs = 0; // of this boot
let events = []; // for the models, which stop the run
let edges = {}; // the times of recorded pins' edges
let fromBox = [];
let toBox = [];
let connected = false;
const listeners = [];
const driven = new Map();
const nowNs = () => startNs + chip.clock.nanos;

// A soft reset of MicroPython restarts the second core, and waits for the word that its boot ROM then sends.
function answerForSecondCore(power) {
  const write = power.writeUint32.bind(power);
  power.writeUint32 = (offset, value) => {
    if (offset !== FORCE_OFF) return write(offset, value);
    if (power.frceOff & ~value & SECOND_CORE) chip.sio.writeUint32(FIFO_WRITE, 0, 1);
    power.frceOff = value;
  };
}

function powerUp(flash) {
  chip = new RP2350({ coreArch: "arm", loadFirmware: uf2 });
  if (flash) chip.flash.set(flash);
  chip.logger = new ConsoleLogger(ERRORS_ONLY);
  chip.clkSys = CLOCK_HZ; // rp2350js does not follow the PLL
  chip.peripherals[QMI] = new Flash(chip, "QMI");
  chip.peripherals[IO_QSPI].readUint32 = (offset) => (offset === SD1_CTRL ? 0 : 0xffffffff);
  chip.watchdog.timer.frequency = 1e6; // rp2350js has the RP2040's erratum, of counting twice
  chip.watchdog.onWatchdogTrigger = () => (mustReset = true);
  answerForSecondCore(chip.peripherals[PSM]);
  serial = new USBCDC(chip.usbCtrl);
  serial.onSerialData = (data) => fromBox.push(...data);
  serial.onDeviceConnected = () => (connected = true);
  chip.i2c.forEach((block, number) => {
    block.onConnect = (address) => events.push(["i2c", number, "on_connect", address, 0]);
    block.onWriteByte = (byte) => events.push(["i2c", number, "on_write_byte", byte]);
    block.onReadByte = () => events.push(["i2c", number, "on_read_byte", 0]);
  });
  driven.forEach((level, pin) => chip.gpio[pin].setInputValue(level));
  listeners.forEach(([pin, listener]) => chip.gpio[pin].addListener(listener));
}

// rp2350js resets only the cores. A new chip with the same flash resets everything.
function reset() {
  listeners.forEach(([, listener]) => listener(GPIOPinState.InputPullDown));
  [startNs, mustReset, connected, toBox] = [nowNs(), false, false, []];
  powerUp(chip.flash);
  events.push(["reset"]);
}

function listen(pin, level, onEdge) {
  const wanted = level ? GPIOPinState.High : GPIOPinState.Low;
  let wasDriven = false;
  const listener = (state) => {
    if ((state === wanted) !== wasDriven) onEdge((wasDriven = !wasDriven));
  };
  listeners.push([pin, listener]);
  chip.gpio[pin].addListener(listener);
}

// As rp2350js would step every state machine in every cycle, but passing over the cycles in which none acts.
// Gives the cycles that may pass before the next step.
function stepPio(cycles) {
  let soonest = Infinity;
  for (const block of chip.pio) {
    if (!block.machinesRunning) continue;
    for (const machine of block.machines) {
      if (!machine.enabled || machine.waiting) continue;
      machine.curClockPhase += DIVIDER_ONE * cycles;
      while (machine.curClockPhase >= machine.clockDiv && !machine.waiting) {
        machine.curClockPhase -= DIVIDER_ONE;
        machine.step();
      }
      if (machine.waiting) machine.curClockPhase = 0;
      else soonest = Math.min(soonest, Math.ceil(machine.clockDiv / DIVIDER_ONE));
    }
    block.checkChangedPins();
  }
  return soonest;
}

const requests = {
  run(untilNs) {
    let pioCycles = stepPio(0);
    while (nowNs() < untilNs && !events.length) {
      while (toBox.length && !serial.txFIFO.full) serial.sendSerialByte(toBox.shift());
      const core = chip.core[0];
      let cycles = 0;
      if (core.waiting) {
        const sleepNs = Math.min(untilNs - nowNs(), chip.clock.nextAlarm ? chip.clock.nanosToNextAlarm : Infinity);
        cycles = Math.max(1, Math.min(pioCycles, Math.ceil(sleepNs / CYCLE_NS)));
        core.cycles += cycles;
      } else {
        const most = Math.min(pioCycles, BATCH_CYCLES);
        while (cycles < most && !core.waiting && !mustReset) cycles += core.executeInstruction();
      }
      chip.clock.tick(cycles * CYCLE_NS);
      pioCycles = stepPio(cycles);
      if (mustReset) reset();
    }
    const reply = { nowNs: nowNs(), connected, events, edges, fromBox };
    [events, edges, fromBox] = [[], {}, []];
    return reply;
  },
  write: (bytes) => void (toBox = toBox.concat(bytes)),
  drive(pin, level) {
    driven.set(pin, level);
    chip.gpio[pin].setInputValue(level);
  },
  watch: (id, pin, level) => listen(pin, level, (isDriven) => events.push(["edge", id, isDriven])),
  record: (id, pin) => listen(pin, true, () => (edges[id] ??= []).push(nowNs())),
  i2c: (number, method, value) => chip.i2c[number][method](value),
  i2cCycles: (number) => chip.i2c[number].sclLowPeriod + chip.i2c[number].sclHighPeriod,
};

powerUp();
chip.flash.set(readFileSync(fileSystem), Number(fileSystemStart));
const input = Buffer.alloc(1 << 20);
for (let size = 0, more; (more = readSync(0, input, size, input.length - size)); ) {
  size += more;
  if (input[size - 1] === "\n".charCodeAt(0)) {
    const [name, ...values] = JSON.parse(input.toString("utf8", 0, size));
    const reply = Buffer.from(JSON.stringify(requests[name](...values) ?? null) + "\n");
    for (let sent = 0; sent < reply.length; ) sent += writeSync(1, reply, sent);
    size = 0;
  }
}

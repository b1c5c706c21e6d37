"""The bench's NAU7802s and the TCA9548As that they sit behind, modelled from their data sheets."""

PU_CTRL, CTRL2, RESULT = 0x00, 0x02, 0x12
RESET, DIGITAL_UP, ANALOG_UP, POWERED, READY = 0x01, 0x02, 0x04, 0x08, 0x20
RATES_SPS = (10, 20, 40, 80, 10, 10, 10, 320)
CALIBRATING = 0x04


class Nau7802:
    """Converts on its own clock, and holds one result. Each conversion overwrites the last, read or not.

    `period_s` is at the slowest rate.
    """

    def __init__(self, pico, counts, period_s):
        self.made = []  # the time and value of every conversion
        self._pico, self._counts, self.period_s = pico, counts, period_s
        self._registers = bytearray(32)
        self._pointer = self._runs = 0

    def begin(self):
        self._addressed = False

    def write(self, byte):
        if not self._addressed:
            self._pointer, self._addressed = byte, True
        elif self._pointer == PU_CTRL:
            self._power(byte)
        else:
            self._registers[self._pointer] = byte
        return True

    def _power(self, byte):
        self._runs += 1
        if byte & RESET:
            self._registers = bytearray(32)
        self._registers[PU_CTRL] = byte & ~(READY | POWERED) | POWERED * bool(byte & DIGITAL_UP)
        if byte & DIGITAL_UP and byte & ANALOG_UP:
            self._convert(self._runs)

    def _convert(self, run):
        def finish():
            if run == self._runs:
                self.made.append((self._pico.now_s, self._counts()))
                self._registers[RESULT : RESULT + 3] = self.made[-1][1].to_bytes(3, "big", signed=True)
                self._registers[PU_CTRL] |= READY
                self._registers[CTRL2] &= ~CALIBRATING
                self._convert(run)

        self._pico.after(self.period_s * RATES_SPS[0] / RATES_SPS[self._registers[CTRL2] >> 4 & 7], finish)

    def read(self):
        """A burst read gives the three bytes of one result."""
        if self._pointer == RESULT:
            self._registers[PU_CTRL] &= ~READY
            self._latched = bytes(self._registers)
        source = self._latched if RESULT <= self._pointer < RESULT + 3 else self._registers
        self._pointer += 1
        return source[self._pointer - 1]


class Tca9548a:
    def __init__(self):
        self.branches = {}  # chips by address, by port
        self.open = 0

    def begin(self):
        pass

    def write(self, byte):
        self.open = byte
        return True

    def read(self):
        return self.open


class Tree(dict):
    """A bus's chips by address, with those on the open branches of its switches."""

    def get(self, address):
        switches = [chip for chip in self.values() if isinstance(chip, Tca9548a)]
        branches = [branch for one in switches for port, branch in one.branches.items() if one.open >> port & 1]
        found = [chips[address] for chips in [self, *branches] if address in chips]
        assert len(found) < 2, f"{len(found)} chips answer at {address:#x}"
        return found[0] if found else None

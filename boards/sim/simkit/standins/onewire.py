"""Stand-in for the stock `onewire` module. It blocks for as long as the real one does."""

from simkit.chips.ds18b20 import crc8
from simkit.mcu import mcu
from simkit.standins.machine import Pin

_RESET_US, _BYTE_US = 960, 560


class OneWire:
    def __init__(self, pin: Pin) -> None:
        self._chip = mcu.chips[pin.number]

    def reset(self) -> bool:
        mcu.now_us += _RESET_US
        return self._chip.reset()

    def write(self, data: bytes) -> None:
        for byte in data:
            mcu.now_us += _BYTE_US
            self._chip.byte(byte)

    def readinto(self, buffer: bytearray) -> None:
        mcu.now_us += _BYTE_US * len(buffer)
        for index in range(len(buffer)):
            buffer[index] = self._chip.byte(0xFF)

    def crc8(self, data: bytes) -> int:
        return crc8(data)

"""The flash file system: real littlefs over a block device that stalls the processor as a Pico's does."""

import os
import random

from simkit.mcu import mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from simkit.world.water import Settings

try:
    import vfs
except ImportError:
    vfs = None  # CPython has no littlefs, so a folder stands in

_BLOCK = 4096
_BLOCKS = 352
_PAGE = 256
_PROGRAM_US_A_BYTE = 3
_COUNT_BLOCKS, _SIZE_BLOCK, _ERASE_BLOCK = 4, 5, 6  # what littlefs can ask of a block device
_IO_ERROR = -5
_MOUNT = "/flash"
_ERASED = b"\xff" * _BLOCK


class _Device:
    """One boot's view of the chip. After a reset it is dead, so files that the firmware left open write nothing."""

    def __init__(self, flash: "Flash") -> None:
        self._flash = flash

    def _alive(self) -> bool:
        return self._flash.device is self and not mcu.halted

    def readblocks(self, number: int, buffer: bytearray, offset: int = 0) -> None:
        buffer[:] = self._flash.blocks.get(number, _ERASED)[offset : offset + len(buffer)]

    def writeblocks(self, number: int, data: bytearray, offset: int = 0) -> int:
        if not self._alive():
            return _IO_ERROR
        self._flash.program(number, offset, bytes(data))
        return 0

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _ERASE_BLOCK:
            if not self._alive():
                return _IO_ERROR
            self._flash.erase(argument)
        return {_COUNT_BLOCKS: _BLOCKS, _SIZE_BLOCK: _BLOCK}.get(operation, 0)


class Flash:
    def __init__(self, settings: "Settings", folder: str) -> None:
        self.blocks: dict[int, bytes] = {}
        self.erases: dict[int, int] = {}
        self.device: _Device | None = None
        self.timed = False
        self.cut_after: int | None = None  # flash operations until a power cut
        self.torn = 0
        self._settings = settings
        os.chdir(folder)

    def mount(self) -> None:
        """As on a Pico, a file system that will not mount is formatted without a word."""
        if not vfs:
            return
        if self.device:
            vfs.umount(_MOUNT)
        self.device = _Device(self)
        try:
            system = vfs.VfsLfs2(self.device, progsize=_PAGE)
        except OSError:
            vfs.VfsLfs2.mkfs(self.device, progsize=_PAGE)
            system = vfs.VfsLfs2(self.device, progsize=_PAGE)
        vfs.mount(system, _MOUNT)
        os.chdir(_MOUNT)

    def _cut_now(self) -> bool:
        if self.cut_after is None:
            return False
        self.cut_after -= 1
        if self.cut_after >= 0:
            return False
        self.cut_after, self.torn = None, self.torn + 1
        mcu.halt("power")
        return True

    def program(self, number: int, offset: int, data: bytes) -> None:
        if self._cut_now():  # some of the page is written, and the byte after that only in part
            size = random.randrange(len(data))
            data = data[:size] + bytes((data[size] | random.getrandbits(8),))
        old = self.blocks.get(number, _ERASED)
        self.blocks[number] = old[:offset] + data + old[offset + len(data) :]
        if self.timed:
            mcu.stall(_PROGRAM_US_A_BYTE * len(data))

    def erase(self, number: int) -> None:
        old = self.blocks.pop(number, _ERASED)
        if self._cut_now():  # some of the block is erased
            size = random.randrange(_BLOCK)
            self.blocks[number] = _ERASED[:size] + old[size:] if random.getrandbits(1) else old[:size] + _ERASED[size:]
        self.erases[number] = self.erases.get(number, 0) + 1
        if self.timed:
            mcu.stall(int(1000 * self._settings["erase_ms"]))

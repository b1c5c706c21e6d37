"""Makes the Pico's file system on the host, which takes a moment where writing it on the emulator takes minutes."""

import subprocess
import sys
import tempfile
from pathlib import Path

from driprig.box.deploy.pico import Pico

BIN = Path(sys.executable).parent
BLOCK_BYTES = 4096
BLOCKS = {  # of the file system, which is at the end of the flash
    "Raspberry Pi Pico with RP2040": 352,
    "Raspberry Pi Pico W with RP2040": 212,
    "Raspberry Pi Pico2 with RP2350": 768,
    "Raspberry Pi Pico 2 W with RP2350": 640,
}

# Runs on unix MicroPython, whose littlefs is the Pico's.
PACK = f"""
import sys, vfs

blocks = int(sys.argv[1])

class Flash:
    data = bytearray(b"\\xff" * blocks * {BLOCK_BYTES})
    def readblocks(self, block, buffer, offset):
        start = block * {BLOCK_BYTES} + offset
        buffer[:] = self.data[start : start + len(buffer)]
    def writeblocks(self, block, buffer, offset):
        start = block * {BLOCK_BYTES} + offset
        self.data[start : start + len(buffer)] = buffer
    def ioctl(self, operation, _):
        return {{4: blocks, 5: {BLOCK_BYTES}}}.get(operation, 0)

def copy(path):
    for name, kind, *_ in sorted(source.ilistdir(path or ".")):
        if kind == 0x4000:
            target.mkdir(path + name)
            copy(path + name + "/")
        else:
            with open(path + name, "rb") as old, target.open(path + name, "wb") as new:
                new.write(old.read())

vfs.VfsLfs2.mkfs(Flash(), progsize=256)
source, target = vfs.VfsPosix(), vfs.VfsLfs2(Flash(), progsize=256, mtime=False)
copy("")
sys.stdout.buffer.write(Flash.data)
"""


def model_of(uf2):
    """What `deploy` would find out about a board that runs this official image."""
    data = uf2.read_bytes()
    code = b"".join(data[start + 32 : start + 32 + 256] for start in range(0, len(data), 512))
    machine = next(machine for machine in BLOCKS if machine.encode() in code)
    return Pico(id="", version=(), machine=machine, mpy=0, blocks=BLOCKS[machine])


def file_system(files, blocks):
    """A littlefs image that holds `files`, a dict from path to text or bytes."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            path = Path(folder, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        command = [BIN / "micropython", "-X", "heapsize=16M", "-c", PACK, str(blocks)]
        return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout


def compiled(source):
    """The .mpy file that mpy-cross makes of a source file."""
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "out.mpy")
        subprocess.run([BIN / "mpy-cross", "-march=armv6m", "-s", source.name, "-o", target, source], check=True)
        return target.read_bytes()


def package(folder):
    """A package's modules, compiled, by their paths on the box."""
    sources = sorted(folder.rglob("*.py"))
    return {path.relative_to(folder.parent).with_suffix(".mpy").as_posix(): compiled(path) for path in sources}

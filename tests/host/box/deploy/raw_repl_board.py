"""Runs on unix MicroPython: the raw REPL of a Pico, over real littlefs in a file. `conftest.py` starts it."""

import binascii
import json
import os
import sys

import vfs

BLOCK, WINDOW = 4096, 1024
BANNER = b"raw REPL; CTRL-B to exit\r\n>"
settings = json.loads(sys.argv[1])
chip = open(settings["flash"], "r+b")  # noqa: SIM115  (for as long as the process lives)
read, write = sys.stdin.buffer.read, sys.stdout.buffer.write
steps = [0]


def step():
    """Whether the power is still on, at a command or a change to the flash."""
    steps[0] += 1
    return steps[0] < settings["cut_at"]


class Flash:
    def readblocks(self, block, buffer, offset):
        chip.seek(block * BLOCK + offset)
        chip.readinto(buffer)

    def writeblocks(self, block, data, offset):
        chip.seek(block * BLOCK + offset)
        if not step():
            chip.write(data[: len(data) // 2] if steps[0] == settings["cut_at"] else b"")
            sys.exit(1)
        chip.write(data)

    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\xff" * BLOCK, 0)
        return {4: chip.seek(0, 2) // BLOCK, 5: BLOCK}.get(operation, 0)


class Machine:
    def unique_id(self):
        return b"SIM\0\0\0\0\1"

    def sleep_ms(self, _):
        """It stands in for `time` too."""

    def reset(self):
        sys.exit(0)


class System:
    platform = "rp2"

    class implementation:
        version, _machine, _mpy = tuple(settings["version"]), settings["machine"], settings["mpy"]


def contents(folder):
    found = {}
    for name, kind, *_ in os.ilistdir(folder):
        if kind == 0x4000:
            found.update(contents(folder + name + "/"))
        else:
            with open(folder + name, "rb") as file:
                found[folder[1:] + name] = binascii.hexlify(file.read()).decode()
    return found


def run_pasted(scope):
    write(b"R\x01" + WINDOW.to_bytes(2, "little"))
    code = bytearray()
    while (byte := read(1)) not in b"\x03\x04":
        code += byte
        if not len(code) % WINDOW:
            write(b"\x01")
    write(b"\x04")
    if not step():
        sys.exit(1)
    try:
        if byte == b"\x04":
            exec(code.decode(), scope)
        write(b"\x04\x04>")
    except Exception as error:
        write(b"\x04" + repr(error).encode() + b"\x04>")


def serve():
    scope = {}
    while byte := read(1):
        if byte == b"\x01":
            write(BANNER)
        elif byte == b"\x04":
            scope = {}
            write(b"OK\r\nMPY: soft reboot\r\n" + BANNER)
        elif byte == b"\x05" and read(2) == b"A\x01":
            run_pasted(scope)


vfs.umount("/")
if settings.get("format"):
    vfs.VfsLfs2.mkfs(Flash(), readsize=256, progsize=256)
vfs.mount(vfs.VfsLfs2(Flash(), readsize=256, progsize=256, mtime=False), "/")
if settings.get("dump"):
    print(json.dumps(contents("/")))
else:
    sys.modules.update(machine=Machine(), time=Machine(), sys=System)
    serve()

"""The wire protocol's frames and constants. docs/reference/protocol.md describes the messages.

A frame is one line: `#`, then base64 of a msgpack message and its CRC-32, then a newline. So no byte is ever 0x03,
boot text falls between frames, and a frame that reaches the REPL is only a comment. The box has base64 and CRC-32 in C.
"""

import struct
from binascii import a2b_base64, b2a_base64, crc32

VERSION = 1

# A message is a list: its kind, its sequence number, then these.
COMMAND = 0  # name, arguments
REPLY = 1  # the command's sequence number, refusal or nil, result
SAMPLES = 2  # boot id, time in ms, count of samples before these, [channel, ms after that time, counts, ...]
GREETING = 3  # what the `hello` command returns

SEQUENCE_MASK = 0xFFFF
MAX_COMMAND_BYTES = 2048
LEASE_MS = 2000
"""An output that the host has not renewed for this long goes safe."""
CREDIT_BYTES = 3000
"""The box sends no more than this after a command, which is less than a computer buffers for an unread port."""

_CRC_RESIDUE = 0x2144DF1C  # the CRC-32 of any data followed by its own CRC-32


def frame(payload: bytes) -> bytes:
    """Wrap a packed message.

    >>> frame(b"abc")
    b'#YWJjwkEkNQ==\\n'
    """
    return b"#" + b2a_base64(payload + struct.pack("<I", crc32(payload)))


def unframe(text: bytes) -> bytes | None:
    """The packed message in the text after a `#`, or None if it is damaged.

    >>> unframe(b"YWJjwkEkNQ=="), unframe(b"YWJkwkEkNQ==")
    (b'abc', None)
    """
    try:
        data = a2b_base64(text)
    except ValueError:
        return None
    return data[:-4] if len(data) > 4 and crc32(data) == _CRC_RESIDUE else None

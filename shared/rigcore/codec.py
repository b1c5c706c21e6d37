"""A small msgpack codec for the box, which has none. It has every type but the extensions.

The numbers in hexadecimal are the first bytes of the formats in the msgpack specification.
"""

import struct

INT16, INT32 = 0xD1, 0xD2  # the tags of signed integers
_MAX_DEPTH = 8
_CONSTANTS = {0xC0: None, 0xC2: False, 0xC3: True}
_NUMBERS = ("f", "d", "B", "H", "I", "Q", "b", "h", "i", "q")  # tags 0xCA to 0xD3
_BYTES, _TEXT, _LIST, _MAP = 0, 1, 2, 3
_SIZED = {
    0xC4: (_BYTES, ">B"),
    0xC5: (_BYTES, ">H"),
    0xC6: (_BYTES, ">I"),
    0xD9: (_TEXT, ">B"),
    0xDA: (_TEXT, ">H"),
    0xDB: (_TEXT, ">I"),
    0xDC: (_LIST, ">H"),
    0xDD: (_LIST, ">I"),
    0xDE: (_MAP, ">H"),
    0xDF: (_MAP, ">I"),
}


class PackedList:
    """A list of `length` items, which have been encoded already."""

    def __init__(self, length: int, items: bytearray) -> None:
        self.length, self.items = length, items


def pack(value: object) -> bytes:
    """Encode one value.

    >>> pack([1, "a", None]).hex()
    '9301a161c0'
    """
    out = bytearray()
    _pack(value, out)
    return bytes(out)


def unpack(data: bytes) -> object:
    """Decode exactly one value. Anything else raises ValueError.

    >>> unpack(bytes.fromhex("9301a161c0"))
    [1, 'a', None]
    """
    value, end = _unpack(data, 0, _MAX_DEPTH)
    if end != len(data):
        raise ValueError("bytes after the message")
    return value


def _pack(value: object, out: bytearray) -> None:
    if value is None:
        out.append(0xC0)
    elif value is True or value is False:
        out.append(0xC3 if value else 0xC2)
    elif isinstance(value, int):
        _pack_int(value, out)
    elif isinstance(value, str):
        text = value.encode()
        _pack_size(len(text), 0xA0, 32, 0xDA, out)
        out.extend(text)
    elif isinstance(value, float):
        out.extend(struct.pack(">Bd", 0xCB, value))
    elif isinstance(value, dict):
        _pack_size(len(value), 0x80, 16, 0xDE, out)
        for key, item in value.items():
            _pack(key, out)
            _pack(item, out)
    elif isinstance(value, (list, tuple)):
        _pack_size(len(value), 0x90, 16, 0xDC, out)
        for item in value:
            _pack(item, out)
    elif isinstance(value, (bytes, bytearray)):
        _pack_size(len(value), 0, 0, 0xC5, out)
        out.extend(value)
    elif isinstance(value, PackedList):
        _pack_size(value.length, 0x90, 16, 0xDC, out)
        out.extend(value.items)
    else:
        raise ValueError("cannot pack this type")


def _pack_int(value: int, out: bytearray) -> None:
    if -32 <= value < 128:
        out.append(value & 0xFF)
    elif -0x8000 <= value < 0x8000:
        out.extend(struct.pack(">Bh", INT16, value))
    elif -0x80000000 <= value < 0x80000000:
        out.extend(struct.pack(">Bi", INT32, value))
    elif -0x8000000000000000 <= value < 0:
        out.extend(struct.pack(">Bq", 0xD3, value))
    elif 0 < value < 0x10000000000000000:
        out.extend(struct.pack(">BQ", 0xCF, value))
    else:
        raise ValueError("integer over 64 bits")


def _pack_size(size: int, short_tag: int, short_limit: int, tag16: int, out: bytearray) -> None:
    if size < short_limit:
        out.append(short_tag | size)
    elif size < 0x10000:
        out.extend(struct.pack(">BH", tag16, size))
    else:
        out.extend(struct.pack(">BI", tag16 + 1, size))


def _number(layout: str, data: bytes, at: int) -> tuple[int, int]:
    end = at + struct.calcsize(layout)
    if end > len(data):
        raise ValueError("message cut short")
    return struct.unpack_from(layout, data, at)[0], end


def _unpack(data: bytes, at: int, depth: int) -> tuple[object, int]:
    if at >= len(data) or not depth:
        raise ValueError("message cut short, or nested too deep")
    tag = data[at]
    at += 1
    if tag < 0x80:
        return tag, at
    if tag >= 0xE0:
        return tag - 0x100, at
    if tag < 0xA0:
        kind, size = _MAP if tag < 0x90 else _LIST, tag & 0x0F
    elif tag < 0xC0:
        kind, size = _TEXT, tag & 0x1F
    elif tag in _CONSTANTS:
        return _CONSTANTS[tag], at
    elif 0xCA <= tag <= 0xD3:
        return _number(">" + _NUMBERS[tag - 0xCA], data, at)
    elif tag in _SIZED:
        kind, layout = _SIZED[tag]
        size, at = _number(layout, data, at)
    else:
        raise ValueError("unknown msgpack type")
    if size > len(data) - at:
        raise ValueError("message cut short")
    if kind <= _TEXT:
        raw = data[at : at + size]
        return raw.decode() if kind == _TEXT else raw, at + size
    items = []
    for _ in range(size if kind == _LIST else 2 * size):
        item, at = _unpack(data, at, depth - 1)
        items.append(item)
    if kind == _LIST:
        return items, at
    keys = items[::2]
    if not all(isinstance(key, str) for key in keys):
        raise ValueError("map keys must be text")
    return dict(zip(keys, items[1::2])), at

import subprocess

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driprig import paths
from driprig.box.link.frames import Unframer, encode_command
from driprig.box.sim.process import interpreter
from rigcore import codec, wire

SCALARS = (
    st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.floats(allow_nan=False) | st.text() | st.binary()
)
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=6)
EDGES = [sign * 2**bits + step for bits in (0, 5, 7, 8, 15, 16, 30, 31, 32, 62) for sign in (1, -1) for step in (-1, 0)]
EDGES += [
    2**64 - 1,
    -(2**63),
    "é" * 16,
    "x" * 31,
    "x" * 70_000,
    b"\x03" * 300,
    list(range(16)),
    0.1,
    {"a": [None, True]},
]


def depth(value):
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return 1 + max(map(depth, items), default=0)


@given(VALUES.filter(lambda value: depth(value) <= 8))
def test_the_codec_agrees_with_the_msgpack_library(value):
    assert msgpack.unpackb(codec.pack(value)) == value
    assert codec.unpack(msgpack.packb(value)) == value


@given(st.binary(max_size=40))
def test_any_bytes_decode_as_the_library_does_or_raise_value_error(data):
    try:
        value = codec.unpack(data)
    except ValueError:
        return
    assert repr(value) == repr(msgpack.unpackb(data))


def test_codec_and_frames_give_the_same_on_micropython():
    script = (
        f"import sys\nsys.path.insert(0, {str(paths.RIGCORE.parent)!r})\nfrom rigcore import codec, wire\n"
        "value = codec.unpack(wire.unframe(sys.stdin.buffer.read()[1:]))\n"
        "sys.stdout.buffer.write(wire.frame(codec.pack(value)))"
    )
    sent = wire.frame(msgpack.packb(EDGES))
    echoed = subprocess.run([*interpreter(), "-c", script], input=sent, capture_output=True, check=True).stdout
    assert msgpack.unpackb(wire.unframe(echoed[1:])) == EDGES


@given(st.binary())
def test_no_byte_to_the_box_is_a_control_character(data):
    assert min(encode_command(3, "set", {"x": data, "y": 3})[:-1]) >= 0x20


def test_no_flipped_bit_or_cut_changes_a_message():
    message = [wire.SAMPLES, 1, 2, 3, 4, [0, 5, 6]]
    frame = wire.frame(msgpack.packb(message))
    damaged = [
        frame[:at] + bytes([frame[at] ^ 1 << bit]) + frame[at + 1 :] for at in range(len(frame)) for bit in range(8)
    ]
    for bad in damaged + [frame[:at] for at in range(len(frame))]:
        found = Unframer().feed(bad + frame)
        assert found in ([message], [message, message])


@pytest.mark.parametrize("piece", [1, 7, 1000])
def test_boot_text_between_frames_is_kept_and_skipped(piece):
    frame = wire.frame(msgpack.packb([wire.GREETING, 1, {}]))
    stream = b"MicroPython v1.25\r\n" + frame + b"Traceback #1\r\n>>> " + frame + encode_command(1, "beat", {})
    unframer = Unframer()
    found = [message for at in range(0, len(stream), piece) for message in unframer.feed(stream[at : at + piece])]
    assert found == [[wire.GREETING, 1, {}]] * 2
    assert unframer.text == ["MicroPython v1.25", "Traceback #1", ">>>"]

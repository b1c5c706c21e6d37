"""Unframing and decoding the bench's stream, against bare msgpack on the same messages."""

import sys

import msgpack
from harness import Ratio, best_s, report

from driprig.box.link import link_to
from driprig.box.link.frames import Unframer
from driprig.box.sim.process import Simulator
from rigcore import wire


def stream() -> list[bytes]:
    """Two minutes of what the simulated bench sends, a frame to each item."""
    with Simulator({"record": True}, "bench") as simulator:
        link = link_to(simulator)
        link.call("set", output="pressure", kpa=100)
        link.held.add("pressure")
        while simulator.monotonic() < 120:
            link.poll()
        lines = "".join(simulator.ask("sent")).encode().splitlines(keepends=True)  # It writes a frame in pieces.
        return [line for line in lines if line.startswith(b"#") and line.endswith(b"\n")]


def unframed(reads: list[bytes]) -> list[object]:
    feed = Unframer().feed
    return [message for data in reads for message in feed(data)]


if __name__ == "__main__":
    frames = stream()
    payloads = [wire.unframe(frame[1:]) for frame in frames]
    reads = [b"".join(frames[at : at + 2]) for at in range(0, len(frames), 2)]  # as the link gets them, a few at a time
    if unframed(reads) != [msgpack.unpackb(payload) for payload in payloads]:
        sys.exit("The two give different messages, so their times cannot be compared.")
    works = (lambda: unframed(reads), lambda: [msgpack.unpackb(payload) for payload in payloads])
    turns = [[best_s(work, 1) for work in works] for _ in range(100)]  # in turn, so that both meet the same load
    own_s, peer_s = map(min, zip(*turns, strict=True))
    sys.exit(report(Ratio(f"unframing {len(frames):,} messages / bare msgpack", own_s, peer_s, 3)))

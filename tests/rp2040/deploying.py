"""`driprig deploy` to an emulated Pico, over the TCP bridge."""

import json
import struct
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest import mock

import driprig
from rigcore import journal
from rp2040.usb_port import TcpBridge


def full_journal(board):
    """The files of a journal that takes all the flash that it may, with room in its last file for a few records."""
    numbers = range(board["journal_segments"] * journal.SEGMENT_RECORDS - 20)
    files = {"journal.json": json.dumps({"format": 1, "id": 7, "names": ["", "boot"]}).encode()}
    for segment, start in enumerate(numbers[:: journal.SEGMENT_RECORDS]):
        rows = [(number, 1_775_000_000, 1, 0, 0, 0, 0, 0, 0) for number in numbers[start:][: journal.SEGMENT_RECORDS]]
        files[f"journal/{segment}"] = b"".join(struct.pack(journal.RECORD, *row) for row in rows)
    return files


def deploy(pico, *board):
    """The host's time-outs keep to emulated time, or it would ask again faster than the box can answer."""
    started_s, clock = pico.now_s, SimpleNamespace(monotonic=pico.monotonic, sleep=time.sleep)
    with (
        mock.patch("driprig.box.deploy.time", clock),
        mock.patch("mpremote.transport_serial.time", clock),
        ThreadPoolExecutor(1) as host,
        TcpBridge(pico) as bridge,
    ):
        job = host.submit(driprig.deploy_firmware, *board, port=bridge.url)
        try:
            bridge.serve_until(job.done, timeout_s=900)
        finally:
            clock.monotonic = time.monotonic  # so that a host which still waits gives up
    result = job.result()
    print(f"Emulated: {len(result.written)} files written and the box greeted in {pico.now_s - started_s:.1f} s")
    return result

"""`driprig deploy` to an emulated Pico, over the TCP bridge."""

import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest import mock

import driprig
from rp2040.usb_port import TcpBridge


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

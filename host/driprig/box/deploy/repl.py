"""Calls the functions of `on_box.py` on a board, through mpremote."""

import ast
import io
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from driprig.errors import BoxError, InputError
from driprig.text import Text

_LINK_ERRORS = (TransportError, OSError, struct.error)  # mpremote unpacks a reply that may not have come
_PATIENCE_S = 30
_SWAP_PATIENCE_S = 180  # some hundred erases, at a flash chip's worst


def interrupted(cause: Text) -> BoxError:
    return BoxError(Text("{cause} Give the same command again: it goes on from where it stopped.", cause=cause))


class Repl:
    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport

    def call(self, function: str, *arguments: Any) -> Any:
        printed = self.execute(f"print(repr({function}(*{arguments!r})))")
        try:
            return ast.literal_eval(printed.decode())
        except (ValueError, SyntaxError):
            raise interrupted(Text("The board's answer was garbled: {answer}.", answer=repr(printed[:80]))) from None

    def execute(self, code: str) -> bytes:
        try:
            printed, traceback = self._transport.exec_raw(code, timeout=_SWAP_PATIENCE_S)
        except _LINK_ERRORS as error:
            port = self._transport.device_name
            raise interrupted(Text("The link to {port} was lost: {cause}.", port=port, cause=str(error))) from None
        if traceback:
            last_line = traceback.decode(errors="replace").splitlines()[-1]
            raise interrupted(Text("The board failed with {error}.", error=last_line))
        return printed


@contextmanager
def raw_repl(port: str) -> Iterator[Repl]:
    """Stop whatever the board runs. However this ends, reset it, so that a box goes back to its work."""
    transport = _open(port)
    with closing(transport.serial):
        if not (_enter(transport) or _enter(transport)):  # the first Ctrl-C may only end what a killed host began
            raise BoxError(
                Text(
                    "No MicroPython answers on {port}. Plug the Pico in again. If it is new, hold BOOTSEL as you do, "
                    "and copy the image from micropython.org onto the drive that appears.",
                    port=port,
                )
            )
        repl = Repl(transport)
        try:
            repl.execute(Path(__file__).with_name("on_box.py").read_text("utf-8"))
            yield repl
        except BaseException:
            _enter(transport)  # the board may be in the middle of a command
            raise
        finally:
            with suppress(*_LINK_ERRORS):
                transport.exec_raw_no_follow("import machine, time\ntime.sleep_ms(100)\nmachine.reset()")


def _open(port: str) -> SerialTransport:
    try:
        transport = SerialTransport(port)
    except TransportError:
        raise BoxError(
            Text(
                "{port} cannot be opened. Check the cable and your permissions, and close any program that uses it.",
                port=port,
            )
        ) from None
    except ValueError as error:
        raise InputError(Text("{port} is not a port: {cause}.", port=port, cause=str(error))) from None
    transport.is_pty = True  # makes mpremote wait in `read`, where it would sleep 10 ms between looks
    transport.serial.write_timeout = _PATIENCE_S
    return transport


def _enter(transport: SerialTransport) -> bool:
    """The soft reset runs boot.py, which makes the outputs safe and feeds an armed watchdog."""
    try:
        transport.serial.timeout = 1
        with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
            transport.enter_raw_repl(soft_reset=True)
        transport.serial.timeout = _PATIENCE_S
    except _LINK_ERRORS:
        return False
    return True

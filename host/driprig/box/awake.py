"""Keeps the computer from going to sleep in the middle of a measurement."""

from collections.abc import Iterator
from contextlib import contextmanager

from driprig.box.operator import Operator
from driprig.text import Text


@contextmanager
def kept_awake(operator: Operator, *, simulated: bool) -> Iterator[None]:
    """The screen may still go dark. A simulation loses nothing by a sleep, so it lets the computer have one."""
    if simulated:
        yield
        return
    from wakepy import keep

    with keep.running(on_fail="pass") as mode:
        if not mode.active:
            operator.tell(Text("This computer cannot be kept awake. If it sleeps when idle, switch that off for now."))
        yield

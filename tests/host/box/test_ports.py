from types import SimpleNamespace

import pytest
import serial

from driprig.box.link import Link, ports
from driprig.errors import BoxError


def attach(monkeypatch, *devices):
    found = [SimpleNamespace(device=name, vid=0x2E8A, pid=5, serial_number=number) for name, number in devices]
    other = SimpleNamespace(device="modem", vid=1, pid=5, serial_number=None)
    monkeypatch.setattr(ports.list_ports, "comports", lambda: [other, *found])


def test_the_one_box_is_found(monkeypatch):
    attach(monkeypatch, ("COM3", "a"))
    assert ports.find_port() == "COM3"
    for devices, cause in [((), "No box"), ((("COM3", "a"), ("COM4", "b")), "COM3, COM4")]:
        attach(monkeypatch, *devices)
        with pytest.raises(BoxError, match=cause):
            ports.find_port()


def test_a_box_that_comes_back_under_another_name_is_followed(monkeypatch):
    attach(monkeypatch, ("COM3", "a"))
    open_port = ports.opener("COM3")
    attach(monkeypatch, ("COM3", "b"), ("COM5", "a"))
    monkeypatch.setattr(serial, "serial_for_url", lambda url, **options: url)
    assert open_port() == "COM5"


def test_a_port_that_only_echoes_is_no_box():
    with pytest.raises(BoxError, match="No driprig box answers"):
        Link(ports.opener("loop://"), "loop://", patience_s=0.2)

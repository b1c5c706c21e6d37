"""The closed forms against finite elements."""

import json

import numpy as np
import pytest

from driprig.design import deflection
from driprig.design.fem import fit, table
from driprig.design.fem.membrane import Membrane
from driprig.design.fem.strip import Strip

SHIPPED = json.loads(deflection.TABLE.read_text())


def test_the_shipped_coefficients_are_those_that_the_shipped_solves_give():
    assert SHIPPED["version"] == deflection.TABLE_VERSION
    assert fit.fit_law(SHIPPED["rows"])._asdict() == pytest.approx(SHIPPED["law"], rel=0.01)


def test_the_shipped_solves_can_be_made_again():
    for kind, rows in table.solve_table(membranes=1, strips=1).items():
        assert np.array(rows) == pytest.approx(np.array(SHIPPED["rows"][kind][: len(rows)]), rel=1e-3, abs=1e-4)


def test_a_membrane_that_is_not_in_the_table():
    shape, outlet_mm, boss_mm = (11.3, 0.93, 2.1), 0.8, 4.2
    membrane = Membrane(*shape, outlet_mm, boss_mm)
    membrane.load(75)
    membrane.gap_mm = gap_mm = membrane.sag_mm(membrane.boss_mm)[0]
    assert deflection.touch_kpa(*shape, gap_mm, outlet_mm) == pytest.approx(75, rel=0.04)
    for loads_kpa in (60, 200), (100, 200):
        membrane.load(*loads_kpa)
        seat = deflection.seat(*shape, gap_mm, outlet_mm, boss_mm, *loads_kpa)
        assert seat.gap_mm == pytest.approx(max(membrane.clearance_mm[0], 0), abs=0.02 * gap_mm)
        assert seat.contact_radius_mm == pytest.approx(membrane.contact_radius_mm, abs=0.25)


def test_a_groove_that_is_not_in_the_table():
    expected_mm = Strip(0.45, 0.9, 1.7).intrusion_mm(280)
    assert deflection.intrusion_mm(0.45, 0.9, 1.7, 280) == pytest.approx(expected_mm, rel=0.03)


def test_the_gap_for_a_load_is_closed_by_that_load():
    *shape, load_kpa = np.random.default_rng(1).uniform((6, 0.8, 1.1, 1), (16, 1.4, 5.5, 150), (2000, 4)).T
    gap_mm = deflection.gap_for_touch_mm(*shape, load_kpa, 0.7)
    carried = gap_mm < shape[0] / 2  # The rest balloon.
    assert carried.mean() > 0.95
    assert deflection.touch_kpa(*shape, gap_mm, 0.7)[carried] == pytest.approx(load_kpa[carried], rel=1e-3)


def test_a_rising_load_closes_the_gap_and_then_widens_the_ring():
    gap_mm, contact_mm = deflection.seat(12, 1, 2.5, 2, 1, 3.5, np.linspace(0, 400, 801), 0)
    assert (gap_mm[0], gap_mm[-1], contact_mm[0], contact_mm[-1]) == pytest.approx((2, 0, 0.5, 1.75), abs=1e-3)
    assert np.all(np.diff(gap_mm) <= 0) and np.all(np.diff(contact_mm) >= 0)
    assert np.all(contact_mm[gap_mm > 0] == 0.5)

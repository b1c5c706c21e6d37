import pytest

from driprig import InputError, pump_flow

PAPER = {"cd_forward": 0.0468, "cd_reverse": 0.0732, "radius_mm": 10, "amplitude_mm": 0.1, "frequency_hz": 5}


@pytest.mark.parametrize(("model", "share"), [("symmetric", 0.107), ("stemme", 0.111), ("as-printed", 2.34)])
def test_the_three_models(model, share):
    result = pump_flow(**PAPER, model=model)
    assert result.stroke_ml == pytest.approx(0.015708, rel=1e-4)
    assert result.flow_ml_min == pytest.approx(share * 300 * 0.015708, rel=0.005)
    assert bool(result.warnings) == (share > 1)


def test_a_symmetric_body_pumps_nothing():
    assert pump_flow(**PAPER | {"cd_reverse": 0.0468}).flow_ml_min == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"radius_mm": -1}, "radius_mm"),
        ({"frequency_hz": float("nan")}, "frequency_hz"),
        ({"area_ratio": 1.5}, "area_ratio"),
        ({"model": "magic"}, "symmetric, as-printed, stemme"),
        ({"model": "as-printed", "cd_reverse": 0.0468}, "no finite flow"),
    ],
)
def test_bad_input(change, cause):
    with pytest.raises(InputError, match=cause):
        pump_flow(**PAPER | change)

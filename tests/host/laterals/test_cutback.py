import pytest

from driprig import ReadOptions, analyse_lateral_test
from driprig.laterals.cutback import fit_cutback


def test_each_product_of_a_table_has_its_own_length(tmp_path):
    rows = [
        f"{name},{a * drop**0.5},100,{100 - 100 * drop}"
        for name, a in (("A", 100), ("B", 200))
        for drop in (0.4, 0.3, 0.1)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["product,length_m,inlet_kpa,end_kpa", *rows]))
    result = analyse_lateral_test(tmp_path / "a.csv", options=ReadOptions(group="product"))
    lengths = {group.name: group.result.length_at_20pct_m for group in result.groups}
    assert lengths == pytest.approx({"A": 100 * 0.2**0.5, "B": 200 * 0.2**0.5})


@pytest.mark.parametrize(("gauge_error_kpa", "close"), [(None, []), (0.2, []), (0.5, ["end"])])
def test_an_end_pressure_within_the_gauges_error_of_its_limit_is_too_close_to_call(gauge_error_kpa, close):
    result = fit_cutback([90, 80, 70], [100] * 3, [60, 70, 80.3], gauge_error_kpa=gauge_error_kpa)
    assert [one.name for one in result.conditions if one.too_close_to_call] == close

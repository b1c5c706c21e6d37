import json
import math

import numpy as np
import pytest

from driprig import InputError, fit_curve
from driprig.cli import main
from driprig.maths.budget import Cause, Contribution, bounded, combine
from driprig.report.view import view
from driprig.text import Text

WORDS = Text("Words")
CAUSE = Cause("cause", WORDS, WORDS)
P = np.arange(20.0, 301, 20)


def normal(u, dof=math.inf):
    return Contribution(cause=CAUSE, u=u, dof=dof, basis=WORDS)


def test_the_gums_example_of_effective_degrees_of_freedom():
    """G.4.1: 1.03 % with 19 degrees of freedom, and so 2.2 % at 95 %."""
    budget = combine(normal(0.25, 9), normal(0.57, 4), normal(0.82, 14))
    assert (round(budget.u, 2), round(budget.coverage_factor, 2), round(budget.u95, 1)) == (1.03, 2.09, 2.2)


@pytest.mark.parametrize(("u", "dof", "bounds"), [(0, 5, [1]), (0, 5, [1, 1]), (0.2, 3, [1]), (1, 24, [1e-5, 2, 0.3])])
def test_the_interval_is_that_of_a_monte_carlo_sum(u, dof, bounds):
    rng = np.random.default_rng(0)
    errors = u * rng.standard_t(dof, 200_000) + rng.uniform(-1, 1, (200_000, len(bounds))) @ bounds
    budget = combine(normal(u, dof), *(bounded(CAUSE, bound, WORDS) for bound in bounds))
    assert budget.u95 == pytest.approx(np.quantile(np.abs(errors), 0.95), rel=0.01)


def test_an_error_that_is_not_given_is_named_with_what_it_could_do():
    notes = " ".join(view(fit_curve(P, 0.2 * P**0.5)).notes)
    moved = np.ptp([np.polyfit(np.log(P), 0.5 * np.log(P + kpa), 1)[0] for kpa in (-0.25, 0.25)])
    assert f"An error of 0.5 kPa would change “x” by {moved:.4f}. Give gauge_error_kpa" in notes


@pytest.mark.parametrize("size", [-1, math.nan, math.inf])
def test_an_error_that_cannot_be_is_refused(size):
    with pytest.raises(InputError, match=r"gauge_error_kpa is .*zero or more"):
        fit_curve(P, P, gauge_error_kpa=size)


CURVE = "pressure_kpa,flow_lph\n25,1\n100,2\n225,3\n"
CUTS = "length_m,inlet_kpa,end_kpa\n80,100,60\n40,100,90\n20,100,97.5\n"
SWEEP = "frequency_hz,voltage_vpp,flow_ul_min\n50,40,200\n50,80,500\n50,120,800\n50,160,1100\n"
PUMP = "--cd-forward 0.0468 --cd-reverse 0.0732 --radius 10 --amplitude 0.1"


@pytest.mark.parametrize(
    ("command", "table", "figure", "dominant"),
    [
        ("emitter curve FILE --gauge-error 0.01bar", CURVE, "x", "gauge"),
        ("emitter curve FILE --flow-error 1", CURVE, "k", "flow_meter"),
        ("emitter uniformity FILE --gauge-error 5", "flow_lph\n2\n2.01\n2.02\n", "mean_lph", "gauge"),
        ("emitter pressure-test FILE --flow-error 0", "before_lph,after_lph\n2,2\n", "change_pct", None),
        ("lateral test FILE --gauge-error 1", CUTS, "length_at_20pct_m", "end_gauge"),
        ("flow FILE --drift 2", "time_s,mass_g\n0,0\n60,1\n120,2\n180,3\n", "flow_lph", "drift"),
        ("pump map FILE --target 0.6 --flow-error 5", SWEEP, "target_ml_min", "flow_meter"),
        (f"pump flow {PUMP} --frequency 5", "", "flow_ml_min", "drag"),
        (f"pump flow {PUMP} --frequency 5 --u95-forward 0.001 --amplitude-error 0.01", "", "flow_ml_min", "amplitude"),
        (f"pump theory FILE {PUMP} --radius-error 2", "frequency_hz,flow_ml_min\n2,0.2\n", "efficiency", "radius"),
    ],
)
def test_each_flag_reaches_its_budget(tmp_path, capsys, command, table, figure, dominant):
    (tmp_path / "a.csv").write_text(table)
    assert main([str(tmp_path / "a.csv") if word == "FILE" else word for word in command.split()] + ["--json"]) == 0
    assert json.loads(capsys.readouterr().out)["uncertainty"][figure]["dominant"] == dominant

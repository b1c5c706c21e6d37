"""Designs and pumps in Chinese: no English word or key is left in what a reader is shown."""

import io
import re
from dataclasses import asdict, replace

import numpy as np
import pytest
from rich.console import Console

import driprig
from driprig.design.geometry import Geometry
from driprig.design.keys import worded
from driprig.design.lab import BOUNDS, LabModel
from driprig.pumps.pump_map import fit_pump_map
from driprig.pumps.theory import compare_with_theory
from driprig.report.language import translated
from driprig.report.terminal import show
from driprig.report.view import view
from driprig.text import Argument, Text, naming

SYMBOLS = {"mm", "kPa", "mL", "min", "Hz", "Vpp", "HA", "CD", "Cv", "Re", "CFD", "driprig"}
PUMP = {"cd_forward": 0.0468, "cd_reverse": 0.0732, "radius_mm": 10, "amplitude_mm": 0.1, "area_ratio": 0}


def english(text):
    """Flags are left aside, since they are to be typed."""
    return set(re.findall(r"[A-Za-z][A-Za-z_]+", re.sub(r"--[\w-]+", "", text))) - SYMBOLS


def printed(result, lang):
    console = Console(file=io.StringIO(), width=300)
    with naming(Argument.as_flag):
        show(view(result), console, lang)
        return "\n".join([console.file.getvalue(), *translated(result.warnings, lang)])


@pytest.fixture
def prediction(tmp_path, monkeypatch):
    """With dimensions that are left out, outside the standard, and outside the model."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "滴头.toml").write_text("hardness_shore_a = 65\nteeth = 15\n")
    return replace(driprig.predict_design("滴头.toml", changes={"gap_mm": 1.0}), source=None)


@pytest.mark.parametrize(
    "make",
    [
        lambda: driprig.design_emitter(4, 80, 200),
        lambda: driprig.drag_from_times([56], [57], [58], volume_ml=300, head_mm=300, bore_mm=6),
        lambda: driprig.pump_flow(**PUMP, frequency_hz=5, model="as-printed"),
        lambda: compare_with_theory([2, 3, 4], [0.19, 0.27, 0.34], **PUMP),
        lambda: fit_pump_map(np.full(4, 50), [40, 80, 120, 160], [0.2, 0.5, 0.8, 1.1]).aimed_at(0.65),
    ],
    ids=["design", "drag", "flow", "theory", "map"],
)
def test_a_table_holds_no_english(make):
    assert english(printed(make(), "zh")) == set()


def test_a_prediction_names_its_dimensions_in_chinese_but_for_programs(prediction, tmp_path):
    assert english(printed(prediction, "zh")) == {"toml"}
    page = driprig.write_report(prediction, tmp_path / "a.html", lang="zh").read_text("utf-8")
    assert "gap_mm" not in page and "齿数为 15" in page
    assert "gap_mm" in driprig.export_result(prediction, tmp_path / "a.csv", lang="zh").read_text("utf-8")
    assert "outer_diameter_mm" in printed(prediction, "en")
    assert "teeth is 15, outside the standard's 10 to 13." in prediction.to_dict()["warnings"]


def test_a_calibrations_doubts_hold_no_english():
    errors_pct = dict.fromkeys(("mean_flow_lph", "x", "activation_kpa", "range_kpa", "flow_lph"), 50.0)
    at_limits = {name: low for name, (low, _) in BOUNDS.items()}
    doubts = [*LabModel(parameters=at_limits, body=Geometry(), measured={}, errors_pct=errors_pct).doubts()]
    assert len(doubts) == 12 and english(" ".join(translated(doubts, "zh"))) == set()


def test_every_dimension_can_be_put_into_words():
    assert all(isinstance(worded(name), Text) for name in asdict(Geometry()))

import json
import os
import subprocess
import sys
from importlib.metadata import version
from importlib.resources import files

import pytest
import typer

import driprig
from driprig.cli import app, main

TIMES = str(files("driprig") / "data" / "pump_drag.csv")
PUMP = ["pump", "flow", "--cd-forward", "0.0468", "--cd-reverse", "0.0732", "--amplitude", "0.1", "--frequency", "5"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text("time_s,mass_g\n" + "".join(f"{t},{max(t - 60, 0) / 2}\n" for t in range(180)))
    (tmp_path / "curve.csv").write_text("pressure_kpa,flow_lph\n25,1\n100,2\n225,3\n")
    return lambda *arguments: (main(arguments), *capsys.readouterr())


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["flow", "log.csv", "--from", "1min", "--water", "4"], {"rate_g_s": 0.5, "flow_lph": 1.8, "u95_lph": 0}),
        ([*PUMP, "--radius", "1cm"], {"stroke_ml": 0.015708, "flow_ml_min": 0.504}),
        (
            ["emitter", "curve", "curve.csv", "--rated-flow", "0.5gph"],
            {"k": 0.2, "x": 0.5, "compensating": False, "mean_flow_lph": 2, "rated_flow_lph": 1.893}
            | dict.fromkeys(["activation_kpa", "range_kpa", "knee_kpa"]),
        ),
    ],
)
def test_json_keys_and_units_on_flags(run, arguments, expected):
    status, out, _ = run(*arguments, "--json")
    assert status == 0
    assert {key: json.loads(out)[key] for key in expected} == pytest.approx(expected, abs=5e-4)


def test_a_table_is_the_default(run):
    status, out, err = run("pump", "drag", TIMES)
    assert (status, err) == (0, "")
    assert "0.049 ± 0.011" in out


def test_warnings_and_the_report_leave_json_alone(run, tmp_path):
    status, out, err = run("flow", "log.csv", "--json", "--report", "flow.html")
    assert (status, json.loads(out)["steady"]) == (0, False)
    assert "Warning: The flow is not steady" in err
    assert "not steady" in (tmp_path / "flow.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["flow", "nothing.csv"], "nothing.csv"),
        (["flow"], "FILE"),
        (["flow", "log.csv", "--from", "3kPa"], "kPa"),
        (["flow", "log.csv", "--from", "900"], "log.csv: The window"),
        (["flow", "log.csv", "--column", "mass_g"], "NAME=VALUE"),
        (["flow", "log.csv", "--report", "log.csv"], ".html"),
        (["flow", "log.csv", "--report", "no/such.html"], "no folder"),
        (["emitter", "curve", "curve.csv", "--band", "0"], "band"),
        ([*PUMP, "--radius", "nan"], "finite"),
        (["frobnicate"], "frobnicate"),
    ],
)
def test_bad_input_exits_2_with_a_message(run, arguments, cause):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (driprig.BoxError("The box is silent."), 3, "silent"),
        (PermissionError(13, "Permission denied", "log.csv"), 2, "log.csv: Permission denied"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_failures_become_exit_statuses(run, monkeypatch, error, status, message):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("driprig.runs.flow_files.read_kind", fail)
    found, _, err = run("flow", "log.csv")
    assert found == status
    assert message in err


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_ends_quietly(flags):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "driprig", *PUMP, "--radius", "10", *flags]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_help_loads_no_heavy_library():
    code = "import sys, driprig.cli; driprig.cli.main(['--help']); print(*sys.modules, file=sys.stderr)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stderr.split()
    assert not {"numpy", "scipy", "matplotlib", "jinja2", "openpyxl"} & set(loaded)


def test_every_command_shows_an_example():
    waiting = [("driprig", typer.main.get_command(app))]
    for name, command in waiting:
        below = getattr(command, "commands", {})
        waiting += [(f"{name} {word}", child) for word, child in below.items()]
        assert below or f"Example: {name}" in command.epilog


def test_version(run):
    assert run("--version") == (0, f"driprig {version('driprig')}\n", "")


def test_every_public_name_is_there_and_documented():
    assert all(getattr(driprig, name).__doc__ for name in driprig.__all__)
    assert not hasattr(driprig, "fit_slope")

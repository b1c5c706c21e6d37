import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_demo_runs_from_a_built_wheel_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    script = (
        "import sys, driprig.cli, driprig.paths as p; assert 'site' in p.FIRMWARE.parts; sys.exit(driprig.cli.main())"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", script, "demo", "--json"], cwd=tmp_path, env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    demo = json.loads(done.stdout)
    drag, sweep, paper = demo["results"][:3]
    assert abs(drag["rows"][0]["cd_reverse"] - 0.0732) < 0.002
    assert (drag["simulated"], sweep["simulated"], paper["simulated"]) == (True, True, False)
    assert abs(sweep["k"] / 0.31 - 1) < 0.01 and abs(sweep["x"] - 0.47) < 0.005
    assert all(abs(day["true_ml"] / day["planned_ml"] - 1) < 0.02 for day in demo["results"][3]["boxes"][0]["days"])
    assert 'class="mark fail"' not in (tmp_path / demo["report"]).read_text("utf-8")
    assert "SIMULATED" in (tmp_path / demo["report"]).read_text()

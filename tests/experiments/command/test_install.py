"""The wheel holds all that the command needs."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from experiments.results import read_result

ROOT = Path(__file__).parents[3]


def test_the_command_runs_from_a_wheel(tmp_path):
    def run(*command, **options):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT)
    (wheel,) = tmp_path.glob("dist/*.whl")
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    configs = {path.relative_to(ROOT) for path in ROOT.glob("conf/**/*.yaml")}
    assert configs == {path.relative_to(site) for path in site.glob("conf/**/*.yaml")}
    code = (
        "import conf, experiments, importlib.metadata as m\n"
        f"assert all(module.__file__.startswith({str(site)!r}) for module in (conf, experiments))\n"
        "m.distribution('efce-lab').entry_points['efce'].load()()"
    )
    arguments = ["-m", "iterations=10", "wandb.mode=disabled", "hydra.run.dir=x", "hydra.sweep.subdir=job"]
    run(sys.executable, "-c", code, *arguments, env={**os.environ, "PYTHONPATH": str(site)})
    assert read_result(tmp_path / "x/job")["status"] == "done"
    assert (tmp_path / "x/report.html").exists()

"""Run the commands and examples of the README and the docs, each page in an empty folder."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from experiments.command import run_command
from experiments.results import read_result

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(
        r"^```(python|bash)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line, comments=True) or ["efce", "--help"]
            assert program == "efce", line
            assert run_command(arguments) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_ci_runs_the_readmes_test_command():
    command = (ROOT / ".ci" / "run").read_text().splitlines()[-1]
    assert "pytest" in command
    assert command in (ROOT / "README.md").read_text(encoding="utf-8").splitlines()


def test_the_example_learner_runs_from_a_users_folder(tmp_path):
    folder = shutil.copytree(ROOT / "examples" / "own_learner", tmp_path / "mine")
    (line,) = re.findall(
        r"^efce (--config-dir .*)", (ROOT / "docs" / "learners.md").read_text("utf-8"), re.MULTILINE
    )
    command = [sys.executable, "-P", "-m", "experiments.cli", *line.split(), "hydra.run.dir=run"]
    subprocess.run(command, cwd=folder, check=True)
    result = read_result(folder / "run")
    assert result["learner"] == "squared_cfr"
    assert result["profile"]["nfcce_gap"] < 0.01  # uniform play has 0.54

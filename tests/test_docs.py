"""Run the commands and examples of the README and the docs, each page in an empty folder."""

import importlib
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
        r"^```(python|bash|yaml)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def run_commands(code):
    for line in code.replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            assert words[0] == "efce", line
            assert run_command(words[1:]) == 0, line


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code in blocks(page):
        if named := re.match(r"# File: (.*)\n", code):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(code, encoding="utf-8")
            importlib.invalidate_caches()
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "bash":
            run_commands(code)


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


def test_the_manual_shows_the_example_learner_as_it_is():
    _, code = (ROOT / "examples" / "own_learner" / "plain_trigger.py").read_text("utf-8").split("\n\n", 1)
    assert code in (ROOT / "docs" / "extending.md").read_text("utf-8")


def test_the_example_learner_runs_from_a_users_folder(tmp_path):
    folder = shutil.copytree(ROOT / "examples" / "own_learner", tmp_path / "mine")
    line = "--config-dir conf learner=squared_cfr game=kuhn"
    command = [sys.executable, "-P", "-m", "experiments.cli", *line.split(), "hydra.run.dir=run"]
    subprocess.run(command, cwd=folder, check=True)
    result = read_result(folder / "run")
    assert result["learner"] == "squared_cfr"
    assert result["profile"]["nfcce_gap"] < 0.01  # uniform play has 0.54

"""Run the commands and examples of the README and the docs, each page in an empty folder.

A `text` block that follows an example directly, or after a line that ends in "prints:", is its output. Each
of its lines must be printed, in that order, and `...` stands for anything. `CLAIMS` has the figures in prose.
"""

import csv
import importlib
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from equilibria import evaluate
from experiments.command import run_command
from experiments.results import read_result

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


EXAMPLE = r"^```(python|bash|yaml)\n((?s:.*?))^```\n(?:\n(?:.*prints:\n\n)?```text\n((?s:.*?))^```)?"


def tutorial_optimum(_):
    best = read_result("runs/best")
    return best["solver"]["status"] == "optimal" and round(best["objective"], 2) == 10.78


def tutorial_play(_):
    learned = read_result("runs/learned")
    return max(learned["profile"]["efce_gap"], learned["profile"]["bce_gap"]) < 1e-6


def tutorial_regret(_):
    with open("paper/regret/plot.csv", encoding="utf-8") as file:
        regret = {int(row["iteration"]): float(row["cumulative_regret_1"]) for row in csv.DictReader(file)}
    return regret[10_000] / regret[100] == pytest.approx(10, rel=0.15)


def readme_conversion(names):
    raw, converted = (evaluate(names[profile]) for profile in ("play", "converted"))
    return raw.bce_gap == pytest.approx(1, abs=0.01) and converted.bce_gap <= raw.efce_gap + 1e-12


# For each page, words that it has, and their test. It is given the names that the examples defined.
CLAIMS = {
    "README.md": {"keeps a BCE gap of 1": readme_conversion},
    "tutorial.md": {
        "a welfare of 10.78": tutorial_optimum,
        "the play was a BCE already": tutorial_play,
        "grows like the reference line": tutorial_regret,
    },
}


def blocks(page):
    """The language, the code and the output, if it is shown, of each example."""
    return re.findall(EXAMPLE, page.read_text(encoding="utf-8"), re.MULTILINE)


def is_printed(shown, printed):
    lines = (" ".join(line.split()) for line in printed.splitlines())
    patterns = [re.escape(" ".join(line.split())).replace(r"\.\.\.", ".*") for line in shown.splitlines()]
    return all(any(re.fullmatch(own, line) for line in lines) for own in patterns if own not in ("", ".*"))


def test_output_that_differs_from_the_page_is_noticed():
    assert is_printed("gap  1\n...\nin ... s", "start\ngap 1\nin 0.3 s")
    assert not is_printed("gap 1", "gap 1.5") and not is_printed("b\na", "a\nb")


def run_commands(code):
    for line in code.replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            assert words[0] == "efce", line
            assert run_command(words[1:]) == 0, line


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code, shown in blocks(page):
        if named := re.match(r"# File: (.*)\n", code):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(code, encoding="utf-8")
            importlib.invalidate_caches()
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "bash":
            run_commands(code)
        printed = "".join(capsys.readouterr())
        assert is_printed(shown, printed), printed
    for words, holds in CLAIMS.get(page.name, {}).items():
        assert words in " ".join(page.read_text(encoding="utf-8").split()), words
        assert holds(namespace), words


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

"""Saved folders are found by their names and resumed by their identities, so neither may ever change."""

import json
import shutil
from pathlib import Path

import pytest
from command_tools import CASES
from hydra import compose, initialize_config_module

from experiments.jobs.job import Job
from experiments.jobs.order import Order
from experiments.settings import identity
from experiments.settings.config import KEYS, to_config
from experiments.settings.schema import Key
from experiments.settings.values import as_given
from experiments.task_table import LEARN

# What the release's own code gave for each command, beside the files of `_inputs`.
RELEASED = json.loads(Path(__file__).with_name("identities_c9add3c.json").read_text())


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CASES / "two_step.efg", "g.efg")
    shutil.copy(CASES / "two_step.efce.json", "p.json")
    Path("o.csv").write_bytes(b"leaf,value\n0,1\n")
    Path("mine.py").write_bytes(b"import dynamics\nmake = dynamics.cfr\n")
    with initialize_config_module("conf", version_base=None):
        yield


def marks(command, *, with_identity=True):
    cfg, here = compose("config", command.split(), return_hydra_config=True), str(Path.cwd())
    found = {"folder": identity.job_name(_root_=cfg)}
    if with_identity:
        found["identity"] = Job(
            Order(to_config(cfg, cfg.hydra.runtime.choices), [], "x", here, [here])
        ).identity
    return found


def assert_both_differ(first, second):
    assert first["folder"] != second["folder"] and first["identity"] != second["identity"]


@pytest.mark.parametrize("command", RELEASED)
def test_a_released_command_keeps_its_folder_and_identity(command):
    assert marks(command, with_identity="identity" in RELEASED[command]) == RELEASED[command]


@pytest.mark.parametrize(
    ("name", "tasks", "command"), [("later", (LEARN,), ""), ("solver.later", (), "task=solve")]
)
def test_a_later_key_counts_only_away_from_its_default(monkeypatch, name, tasks, command):
    monkeypatch.setitem(KEYS, name, Key(0.001, as_given, "A later key", tasks))
    assert marks(f"{command} +{name}=1e-3") == RELEASED[command]
    assert_both_differ(marks(f"{command} +{name}=2"), RELEASED[command])


@pytest.mark.parametrize(
    ("file", "line", "name", "command"),
    [
        ("minimizer/rm_plus.yaml", "later: 1e-3", "minimizer.later", ""),
        ("experiment/paper.yaml", "  later: 1e-3", "study.later", "experiment=paper"),
    ],
)
def test_a_later_argument_counts_only_away_from_its_files_value(monkeypatch, file, line, name, command):
    assert_both_differ(marks(f"{command} +{name}=0.001"), RELEASED[command])
    conf = shutil.copytree(identity.CONF, Path("later_conf"))
    (conf / file).write_text(f"{(conf / file).read_text()}{line}\n")
    monkeypatch.setattr(identity, "CONF", conf)
    monkeypatch.setattr(identity, "_built_in", identity._built_in.__wrapped__)
    assert marks(f"{command} +{name}=0.001") == RELEASED[command]
    assert_both_differ(marks(f"{command} +{name}=2"), RELEASED[command])

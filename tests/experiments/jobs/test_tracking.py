"""wandb's client is real. Every server that a test names is its own, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest
import wandb_stand_in

from experiments.jobs import tracking
from experiments.results import read_curves, read_result
from experiments.tasks import stores

ROWS = [{"iteration": 10**k, "efce_gap": 1 / 3**k, "raw_bce_gap": None} for k in range(4)]
LOGGED = [
    {"_step": row["iteration"], "iteration": row["iteration"], "efce_gap": row["efce_gap"]} for row in ROWS
]


@pytest.fixture(autouse=True, scope="module")
def _no_account(tmp_path_factory):
    """An empty home, no key, and a port that is held but not listened on."""
    home = tmp_path_factory.mktemp("home")
    kept = {k: v for k, v in os.environ.items() if "WANDB" not in k and "PROXY" not in k.upper()}
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        own = {"HOME": str(home), "NETRC": str(home / "netrc"), "WANDB_CONFIG_DIR": str(home)}
        own |= {"WANDB_BASE_URL": f"http://127.0.0.1:{closed.getsockname()[1]}"}
        own |= {"WANDB_MODE": "offline", "WANDB_ERROR_REPORTING": "false"}
        with mock.patch.dict(os.environ, kept | own, clear=True):
            import wandb

            wandb.teardown()  # wandb keeps the settings that it first saw.
            yield
            wandb.teardown()


def start(folder, mode="offline", **options):
    config = {"task": "learn", "wandb": {"mode": mode, "project": "tests"}}
    return tracking.start_run(folder=folder, config=config, name="a job", group="a sweep", **options)


def python(*arguments, cwd=None):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done


def read_back(folder):
    """The one offline run of a folder, as wandb's own reader sees it."""
    (path,) = folder.glob("wandb/offline-run-*/*.wandb")
    lines = python("-m", "wandb", "leet", "inspect", "--json", path).stdout.splitlines()
    run = SimpleNamespace(history=[], summary={}, exit_code=None)
    for record in map(json.loads, lines):
        body = record.get(record["type"])
        if record["type"] == "run":
            run.about = body
        elif record["type"] == "history":
            run.history.append({k: v for k, v in body["item"].items() if k not in ("_runtime", "_timestamp")})
        elif record["type"] == "summary":
            run.summary |= body.get("update", {})
        elif record["type"] == "exit":
            run.exit_code = body.get("exit_code", 0)
    return run


def test_a_sweep_of_four_jobs_gives_four_runs_that_match_their_curves(tmp_path):
    overrides = ["game=extended_bos,kuhn", "seed=0,1", "iterations=30", "hydra.run.dir=sweep"]
    python("-m", "experiments.cli", "-m", *overrides, cwd=tmp_path)
    folders = [path.parent for path in tmp_path.glob("sweep/*/result.json")]
    runs = [read_back(folder) for folder in folders]
    assert len({run.about["run_id"] for run in runs}) == len({run.about["display_name"] for run in runs}) == 4
    assert len({run.about["run_group"] for run in runs}) == 1
    for folder, run in zip(folders, runs, strict=True):
        result, curves = read_result(folder), read_curves(folder)
        rows = [{key: value for key, value in row.items() if value is not None} for row in curves]
        assert run.history == [{"_step": row["iteration"], **row} for row in rows]
        assert run.history[-1]["_step"] == 30
        assert {"regret_2", "raw_bce_gap", "converted_bce_gap", "lp_max_welfare"} <= set(run.history[-1])
        assert run.about["config"]["update"] == {"_wandb": {}, **result["config"]}
        assert run.summary["lp/max_welfare"] == result["lp"]["max_welfare"]
        assert run.summary["converted/bce_gap"] == result["converted"]["bce_gap"]
        assert run.summary["figures/convergence"]["_type"] == "image-file"
        assert run.exit_code == 0
    assert (tmp_path / "sweep" / "report.html").exists()


def test_runs_that_are_open_together_stay_apart_and_a_failure_is_recorded(tmp_path):
    with start(tmp_path / "good") as good:
        with pytest.raises(ZeroDivisionError), start(tmp_path / "bad") as bad:
            good.log(ROWS[0])
            bad.log(ROWS[1])
            raise ZeroDivisionError
        good.log(ROWS[2])
    with start(tmp_path / "marked") as marked:
        marked.summarize({"status": "failed", "error": "why"})
    good, bad, marked = (read_back(tmp_path / name) for name in ("good", "bad", "marked"))
    assert (good.history, good.exit_code) == ([LOGGED[0], LOGGED[2]], 0)
    assert (bad.history, bad.exit_code) == ([LOGGED[1]], 1)
    assert (marked.summary["error"], marked.exit_code) == ("why", 1)


def test_a_resumed_job_ends_with_one_complete_run(tmp_path):
    with pytest.raises(KeyboardInterrupt), start(tmp_path) as tracker:
        for row in ROWS[:3]:
            tracker.log(row)
        raise KeyboardInterrupt
    first = read_back(tmp_path)
    with start(tmp_path) as tracker:
        for row in ROWS:
            tracker.log(row)
    second = read_back(tmp_path)
    assert (first.exit_code, second.exit_code) == (1, 0)
    assert second.about["run_id"] == first.about["run_id"]
    assert second.history == LOGGED


def test_online_without_a_network_goes_on_offline_and_says_so(tmp_path, caplog):
    with start(tmp_path, "online") as tracker:
        tracker.log(ROWS[0])
    assert "cannot reach http://127.0.0.1" in caplog.text and "Going on offline" in caplog.text
    assert read_back(tmp_path).history == LOGGED[:1]


@pytest.fixture
def server(monkeypatch):
    """A server that refuses everything, and lists the requests that it got."""
    import wandb

    requests = []

    class Handler(BaseHTTPRequestHandler):
        def refuse(self):
            requests.append(self.command)
            self.send_error(401)

        do_HEAD = do_GET = do_POST = refuse

    with HTTPServer(("127.0.0.1", 0), Handler) as own:
        threading.Thread(target=own.serve_forever, daemon=True).start()
        monkeypatch.setenv("WANDB_BASE_URL", f"http://127.0.0.1:{own.server_port}")
        wandb.teardown()
        yield requests
        wandb.teardown()
        own.shutdown()


def test_offline_contacts_nothing_and_online_without_a_login_goes_on_offline(tmp_path, server, caplog):
    with start(tmp_path / "offline") as tracker:
        tracker.log(ROWS[0])
    assert server == []
    with start(tmp_path / "online", "online") as tracker:
        tracker.log(ROWS[0])
    assert server
    assert "not logged in" in caplog.text and "Going on offline" in caplog.text
    assert read_back(tmp_path / "online").history == LOGGED[:1]


@pytest.fixture
def stand_in(monkeypatch):
    import wandb

    with wandb_stand_in.serving() as own:
        monkeypatch.setenv("WANDB_BASE_URL", own.url)
        monkeypatch.setenv("WANDB_API_KEY", "0" * 40)  # Only the stand-in sees it.
        wandb.teardown()
        yield own
        wandb.teardown()


def gaps(rows):
    return [(row["iteration"], row["efce_gap"]) for row in rows]


def test_online_a_run_that_goes_on_keeps_its_id_and_one_that_overwrites_gets_another(efce, stand_in):
    run = ["wandb.mode=online", "lp=off", "points_per_decade=2", "hydra.run.dir=x"]
    assert "wandb" not in efce(*run, "iterations=10") + efce(*run, "iterations=100")
    (first,) = stand_in.runs.values()
    before = gaps(read_curves("x"))
    assert gaps(first.history) == before
    efce(*run, "iterations=32", "seed=1", "overwrite=true")
    _, second = stand_in.runs.values()
    assert (gaps(first.history), gaps(second.history)) == (before, gaps(read_curves("x")))


def test_the_server_gets_the_figures(tmp_path, stand_in):
    from matplotlib.image import imsave

    imsave(picture := tmp_path / "convergence.png", [[0, 1]])
    with start(tmp_path, "online") as tracker:
        tracker.summarize({"status": "done"}, [picture])
    (run,) = stand_in.runs.values()
    assert run.files[run.summary["figures/convergence"]["path"]] == picture.read_bytes()


def test_overwriting_leaves_one_offline_run_with_a_new_id(efce):
    run = ["wandb.mode=offline", "task=check", "profile=uniform", "hydra.run.dir=x", "overwrite=true"]
    efce(*run)
    first = Path("x", tracking.ID_FILE).read_text()
    efce(*run)
    (kept,) = Path("x").glob("wandb/offline-run-*")
    assert first not in kept.name


def signal_wandbs_process(number):
    """Signal the process that wandb started for this test, and wait for its end."""
    import wandb

    process = wandb.setup().ensure_service()._proc._process
    process.send_signal(number)
    process.wait(60)


def at_first_block(monkeypatch, action):
    append, actions = stores.SpooledPlay.append, [action]

    def acting(*arguments):
        append(*arguments)
        while actions:
            actions.pop()()

    monkeypatch.setattr(stores.SpooledPlay, "append", acting)


@pytest.mark.parametrize("mode", ["offline", "online"])
def test_the_death_of_wandbs_process_costs_a_notice_and_the_next_job_is_tracked(
    efce, monkeypatch, stand_in, mode
):
    at_first_block(monkeypatch, lambda: signal_wandbs_process(signal.SIGKILL))
    run = [f"wandb.mode={mode}", "iterations=10", "lp=off"]
    assert efce(*run, "seeds=[0,1]", "hydra.run.dir=x").count("wandb failed") == 2
    assert read_result("x/seed_1")["status"] == "done"
    assert "wandb" not in efce(*run, "hydra.run.dir=y")
    history = read_back(Path("y")).history if mode == "offline" else [*stand_in.runs.values()][-1].history
    assert gaps(history) == gaps(read_curves("y"))


def test_sigterm_to_both_processes_still_says_how_to_resume(efce, monkeypatch):
    def terminate_both():
        signal_wandbs_process(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)

    at_first_block(monkeypatch, terminate_both)
    run = ["wandb.mode=offline", "iterations=10", "lp=off", "hydra.run.dir=x"]
    assert "To resume" in efce(*run, status=143)
    assert "Resuming" in efce(*run)
    assert gaps(read_back(Path("x")).history) == gaps(read_curves("x"))


@pytest.mark.parametrize(
    ("key", "value", "setting"),
    [
        ("project", "a/b", {"project": "a/b"}),
        ("project", "p" * 129, {"project": "p" * 129}),
        ("tags", f"[{'t' * 65}]", {"run_tags": ["t" * 65]}),
        ("tags", "[a,'']", {"run_tags": ["a", ""]}),
    ],
)
def test_a_name_that_wandb_would_refuse_is_caught_before_the_run(efce, key, value, setting):
    import wandb

    with pytest.raises((wandb.UsageError, ValueError)):
        wandb.Settings(**setting)
    for mode in ("-r", "-m"):
        assert f"wandb.{key}" in efce(mode, "wandb.mode=offline", f"wandb.{key}={value}", status=1)
    assert not list(Path().iterdir())


def test_a_wandb_that_cannot_start_costs_no_job(tmp_path, caplog):
    with mock.patch("wandb.init", side_effect=OSError("no sockets")), start(tmp_path) as tracker:
        tracker.log(ROWS[0])
    assert "wandb could not start: no sockets" in caplog.text


def test_disabled_neither_imports_wandb_nor_writes(tmp_path):
    script = """
import sys
from experiments import figures
from experiments import report
from experiments.jobs import tracking
with tracking.start_run(folder=".", config={"wandb": {"mode": "disabled"}}, name="", group=None) as tracker:
    tracker.log({"iteration": 1})
print(sorted({"wandb", "matplotlib.pyplot"} & set(sys.modules)))
"""
    assert python("-c", script, cwd=tmp_path).stdout.strip() == "[]"
    assert not list(tmp_path.iterdir())


def test_under_a_sweep_agent_only_a_lone_run_takes_its_id(tmp_path, monkeypatch):
    import wandb

    monkeypatch.setenv("WANDB_SWEEP_ID", "sweep1")
    monkeypatch.setenv("WANDB_RUN_ID", "agent1")
    wandb.teardown()
    found = {}
    for name in ("first", "alone", "second"):
        with start(tmp_path / name, is_alone=name == "alone") as tracker:
            assert tracker._run.id == (tmp_path / name / tracking.ID_FILE).read_text()
            found[tracker._run.id] = tracker._run.sweep_id
    wandb.teardown()
    assert found.pop("agent1") == "sweep1" and list(found.values()) == [None, None]

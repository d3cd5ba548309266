"""The `efce` command: its flags, its folder, and the choice of what to do."""

import argparse
import os
import secrets
import shlex
import signal
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import env_override
from omegaconf import DictConfig, OmegaConf

from experiments.command.arguments import to_override
from experiments.command.composing import compose, composing
from experiments.command.launch import run_single, run_sweep
from experiments.command.unread_keys import point_out_unknown_keys, point_out_unused_keys
from experiments.jobs import interrupts
from experiments.jobs.order import Order, user_path, versions
from experiments.settings import components
from experiments.settings.config import describe_keys, key_of, read_settings, to_config
from experiments.settings.identity import job_name
from experiments.settings.values import ConfigError
from experiments.task_table import PLOT, task_named
from experiments.terminal.errors import explain, wants_traceback
from experiments.terminal.output import notices, say, show_error, showing_notices

# With one of these, Hydra shows something and runs nothing.
SHOWING_FLAGS = ("-h", "--help", "--hydra-help", "-c", "--cfg", "-i", "--info", "-sc", "--shell-completion")


def run_command(arguments: Sequence[str]) -> int:
    """Run `efce` in this process, and return its exit status.

    Args:
        arguments: The words that would follow `efce` in a shell, such as `["game=kuhn", "seed=1"]`.
    """
    OmegaConf.register_new_resolver("efce.token", lambda: secrets.token_hex(3), use_cache=True, replace=True)
    OmegaConf.register_new_resolver("efce.job_name", job_name, replace=True)
    OmegaConf.register_new_resolver("efce.keys", describe_keys, replace=True)
    try:
        with interrupts.raising(), showing_notices():
            if any(argument.partition("=")[0] in SHOWING_FLAGS for argument in arguments):
                return _show(arguments)
            return _run(arguments)
    except KeyboardInterrupt as stop:
        stop = stop if isinstance(stop, interrupts.Interrupted) else interrupts.Interrupted()
        say(f"Interrupted. {stop.advice}", to=notices)
        return 128 + stop.number
    except SystemExit as end:  # argparse has said why
        return end.code if isinstance(end.code, int) else 1
    except Exception as error:
        if wants_traceback():
            raise
        show_error(explain(error))
        return 1


def _show(arguments: Sequence[str]) -> int:
    overrides = [word for word in arguments if "=" in word and not word.startswith("-")]
    words = [*map(to_override, overrides), *(word for word in arguments if word not in overrides)]
    # Hydra reads sys.argv alone, and prints a traceback of its own unless told to raise.
    earlier, sys.argv = sys.argv, ["efce", *words]
    try:
        with env_override({"HYDRA_FULL_ERROR": "1"}):
            hydra.main(config_path="pkg://conf", config_name="config", version_base="1.3")(lambda _: None)()
    finally:
        sys.argv = earlier
    return 0


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="efce", usage="efce [-m] [KEY=VALUE ...]; see efce --help")
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--multirun", "-m", action="store_true")
    parser.add_argument("--run", "-r", action="store_true")
    parser.add_argument("--config-dir", "-cd")
    parser.add_argument("--config-name", "-cn", default="config")
    parser.add_argument("--version", action="store_true")
    return parser.parse_intermixed_args(arguments)


def _run(arguments: Sequence[str]) -> int:
    flags, cwd = _parse(arguments), os.getcwd()
    if flags.version:
        say("\n".join(f"{name} {version}" for name, version in versions().items()))
        return 0
    overrides, module_folders = [to_override(word) for word in flags.overrides], [cwd]
    configs = None
    if flags.config_dir is not None:
        configs = user_path(flags.config_dir, cwd).resolve()
        if not configs.is_dir():
            raise ConfigError(f"--config-dir {flags.config_dir}: there is no such folder.")
        module_folders += [str(configs), str(configs.parent)]

    with composing(configs), components.importing_from(module_folders):
        cfg, for_jobs = compose(flags.config_name, overrides, multirun=flags.multirun)
        is_sweep = for_jobs is not None
        HydraConfig.instance().set_config(cfg)
        point_out_unknown_keys(cfg)
        folder, is_named = _choose_folder(cfg, is_sweep, cwd)
        if not task_named(cfg.get("task")).is_job:
            if is_sweep:
                raise ConfigError(
                    f"task={cfg.task} is not a sweep. Leave out -m, and name the runs with runs=."
                )
            return _show_runs(cfg, folder, is_named, cwd)
        order = Order({}, [], str(folder), cwd, module_folders, config_dir=configs)
        try:
            return run_single(cfg, order) if for_jobs is None else run_sweep(cfg, order, for_jobs)
        except KeyboardInterrupt as stop:
            again = [word for word in arguments if key_of(word) != "overwrite"]
            again += [] if is_named else [f"hydra.run.dir={folder}"]
            number = stop.number if isinstance(stop, interrupts.Interrupted) else signal.SIGINT
            raise interrupts.Interrupted(number, f"To resume:\n{shlex.join(['efce', *again])}") from None


def _choose_folder(cfg: DictConfig, is_sweep: bool, cwd: str) -> tuple[Path, bool]:
    """The folder, and whether the user named it. Either of Hydra's two keys serves for both modes."""
    keys = ["sweep", "run"] if is_sweep else ["run", "sweep"]
    named = [key for key in keys if f"hydra.{key}.dir" in map(key_of, cfg.hydra.overrides.hydra)]
    key = (named or keys)[0]
    if not (text := cfg.hydra[key].dir):
        raise ConfigError(f"hydra.{key}.dir is empty. Name a folder, or leave the key out.")
    return user_path(text, cwd), bool(named)


def _show_runs(cfg: DictConfig, folder: Path, is_named: bool, cwd: str) -> int:
    """Write a report or a plot. It goes into the one folder of runs, unless `folder` was named."""
    settings = read_settings(to_config(cfg, cfg.hydra.runtime.choices))
    task, options = task_named(settings.task), settings.figures.options(cwd)
    point_out_unused_keys(task, cfg.hydra.overrides.task, {})
    given = settings.runs if isinstance(settings.runs, list) else [settings.runs]
    runs = [user_path(text, cwd) for text in given]
    output = folder if is_named or len(runs) != 1 else runs[0]
    if task is PLOT:
        from experiments.report.plotting import plot  # matplotlib is slow to import

        plot(runs, **asdict(settings.plot), style=options["style"], output=output)
        say(f"plot.pdf, plot.png and plot.csv are in {output}")
    elif len(runs) == 1:
        from experiments.report import write_report

        say(f"Report: {write_report(runs[0], output=output, **options)}")
    else:
        raise ConfigError(
            f"task=report takes one folder, and runs has {len(runs)}. Name one that holds them all."
        )
    return 0

"""Hydra's configs. Hydra imports this package to read them, and so learns the declared keys' defaults."""

from hydra.core.config_store import ConfigStore

from experiments.settings.keys import Settings, Solver, Wandb
from experiments.settings.schema import defaults

ConfigStore.instance().store("efce_keys", defaults(Settings))
ConfigStore.instance().store("default", defaults(Solver), group="solver")
ConfigStore.instance().store("default", defaults(Wandb), group="wandb")

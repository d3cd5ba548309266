"""The key `players`: a learner, a fixed strategy or a best response for each player."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from experiments.settings import components
from experiments.settings.config import flatten, name_of
from experiments.settings.identity import CONF
from experiments.settings.schema import Config
from experiments.settings.values import ConfigError, suggestion
from games import Game

BEST_RESPONSE, FIXED = "best_response", "fixed"
FORMS = "LEARNER, LEARNER:MINIMIZER, best_response, fixed:uniform or fixed:FILE"


@dataclass(frozen=True)
class Entry:
    """One entry of `players`, with its names looked up."""

    text: str  # as it was typed
    parts: Config = field(default_factory=dict)  # the config of its `learner`, and of its `minimizer` if any
    file: str | None = None  # of a fixed strategy
    uses_minimizer_key: bool = False
    own: Config = field(default_factory=dict)  # those of `parts` that come from the user's own files


def read_entries(config: Config, config_dir: Path | None) -> list[Entry]:
    """The entries of `players` in `config`. The user's own learners and minimizers are in `config_dir`."""
    folders = [CONF, *([config_dir] if config_dir else [])]
    entries = []
    for index, text in enumerate(config.get("players") or ()):
        try:
            entries.append(_read_entry(text, config, folders))
        except ConfigError as error:
            raise ConfigError(f"players[{index}] is {text}: {error}") from None
    return entries


def deciding_entries(entries: Sequence[Entry]) -> Config:
    """What stands for `entries` in a run's identity. A file's path does not, as the file may move."""
    texts = [f"{FIXED}:FILE" if entry.file else entry.text for entry in entries]
    own = {f"players.{index}": entry.own for index, entry in enumerate(entries)}
    return {"players": texts, **dict(flatten(own))}


def build_player(entry: Entry, game: Game, player: int, path: Path | None) -> Any:
    """What `dynamics.learn` takes for one player.

    Args:
        entry: The player's entry.
        game: The game.
        player: The player's index, from 0.
        path: Where the entry's `file` is, if it has one. The player's average strategy in it is played.
    """
    import dynamics  # These are slow to import, and only learning needs them.
    from conversion.compression.compressor import behavior_of
    from equilibria import load_profile
    from equilibria.gaps.sums import play_of

    if entry.parts:
        minimizer = {key: components.build(entry.parts, key) for key in entry.parts.keys() - {"learner"}}
        return components.build(entry.parts, "learner", **minimizer)
    if path is None:
        return dynamics.best_response() if entry.text == BEST_RESPONSE else dynamics.fixed("uniform")
    reach = play_of(load_profile(path, game)).reach[player]
    return dynamics.fixed(behavior_of(game.treeplexes[player], reach[:, None])[0])


def _read_entry(text: str, config: Config, folders: Sequence[Path]) -> Entry:
    name, colon, rest = text.partition(":")
    if text in (BEST_RESPONSE, f"{FIXED}:uniform"):
        return Entry(text)
    if name == FIXED and rest:
        return Entry(text, file=rest)
    if name in (BEST_RESPONSE, FIXED) or (colon and not rest):
        raise ConfigError(f"write {FORMS}.")
    own: Config = {}

    def choose(group: str, choice: str) -> Config:
        """The command's own choice has the command's keys, and any other those of its file."""
        if choice == name_of(config, group):
            return config[group]
        files = {path.stem: path for folder in folders[::-1] for path in folder.glob(f"{group}/*.yaml")}
        if choice not in files:
            others = [BEST_RESPONSE, f"{FIXED}:uniform"] * (group == "learner")
            choices = [*sorted(files), *others]
            hint = suggestion(choice, choices)
            raise ConfigError(f"{group}={choice} is not known.{hint}\nThe choices: {', '.join(choices)}.")
        node = OmegaConf.create({**config, group: OmegaConf.load(files[choice])})[group]
        if "defaults" in node:
            raise ConfigError(f"{files[choice]} builds on other files. Choose it with {group}={choice} too.")
        chosen: Any = OmegaConf.to_container(node, resolve=True)
        if not files[choice].is_relative_to(CONF):
            own[group] = chosen
        return {"name": choice, **chosen}

    parts = {"learner": choose("learner", name)}
    if components.takes(parts, "learner", "minimizer"):
        parts["minimizer"] = choose("minimizer", rest or name_of(config, "minimizer"))
    elif rest:
        raise ConfigError(f"the learner {name} takes no minimizer. Leave out :{rest}.")
    return Entry(text, parts, uses_minimizer_key=parts.get("minimizer") is config["minimizer"], own=own)

"""A program written against a release keeps working. Each JSON file here pins one release."""

import importlib
import json
from pathlib import Path

import pytest
from hydra.utils import get_object
from released.describe import config_of, describe

pytestmark = pytest.mark.filterwarnings("ignore:.* has moved to :DeprecationWarning")

RELEASES = [json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))]
NAMES = [entry for release in RELEASES for entry in release["names"].items()]
CONFIGS = [entry for release in RELEASES for entry in release["configs"].items()]


def broken_calls(released, current):
    """The parameters for which a call written against `released` would fail or change its meaning."""
    now = {name: (kind, default) for name, kind, default in current}
    broken = []
    for place, (name, kind, default) in enumerate(released):
        has_moved = kind != "KEYWORD_ONLY" and [entry[:2] for entry in current[place:][:1]] != [[name, kind]]
        if name not in now or has_moved or default not in (None, now[name][1]):
            broken.append(name)
    old = {name for name, _, _ in released}
    required = [name for name, kind, default in current if default is None and not kind.startswith("VAR")]
    return broken + [name for name in required if name not in old]


def test_a_changed_signature_is_noticed():
    game, seed = ["game", "POSITIONAL_OR_KEYWORD", None], ["seed", "POSITIONAL_OR_KEYWORD", "0"]
    assert broken_calls([game, seed], [game, seed, ["new", "KEYWORD_ONLY", "1"]]) == []
    assert broken_calls([game, seed], [game]) == ["seed"]
    assert broken_calls([game, seed], [seed, game]) == ["game", "seed"]
    assert broken_calls([game, seed], [game, [*seed[:2], "1"]]) == ["seed"]
    assert broken_calls([game], [game, ["new", "KEYWORD_ONLY", None]]) == ["new"]


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_module_imports(release):
    for name in release["modules"]:
        module = importlib.import_module(name)
        package, _, attribute = name.rpartition(".")
        if package:  # A package may export a function under its module's name.
            found = getattr(importlib.import_module(package), attribute)
            assert found is module or found is vars(module).get(attribute), name


@pytest.mark.parametrize(("path", "released"), NAMES, ids=[path for path, _ in NAMES])
def test_a_released_name_keeps_its_paths_and_its_signature(path, released):
    name = path.partition(":")[2]
    value, *others = (getattr(importlib.import_module(module), name) for module in released["modules"])
    assert all(other is value for other in others)
    current = describe(value)
    assert current.get("value") == released.get("value")
    assert set(released.get("bases", [])) <= set(current.get("bases", []))
    assert broken_calls(released.get("parameters", []), current.get("parameters", [])) == []
    for member, parameters in released.get("members", {}).items():
        assert member in current["members"]
        if parameters is not None:
            assert broken_calls(parameters, current["members"][member]) == [], member


@pytest.mark.parametrize(("choice", "released"), CONFIGS, ids=[choice or "defaults" for choice, _ in CONFIGS])
def test_a_released_config_keeps_its_keys_and_targets(choice, released):
    current = config_of(choice)
    assert {key: current.get(key, "missing") for key in released} == released
    for key, target in released.items():
        if key.endswith("_target_"):
            assert callable(get_object(target))

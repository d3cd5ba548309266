"""Every public function says so when it is given something else for a profile or a game."""

import inspect
from pathlib import Path

import pytest

import conversion
import dynamics
import equilibria
from conversion.converted import CompactProfile
from conversion.responses import best_responses
from equilibria.files import estimate_bytes
from equilibria.gaps import within_limit
from equilibria.gaps.statistics import RunningStatistics
from equilibria.profiles.openspiel import strategy_from_policy, strategy_to_policy
from equilibria.profiles.spool import Spool
from games import GameError, InputError, load_game

GAME = load_game("chicken")
PROFILE = equilibria.uniform_profile(GAME)
# We make these, and users read them.
RECORDS = {"Change", "CompressedProfile", "Deviation", "Draw", "ProfileError", "Solution"}
PUBLIC = [
    *(getattr(own, name) for own in (equilibria, conversion) for name in own.__all__ if name not in RECORDS),
    *(CompactProfile, RunningStatistics, Spool, best_responses, estimate_bytes, within_limit),
    *(strategy_from_policy, strategy_to_policy),
]


def takes(parameter, kind):
    return kind in (parameter.annotation, *getattr(parameter.annotation, "__args__", ()))


def places(kind):
    return [
        pytest.param(function, name, id=f"{function.__name__}-{name}")
        for function in PUBLIC
        for name, parameter in inspect.signature(function).parameters.items()
        if takes(parameter, kind)
    ]


def call(function, **wrong):
    """The other profiles are right. The other arguments are None, as the check must come first."""
    parameters = inspect.signature(function).parameters.values()
    others = {
        p.name: PROFILE if takes(p, equilibria.Profile) else None for p in parameters if p.default is p.empty
    }
    return function(**others | wrong)


@pytest.fixture(scope="module")
def learned():
    return dynamics.learn(GAME, dynamics.trigger(), iterations=2)


def test_the_functions_are_found():
    assert len(places(equilibria.Profile)) >= 18
    assert len(places(type(GAME))) >= 13


@pytest.mark.parametrize(("function", "name"), places(equilibria.Profile))
def test_something_else_for_a_profile(function, name, learned):
    for wrong, advice in [
        (learned, r"not a Learned\. Pass its \.profile"),
        ("run/profile.npz", r"load_profile\('run/profile.npz', game\)"),
        (Path("profile.json"), r"load_profile\('profile.json', game\)"),
        (None, "must be an equilibria.Profile, not None"),
    ]:
        if wrong is inspect.signature(function).parameters[name].default:
            continue  # The profile is optional.
        with pytest.raises(equilibria.ProfileError, match=advice):
            call(function, **{name: wrong})


@pytest.mark.parametrize(("function", "name"), places(type(GAME)))
def test_a_name_for_a_game(function, name):
    with pytest.raises(GameError, match=r"load_game\('chicken'\)"):
        call(function, **{name: "chicken"})


def test_profiles_for_outcomes(learned):
    for wrong in (PROFILE, [PROFILE], learned, [learned], "profile.npz"):
        with pytest.raises(InputError, match="as outcome_distribution returns them"):
            equilibria.distance_to_efce(GAME, wrong)

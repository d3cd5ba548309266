"""Operations compose: any chain of them, on any kind of profile, keeps what each step promises."""

import subprocess
import sys

import highspy
import numpy as np
import oracle
import pytest

from conversion import Mediator, changes, compress, convert, convert_online, decompose, infoset_table, replay
from equilibria import Profile, evaluate, load_profile, make_profile, nash_conv, recommendations, save_profile
from equilibria.gaps.evaluation import MEASURES
from equilibria.plans.profile import PlanProfile
from equilibria.profiles.spool import Spool
from equilibria.solvers.budget import Budget
from equilibria.solvers.methods.spaces import plan_space
from games import load_game, random_game


class OwnProfile(Profile):
    """A user's subclass, which defines no more than the first release asked for."""

    def __init__(self, inner):
        self.game, self.inner = inner.game, inner

    def __len__(self):
        return len(self.inner)

    def chunks(self):
        return self.inner.chunks()


def random_pure(game, count, seed):
    rng = np.random.default_rng(seed)
    return rng.dirichlet(np.ones(count)), [
        rng.integers(own.num_actions, size=(count, own.num_infosets)) for own in game.treeplexes
    ]


def plan(game, seed, folder):
    space = plan_space(game, Budget.start(600, 5e6))[0]
    masses = np.random.default_rng(seed).random(space.flow.num_variables - 1)
    return PlanProfile(space, space.flow.shares(np.append(1, masses)))


def spooled(game, seed, folder):
    with Spool(game, folder / "spool") as spool:
        spool.append(*random_pure(game, 5, seed))
        spool.append([1], [own.uniform()[None] for own in game.treeplexes])
        return spool.profile()


def reloaded(profile, path):
    save_profile(profile, path)
    return load_profile(path, profile.game)


KINDS = {
    "mixture": lambda game, seed, folder: oracle.random_profile(game, seed),
    "exact": lambda game, seed, folder: oracle.random_exact_profile(game, seed),
    "own": lambda game, seed, folder: OwnProfile(oracle.random_profile(game, seed)),
    "plan": plan,
    "spooled": spooled,
}
STEPS = {
    "convert": lambda profile, folder: convert(profile),
    "complete": lambda profile, folder: convert(profile, to="counterfactual_nfce"),
    "decompose": lambda profile, folder: decompose(profile),
    "online": lambda profile, folder: convert_online(profile),
    "replay": lambda profile, folder: replay(profile, 1),
    "compress": lambda profile, folder: compress(profile, 2),
    "keep": lambda profile, folder: compress(profile, 10**6),
    "npz": lambda profile, folder: reloaded(profile, folder / "profile.npz"),
    "json": lambda profile, folder: reloaded(profile, folder / "profile.json"),
}


def close(expected):
    return pytest.approx(expected, abs=1e-9, rel=0)


@pytest.mark.parametrize("first", STEPS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_chain_keeps_what_each_step_promises(kind, first, tmp_path, monkeypatch):
    seed = list(KINDS).index(kind) * len(STEPS) + list(STEPS).index(first)
    if seed % 2:  # as in a very large game
        monkeypatch.setattr("equilibria.indexing.NARROW_FROM", 0)
        monkeypatch.setattr("equilibria.gaps.blocks.SLAB_ENTRIES", 3)
    game = random_game(seed, players=1 + seed % 3, depth=4, max_strategies=12)
    profile = KINDS[kind](game, seed, tmp_path)
    before = evaluate(profile, measures=MEASURES)
    for step in [first, *np.random.default_rng(seed).choice(list(STEPS), 4)]:
        earlier, profile = profile, STEPS[step](profile, tmp_path)
        after = evaluate(profile, measures=MEASURES)
        if step == "compress":
            assert len(profile) <= 2 and after.efce_gap == close(profile.report.efce_gap_after)
        else:
            assert after.outcomes == close(before.outcomes) and nash_conv(profile) == close(
                nash_conv(earlier)
            )
            is_same = step in ("keep", "npz", "json")
            for name in before.by_player if is_same else oracle.GAPS[:4]:
                assert after.by_player[name] == close(before.by_player[name]), (step, name)
        if step == "convert":
            assert after.bce_gap <= before.efce_gap + 1e-9
            assert infoset_table(earlier, profile).rows is not None and all(
                change.describe() for change in changes(earlier, profile)
            )
        if step == "complete":
            assert after.counterfactual_nfce_gap <= after.nfce_gap + 1e-9
        before = after
    assert {name: getattr(after, name) for name in oracle.GAPS} == close(oracle.gaps(profile.as_mixture()))
    told = {(own.player, own.infoset, own.action) for own in recommendations(convert(profile)) if own.reached}
    for player, pure in enumerate(Mediator(convert(profile), seed=0).draw().strategies):
        reached = np.flatnonzero(game.treeplexes[player].reached(pure[:, None]))
        assert {(player, infoset, pure[infoset]) for infoset in reached} <= told


def test_compressing_a_conversion_says_that_it_is_lost(caplog):
    game = load_game("extended_bos")
    profile = make_profile(game, *random_pure(game, 20, 0))
    compress(profile, 3), compress(decompose(profile), 3)
    assert not caplog.text
    assert "until it is converted again" in compress(convert(profile), 3).report.describe()
    assert "until it is converted again" in caplog.text


def test_a_conversion_that_is_not_compressed_stays_as_small(tmp_path):
    converted = convert(oracle.random_profile(load_game("kuhn"), 0))
    save_profile(converted, tmp_path / "converted.npz")
    save_profile(compress(converted, 10), tmp_path / "kept.npz")
    assert (tmp_path / "kept.npz").read_bytes() == (tmp_path / "converted.npz").read_bytes()


OWN_LP = """
import sys, numpy as np, conversion, equilibria, games
assert not {"highspy", "flint"} & set(sys.modules), "they are imported only when they are needed"
import highspy

def own_lp():
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("threads", 2)
    lp.addVar(1, 2)
    assert lp.run() == highspy.HighsStatus.kOk

play = equilibria.from_joint(games.load_game("shapley"), np.arange(1, 10).reshape(3, 3) / 45)
for _ in range(2):
    assert conversion.compress(play, 8).report.efce_gap_after < 1e-9
    own_lp()
"""


def test_compression_and_the_users_own_highs_leave_each_other_alone():
    """HiGHS keeps its threads for the life of a process, so this needs a new one."""
    subprocess.run([sys.executable, "-c", OWN_LP], check=True)


def test_a_failure_of_highs_is_reported(monkeypatch, caplog):
    monkeypatch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
    game = load_game("shapley")
    assert len(compress(make_profile(game, *random_pure(game, 20, 0)), 5)) <= 5
    assert caplog.text.count("HiGHS failed") == 1

"""An explained mediator, against walks through the tree and an LP over all pure profiles."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
from scipy.optimize import linprog

from conversion import explain
from equilibria import ProfileError, solve, uniform_profile
from games import LimitError, build_game, chance, decision, leaf, load_game, random_game


class BruteForce:
    """Every pure profile of a small game, and what each deviation gains under it."""

    def __init__(self, game):
        self.game, tree = game, game.tree
        self.child = {(tree.parent[node], tree.action[node]): node for node in range(1, game.num_nodes)}
        self.pure = [list(itertools.product(*(range(len(i.actions)) for i in own))) for own in game.infosets]
        self.profiles = list(itertools.product(*self.pure))

    def payoffs(self, profile, node=0, deviation=None):
        """The expected payoffs from `node` on. A `deviation` is a player, a trigger and a strategy."""
        player, index = self.game.tree.player[node], self.game.tree.index[node]
        if player == -2:
            return np.array(self.game.outcomes[index], float)
        if player == -1:
            odds = enumerate(self.game.chance_infosets[index].probabilities)
            return sum(float(p) * self.payoffs(profile, self.child[node, a], deviation) for a, p in odds)
        if deviation and deviation[:2] == (player, index) and deviation[2] in (None, profile[player][index]):
            profile = (*profile[:player], deviation[3], *profile[player + 1 :])
        return self.payoffs(profile, self.child[node, profile[player][index]], deviation)

    def optimum(self, concept, slack, strict=()):
        """The highest welfare if no deviation gains more than `slack`, and none at `strict` infosets."""
        obeying, rows, limits = np.array([self.payoffs(profile) for profile in self.profiles]), [], []
        for player, infosets in enumerate(self.game.infosets):
            for (index, infoset), strategy in itertools.product(enumerate(infosets), self.pure[player]):
                for told in range(len(infoset.actions)) if concept == "efce" else [None]:
                    pays = [
                        self.payoffs(own, 0, (player, index, told, strategy))[player] for own in self.profiles
                    ]
                    rows.append(pays - obeying[:, player])
                    limits.append(0 if (player, index) in strict else slack)
        ones = np.ones((1, len(obeying)))
        return -linprog(-obeying.sum(axis=1), rows, limits, ones, [1]).fun


def test_chicken_has_aumanns_mediator_and_its_prices():
    game = load_game("chicken")
    explained = explain(solve(game))
    assert explained.plans[0].plans == ("yield", "yield")
    assert [own.probability for own in explained.plans] == pytest.approx([1 / 2, 1 / 4, 1 / 4])
    assert [(own.told, own.others) for own in explained.beliefs if own.probability == 1] == [
        ("dare", "P2: yield"),
        ("dare", ""),
    ]
    assert sorted((own.player, own.deviation) for own in explained.incentives) == [
        ("P1", "dare"),
        ("P2", "dare"),
    ]
    slope = (BruteForce(game).optimum("efce", 1e-3) - 10.5) / 1e-3
    assert sum(own.price for own in explained.incentives) == pytest.approx(slope) and slope > 0


def small_game(seed):
    return random_game(seed, players=2, depth=4, max_strategies=6, chance=seed % 2 == 1)


@pytest.mark.parametrize(("seed", "concept"), list(itertools.product(range(12), ["efce", "efcce"])))
def test_the_prices_bound_what_looser_incentives_would_bring(seed, concept):
    game = small_game(seed)
    solution = solve(game, concept=concept)
    prices, brute = [own.price for own in explain(solution).incentives], BruteForce(game)
    assert brute.optimum(concept, 0) == pytest.approx(solution.value)
    strict = {step[:2] for step in solution.proof.exclusions}
    for slack in (1e-3, 1):
        assert (
            brute.optimum(concept, slack, strict) <= solution.value + slack * sum(filter(None, prices)) + 1e-7
        )


@pytest.mark.parametrize("seed", range(24))
def test_beliefs_and_ties_are_those_of_the_proofs_own_mixture(seed):
    game = small_game(seed)
    solution, brute, tree = solve(game), BruteForce(game), game.tree
    explained, heard, gains = explain(solution), defaultdict(float), defaultdict(float)
    for profile, weight in pure_profiles(brute, solution.proof):
        waiting = [(0, weight)]
        for node, p in waiting:
            player, index = tree.player[node], tree.index[node]
            if player == -1:
                odds = enumerate(game.chance_infosets[index].probabilities)
                waiting += [(brute.child[node, a], p * float(q)) for a, q in odds if q]
            elif player >= 0:
                told = profile[player][index]
                heard[node, told] += p
                waiting.append((brute.child[node, told], p))
                for strategy in (own for own in brute.pure[player] if own[index] != told):
                    gain = brute.payoffs(profile, node, (player, index, told, strategy)) - brute.payoffs(
                        profile, node
                    )
                    gains[player, index, told, strategy] += p * gain[player]
    found = defaultdict(float)
    for own in explained.beliefs:
        found[own[:3], own.history] += own.heard * own.probability
    assert sorted(found.values()) == pytest.approx(sorted(heard.values()))
    ties = {key[:3] for key, gain in gains.items() if gain > -1e-9}
    priced = {own[1:4] for own in solution.proof.deviations if own.weight}
    assert len({own[:2] for own in explained.incentives}) == len(ties | priced)
    assert sum(own.probability for own in explained.plans) == pytest.approx(1)


def pure_profiles(brute, proof):
    """The proof's mixture, with each sequence form read as independent draws at the infosets."""

    def probability(treeplex, form, strategy):
        chosen = [
            (form.get(first + a, 0), form.get(parent, 0) if parent else 1, a)
            for first, parent, a in zip(treeplex.first, treeplex.parent, strategy, strict=True)
        ]
        return np.prod([float(own / above) if above else a == 0 for own, above, a in chosen])

    for (weight, forms), profile in itertools.product(proof.components, brute.profiles):
        if p := float(weight) * np.prod(list(map(probability, brute.game.treeplexes, forms, profile))):
            yield profile, p


def test_the_text_uses_the_games_own_labels():
    def bob(if_wait, if_go):
        return decision(1, {"wait": leaf(*if_wait), "go": leaf(*if_go)}, infoset="junction")

    ann = decision(0, {"wait": bob((6, 6), (2, 7)), "go": bob((7, 2), (0, 0))}, infoset="dry")
    game = build_game(chance({"sun": ("1/2", ann), "ice": ("1/2", leaf(0, 0))}), players=["Ann", "Bob"])
    lines = [" ".join(line.split()) for line in str(explain(solve(game))).splitlines()]
    assert "Ann, dry: wait 67% chance: sun Bob: wait" in lines
    assert "Bob, junction: wait 67% chance: sun > Ann: wait -" in lines
    assert "Bob junction, told wait go 0.75" in lines


@pytest.mark.parametrize("options", [{"method": "folding"}, {"concept": "lce"}, {"concept": "nfce"}])
def test_prices_that_cannot_be_read_off_the_proof_are_not_called_zero(options):
    explained = explain(solve(load_game("chicken"), **options))
    assert {(own.deviation, own.price) for own in explained.incentives} == {("dare", None)}
    assert "not listed" in explained.remarks[0]


def test_what_cannot_be_explained_is_refused():
    game = load_game("chicken")
    with pytest.raises(ProfileError, match=r"result of equilibria\.solve"):
        explain(uniform_profile(game))
    with pytest.raises(ProfileError, match="the status feasible"):
        explain(solve(game, objective="any"))
    with pytest.raises(LimitError, match="Raise max_nodes"):
        explain(solve(game), max_nodes=3)
    with pytest.raises(LimitError, match="Raise max_plans"):
        explain(solve(game), max_plans=2)

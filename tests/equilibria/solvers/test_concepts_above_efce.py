"""The best and worst LCE and NFCE, against their definitions."""

import itertools
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from equilibria import LeafObjective, gap, payoff_polygon, solve
from equilibria.solvers import ProofError, check_proof
from games import InputError, build_game, chance, decision, leaf, load_game, random_game, read_game

CASES = Path(__file__).parents[2] / "cases"


def best_by_definition(game, concept, values):
    """Cutting planes. A deviation sends each reduced strategy to a mixed one, for an LCE by a linear map."""
    forms = []
    for treeplex in game.treeplexes:
        pures = np.array(list(itertools.product(*map(range, treeplex.num_actions))), int)
        forms.append(np.unique(treeplex.played(pures), axis=0))
    profiles = np.array(list(itertools.product(*(range(len(own)) for own in forms)))).T
    allows = [own[k][:, last] for own, k, last in zip(forms, profiles, game.leaf_sequences, strict=True)]
    costs, cuts = np.prod(allows, axis=0) @ (game.chance * values), [np.zeros(profiles.shape[1])]
    while True:
        answer = linprog(-costs, A_ub=cuts, b_ub=np.zeros(len(cuts)), A_eq=[np.ones(len(costs))], b_eq=[1])
        known = len(cuts)
        for i, own in enumerate(forms):
            others = np.prod([np.ones_like(allows[i]), *allows[:i], *allows[i + 1 :]], axis=0)
            pays = others * game.chance * game.payoffs[:, i] @ own[:, game.leaf_sequences[i]].T
            gains = (
                pays - pays[np.arange(len(pays)), profiles[i], None]
            )  # [profiles, strategy played instead]
            count, told = len(own), np.eye(len(own))[profiles[i]]
            # The unknowns are a stochastic matrix, and then a linear map that must agree with it.
            rows = [np.hstack([np.kron(np.eye(count), np.ones(count)), np.zeros((count, own.shape[1] ** 2))])]
            if concept == "lce":
                rows.append(np.hstack([np.kron(np.eye(count), own.T), -np.kron(own, np.eye(own.shape[1]))]))
            equations = np.vstack(rows)
            worth = np.append((told.T * answer.x) @ gains, np.zeros(own.shape[1] ** 2))
            bounds = [(0, None)] * count**2 + [(None, None)] * own.shape[1] ** 2
            best = linprog(-worth, A_eq=equations, b_eq=np.arange(len(equations)) < count, bounds=bounds)
            if -best.fun > 1e-9:
                cuts.append((told @ best.x[: count**2].reshape(count, count) * gains).sum(axis=1))
        if len(cuts) == known:
            return -answer.fun


@pytest.mark.parametrize("concept", ["lce", "nfce"])
@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_the_definition(seed, concept):
    game = random_game(seed, players=(2, 2, 3)[seed % 3], depth=4, max_strategies=(16, 16, 6)[seed % 3])
    values = np.random.default_rng(seed).integers(-5, 6, game.num_leaves)
    found = solve(game, concept=concept, objective=LeafObjective(values), rational=True)
    assert (found.status, found.certificate.status) == ("optimal", "certified")
    assert found.proof.value == found.proof.bound
    assert found.value == pytest.approx(best_by_definition(game, concept, values), abs=1e-7)
    assert gap(found.profile, concept) < 1e-12


@pytest.mark.parametrize("concept", ["lce", "nfce"])
@pytest.mark.parametrize(
    ("name", "lowest", "highest"), [("extended_bos", 2.4, 5), ("private_chance", 7.60255734, 7.60255734)]
)
def test_the_cases_welfare(name, lowest, highest, concept):
    game = read_game(CASES / f"{name}.efg")
    found = [solve(game, concept=concept, sense=sense).value for sense in ("min", "max")]
    assert found == pytest.approx([lowest, highest], abs=1e-8)


@pytest.mark.parametrize("seed", [0, 8])
def test_three_private_types_part_the_efce_the_lce_and_the_nfce(seed):
    pays = np.random.default_rng(seed).integers(-4, 5, (3, 2, 3, 2)).tolist()

    def blind(row):
        return decision(1, {str(b): leaf(*cell) for b, cell in enumerate(row)}, infoset="blind")

    types = [decision(0, {str(a): blind(row) for a, row in enumerate(own)}) for own in pays]
    game = build_game(chance({str(k): ("1/3", own) for k, own in enumerate(types)}))
    efce, lce, nfce = (solve(game, concept=concept) for concept in ("efce", "lce", "nfce"))
    expected = [best_by_definition(game, concept, game.payoffs.sum(axis=1)) for concept in ("lce", "nfce")]
    assert [lce.value, nfce.value] == pytest.approx(
        expected, abs=1e-7
    ) and efce.value > lce.value > nfce.value
    with pytest.raises(ProofError, match="no equilibrium"):
        check_proof(game, replace(lce.proof, concept="nfce"))


def test_signaling_loses_welfare_above_the_efce():
    game = load_game("signaling")
    best = [solve(game, concept=concept).value for concept in ("cce", "efce", "lce", "nfce", "ce")]
    assert best[1:] == [10, 6, 6, 6] and best[0] == solve(game, concept="nfcce").value
    for concept in "lce", "nfce":
        polygon = payoff_polygon(game, concept, rational=True)
        assert (polygon.status, polygon.proved, max(map(sum, polygon.vertices))) == ("exact", True, 6)
        assert solve(game, concept=concept, objective="any").status == "feasible"


@pytest.mark.parametrize("concept", ["lce", "nfce"])
def test_the_checker_tells_these_concepts_from_the_efce(concept):
    game = load_game("signaling")
    efce, proof = solve(game).proof, solve(game, concept=concept).proof
    with pytest.raises(ProofError, match="no equilibrium"):
        check_proof(game, replace(efce, concept=concept))
    with pytest.raises(ProofError, match="does not rule out"):
        check_proof(game, replace(proof, concept={"lce": "efce", "nfce": "lce"}[concept]))
    first, *others = proof.rewrites
    doubled = {heard: {s: 2 * p for s, p in form.items()} for heard, form in first.matrix.items()}
    for matrix, words in (
        (doubled, "maps a strategy to something else"),
        ({0: {1: Fraction(-1)}}, "wrong entry"),
    ):
        with pytest.raises(ProofError, match=words):
            check_proof(game, replace(proof, rewrites=(first._replace(matrix=matrix), *others)))


@pytest.mark.parametrize("concept", ["lce", "nfce"])
def test_a_game_that_is_too_large_is_refused_with_its_size_and_the_limit(concept):
    found = solve(load_game("sheriff", max_bribe=3, num_rounds=3), concept=concept)
    assert (found.status, found.cause) == ("skipped", "size_limit")
    assert (
        f"{concept.upper()} constraints would have a size of" in found.reason and "5,000,000" in found.reason
    )
    with pytest.raises(InputError, match="needs the concept efce"):
        solve(load_game("signaling"), concept=concept, method="learning")

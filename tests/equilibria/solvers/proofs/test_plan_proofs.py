"""The checker of plans refuses every false claim, whatever is done to the proof's numbers."""

import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from equilibria import solve
from equilibria.solvers import ProofError, check_proof, load_proof
from equilibria.solvers.proofs import pairs, plans
from equilibria.solvers.proofs.proof import Dominance, Numbers
from games import load_game, read_game

TESTS = Path(__file__).parents[3]
CONCEPTS = ("nfcce", "efcce", "efce")
TRIFLE = Fraction(1, 10**30)


@pytest.fixture(scope="module")
def sheriff():
    """The three concepts have three different optima here."""
    game = load_game("sheriff", max_items=3, num_rounds=1)
    return game, {concept: solve(game, concept=concept, method="folding").proof for concept in CONCEPTS}


def changed(numbers, place, value):
    codes = numbers.codes.astype(int)
    codes[place] = len(numbers.values)
    return Numbers((*numbers.values, value), codes)


@pytest.mark.parametrize(("wider", "narrower"), [("nfcce", "efcce"), ("efcce", "efce"), ("nfcce", "efce")])
def test_neither_half_of_a_proof_carries_over_where_it_is_false(sheriff, wider, narrower):
    game, proofs = sheriff
    with pytest.raises(ProofError, match="no equilibrium"):
        check_proof(game, replace(proofs[wider], concept=narrower, bound=None))
    with pytest.raises(ProofError, match="does not rule out"):
        check_proof(game, replace(proofs[narrower], concept=wider, value=None))
    check_proof(game, replace(proofs[wider], concept=narrower, value=None))
    check_proof(game, replace(proofs[narrower], concept=wider, bound=None))


def test_every_entry_of_a_plan_is_checked(sheriff):
    game, proof = sheriff[0], sheriff[1]["efce"]
    for place, code in enumerate(proof.plan.codes):
        plan = changed(proof.plan, place, abs(proof.plan.values[code] - TRIFLE))
        with pytest.raises(ProofError, match="do not add up"):
            check_proof(game, replace(proof, plan=plan))


@pytest.mark.parametrize("concept", CONCEPTS)
def test_no_tampering_with_the_dual_gives_a_better_bound(sheriff, concept):
    game, proof, rng = sheriff[0], sheriff[1][concept], random.Random(0)
    for _ in range(100):
        field, side = rng.choice(["flows", "potentials"]), rng.randrange(2)
        both = list(getattr(proof, field))
        for place in rng.sample(range(len(both[side].codes)), rng.randint(1, 3)):
            both[side] = changed(both[side], place, Fraction(rng.randint(-9, 9), 4))
        with pytest.raises(ProofError):
            check_proof(game, replace(proof, bound=proof.bound - TRIFLE, **{field: tuple(both)}))


def test_huge_numbers_do_not_wrap_around(sheriff):
    """In 64 bits, a weight of 2⁶⁴ would be 0."""
    game, proof = sheriff[0], sheriff[1]["efce"]
    first, second = proof.potentials
    shifted = Numbers(tuple(value + 2**64 for value in first.values), first.codes)
    with pytest.raises(ProofError, match="does not give its bound"):
        check_proof(game, replace(proof, potentials=(shifted, second)))


def test_small_chunks_and_pythons_integers_give_the_same_verdict(sheriff, monkeypatch):
    game, proof = sheriff[0], sheriff[1]["efce"]
    monkeypatch.setattr(pairs, "CHUNK", 7)
    monkeypatch.setattr(plans, "_integers", lambda largest: np.dtype(object))
    check_proof(game, proof)
    with pytest.raises(ProofError, match="does not give its bound"):
        check_proof(game, replace(proof, bound=proof.bound - TRIFLE))


def test_a_plan_shows_nothing_in_a_game_with_triangles_or_of_another_size(sheriff):
    proof, other = sheriff[1]["efce"], read_game(TESTS / "cases" / "private_chance.efg")
    with pytest.raises(ProofError, match="not triangle-free"):
        check_proof(other, replace(proof, game_hash=other.hash, objective=(Fraction(0),) * other.num_leaves))
    with pytest.raises(ProofError, match="its plan does not fit"):
        check_proof(sheriff[0], replace(proof, plan=Numbers(proof.plan.values, proof.plan.codes[1:])))


def test_a_proof_has_no_part_that_goes_unchecked(sheriff):
    game, proof = sheriff[0], sheriff[1]["efce"]
    listed = solve(game).proof
    for field, words in ("components", "both a plan and components"), ("deviations", "two dual solutions"):
        with pytest.raises(ProofError, match=words):
            check_proof(game, replace(proof, **{field: getattr(listed, field)}))


def test_a_dominance_must_hold_and_be_about_a_last_move():
    for name, words in ("chicken", "overlooks a better payoff"), ("centipede", "not about a last move"):
        game = load_game(name)
        with pytest.raises(ProofError, match=words):
            check_proof(game, replace(solve(game).proof, exclusions=(Dominance(0, 0, 0, 1),)))


def test_a_saved_proof_of_version_2_holds():
    proof = load_proof(TESTS / "formats" / "certificate_v2.json")
    check_proof(load_game("battleship"), proof)
    assert proof.value == proof.bound == Fraction(-13, 18)

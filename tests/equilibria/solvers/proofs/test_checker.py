"""The checker accepts the solvers' proofs, and no false claim."""

import ast
import inspect
import json
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from equilibria import distance_to_efce, outcome_distribution, solve, uniform_profile
from equilibria.solvers import ProofError, check_proof, load_proof, save_proof
from equilibria.solvers.proofs import checker
from equilibria.solvers.proofs.proof import Component, Exclusion
from games import load_game

TRIFLE = Fraction(1, 10**40)
SOLVED = [
    ("extended_bos", {"method": "von_stengel_forges", "sense": "min"}),
    ("chicken", {"method": "dag"}),
    ("chicken", {"method": "column_generation", "concept": "nfcce"}),
    ("centipede", {"concept": "efcce"}),
    ("signaling", {"concept": "lce"}),
    ("extended_bos", {"concept": "nfce", "sense": "min"}),
    ("battleship", {"method": "folding"}),
    ("centipede", {"method": "folding"}),
    ("kuhn", {"method": "minimax", "objective": [1, 0]}),
]


@pytest.fixture(params=SOLVED, ids=str, scope="module")
def solved(request):
    name, options = request.param
    game = load_game(name)
    return game, solve(game, **options).proof


def test_a_proof_survives_its_file(solved, tmp_path):
    game, proof = solved
    save_proof(proof, tmp_path / "proof.json")
    assert load_proof(tmp_path / "proof.json") == proof
    check_proof(game, load_proof(tmp_path / "proof.json"))


def test_a_claim_that_is_off_by_a_trifle_is_refused(solved):
    game, proof = solved
    with pytest.raises(ProofError, match="another value"):
        check_proof(game, replace(proof, value=proof.value + TRIFLE))
    with pytest.raises(ProofError, match="does not give its bound"):
        check_proof(game, replace(proof, bound=proof.bound + (TRIFLE if proof.sense == "min" else -TRIFLE)))


def test_the_bound_needs_the_dual_solution(solved):
    game, proof = solved
    with pytest.raises(ProofError, match="does not give its bound"):
        check_proof(game, replace(proof, deviations=(), exclusions=(), rewrites=(), flows=()))


def test_a_profile_that_is_nearly_an_equilibrium_is_refused():
    game = load_game("chicken")
    proof, one = solve(game).proof, Fraction(1)
    mostly = [Component(weight * (1 - TRIFLE), strategies) for weight, strategies in proof.components]
    both_yield = max(proof.components, key=lambda component: component.weight).strategies
    with pytest.raises(ProofError, match="no equilibrium"):
        check_proof(game, replace(proof, components=(*mostly, Component(TRIFLE, both_yield))))
    with pytest.raises(ProofError, match="do not add up"):
        check_proof(game, replace(proof, components=(Component(one, ({1: one, 2: one}, {1: one})),)))


def test_a_dual_solution_must_fit_the_concept_and_the_game():
    game = load_game("chicken")
    proof = solve(game).proof
    first, *others = proof.deviations
    for change, words in [
        ({"concept": "nfcce"}, "does not rule out"),
        ({"deviations": (first._replace(weight=-first.weight), *others)}, "negative weight"),
        ({"deviations": (first._replace(infoset=9), *others)}, "no such infoset"),
        ({"exclusions": (Exclusion(0, 0, 0),)}, "overlooks a better payoff"),
        ({"game_hash": "0"}, "another game"),
    ]:
        with pytest.raises(ProofError, match=words):
            check_proof(game, replace(proof, **change))


def test_exclusions_hold_only_in_their_order():
    game = load_game("centipede")
    proof = solve(game).proof
    with pytest.raises(ProofError, match="overlooks"):
        check_proof(game, replace(proof, exclusions=proof.exclusions[::-1]))


def test_a_distance_is_checked_from_both_sides():
    game = load_game("extended_bos")
    (proof,) = distance_to_efce(game, [outcome_distribution(uniform_profile(game))], rational=True).proofs
    check_proof(game, proof)
    doubled = tuple(2 * value for value in proof.objective)
    for change in ({"value": proof.value - TRIFLE}, {"bound": proof.bound + TRIFLE}, {"objective": doubled}):
        with pytest.raises(ProofError):
            check_proof(game, replace(proof, **change))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 3}, "only versions 1 to 2"),
        ({"version": 2}, "it has no field 'rewrites'"),
        ({"value": "1/0"}, "its field value"),
        ({"components": 3}, "its field components"),
        ({"exclusions": [[None, 0, 0]]}, "its field exclusions is damaged: null is no index"),
        ({"exclusions": [[1e999, 0, 0]]}, "its field exclusions"),
        ({"exclusions": [[0.5, 0, 0]]}, "its field exclusions"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, change, words):
    path = tmp_path / "proof.json"
    save_proof(solve(load_game("chicken")).proof, path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ProofError, match=f"proof.json cannot be read as a proof: {words}"):
        load_proof(path)


def test_the_checker_imports_no_solver():
    files = Path(checker.__file__).parent.glob("*.py")
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))]
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {getattr(node, "module", None) or node.names[0].name for node in imports}
    solvers = {name for name in modules if name.startswith(("equilibria", "highspy", "scipy"))}
    assert solvers and all(name.startswith("equilibria.solvers.proofs.") for name in solvers)


def test_a_wrong_index_is_named_and_a_huge_bound_prints():
    game = load_game("chicken")
    proof = solve(game).proof
    with pytest.raises(ProofError, match="no such player: None"):
        check_proof(game, replace(proof, exclusions=(Exclusion(None, 0, 0),)))
    assert "bound=1.0000000000000000e+400" in repr(replace(proof, bound=Fraction(10**400)))


@pytest.mark.parametrize("method", ["von_stengel_forges", "dag"])
def test_the_depth_of_a_game_does_not_deepen_the_checkers_stack(method):
    game = load_game("centipede", moves=40)
    proof, limit = solve(game, method=method).proof, sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack(0)) + 35)
    try:
        check_proof(game, proof)
    finally:
        sys.setrecursionlimit(limit)
    assert proof.value == proof.bound == 2

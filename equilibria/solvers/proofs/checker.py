"""Check a proof from the game and the definitions alone. No solver's code is used, and nothing is rounded.

`mixtures` checks the value and `bounds` the bound. For a proof about a correlation plan, `plans` checks both.
"""

from collections.abc import Callable

from flint import fmpq

from equilibria.solvers.proofs.bounds import shown_bound
from equilibria.solvers.proofs.exclusions import excluded_leaves
from equilibria.solvers.proofs.mixtures import mixture_outcomes
from equilibria.solvers.proofs.plans import PlanChecker
from equilibria.solvers.proofs.players import CONCEPTS, Player, exact
from equilibria.solvers.proofs.proof import Proof, require
from equilibria.solvers.proofs.proof import ProofError as ProofError
from games import Game
from games.game import require_game


def check_proof(game: Game, proof: Proof, *, tick: Callable[[], None] = lambda: None) -> None:
    """Verify a proof's value and bound in rational arithmetic, without an LP solver.

    Args:
        game: The game.
        proof: From `Solution.proof` or `load_proof`.
        tick: Called often. It may raise an error to end a long check.

    Raises:
        ProofError: If a claim does not follow. The message names the step that fails.

    Example:
        >>> import games
        >>> from equilibria.solvers import check_proof, solve
        >>> game = games.load_game("chicken")
        >>> check_proof(game, solve(game).proof)
    """
    require_game(game)
    require(isinstance(proof, Proof), "it is not a Proof. Pass a solution's .proof, or use load_proof")
    require(proof.game_hash == game.hash, "it belongs to another game")
    require(proof.concept in CONCEPTS and proof.sense in ("max", "min"), "its concept or sense is unknown")
    require(proof.value is not None or proof.bound is not None, "it claims nothing")
    require(len(proof.objective) == game.num_leaves, "its objective does not have a value for each leaf")
    require(len(proof.payoff_offsets) in (0, game.num_players), "it lacks an offset for each player")
    if proof.target is not None:
        is_distribution = len(proof.target) == game.num_leaves and min(proof.target) >= 0
        require(is_distribution and sum(proof.target) == 1, "its target is not a distribution")
        is_within = proof.sense == "min" and all(0 <= value <= 1 for value in proof.objective)
        require(is_within, "its objective does not bound a total variation")
    require(proof.plan is None or not proof.components, "it has both a plan and components")
    has_listed_dual = proof.deviations or proof.identities or proof.rewrites
    require(not (has_listed_dual and (proof.flows or proof.potentials)), "it has two dual solutions")
    players = [Player(game, player, proof) for player in range(game.num_players)]
    plans = PlanChecker(game, proof, players, tick) if proof.plan is not None or proof.flows else None
    if proof.value is not None:
        if plans is not None and proof.plan is not None:
            value = exact(plans.value(proof.plan))
        else:
            value = _objective_at(mixture_outcomes(game, proof, players, tick), proof)
        require(value == exact(proof.value), "its profile has another value")
    if proof.bound is not None:
        excluded = excluded_leaves(game, proof, players, tick)
        if plans is not None and proof.flows:
            shown = exact(plans.bound(excluded))
        else:
            shown = shown_bound(game, proof, players, excluded, tick)
        claimed = exact(proof.bound if proof.sense == "max" else -proof.bound)
        require(shown <= claimed, "its dual solution does not give its bound")


def _objective_at(outcomes: list[fmpq], proof: Proof) -> fmpq:
    if proof.target is not None:
        return sum((abs(p - exact(q)) for p, q in zip(outcomes, proof.target, strict=True)), fmpq(0)) / 2
    return sum((p * exact(value) for p, value in zip(outcomes, proof.objective, strict=True)), fmpq(0))

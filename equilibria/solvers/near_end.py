"""The bound that a learned profile cannot give: only an exact equilibrium shows what can be reached."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import numpy as np

from equilibria.profiles.profile import Profile
from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.exact.program import as_fmpq
from equilibria.solvers.lp.certificate import checked_proof
from equilibria.solvers.lp.goals import Goal, Optimum, Reached
from equilibria.solvers.lp.pure_profiles import Pure, as_equilibrium
from equilibria.solvers.methods.columns import ColumnSearch
from equilibria.solvers.question import Question
from games import Game, LimitError

LP_DRAWS, LP_SIZE = 300, 50_000  # the LP starts from this many pure profiles, and may grow to this size
NASH_DRAWS, NASH_ROUNDS = 10, 30  # best responses start from this many, and go on for this long


def equilibrium_score(question: Question, goal: Goal, learned: Profile, budget: Budget) -> Fraction | None:
    """The score of an exact equilibrium that is found from a learned profile, if one is.

    In a small game, an LP mixes pure profiles that are drawn from it. In a large one, best responses lead
    from such draws to a pure Nash equilibrium, if there is one nearby.

    Args:
        question: What was asked.
        goal: What was learned.
        learned: The approximate equilibrium.
        budget: Meeting a limit is no error.
    """
    draws, game = learned.draws(np.random.default_rng(0)), question.game
    with suppress(LimitError):
        small = replace(budget.share(0.7), size_limit=min(budget.size_limit, LP_SIZE))
        small.check_size(question.num_terms, "the constraints")
        search = ColumnSearch(question.incentives(small))
        if (reached := search.best_near(list(islice(draws, LP_DRAWS)), goal, small)).is_exact:
            return reached.score
    with suppress(LimitError):
        found = [pure for start in islice(draws, NASH_DRAWS) if (pure := _settled(game, start, budget))]
        for pure, reached in sorted(((p, _reached(game, goal, p)) for p in found), key=lambda p: -p[1].score):
            with suppress(SolverError):  # The checker finds a gain that rounding hid.
                written = as_equilibrium(game, ([Fraction(1)], [pure]), False)
                checked_proof(game, question.concept, goal, Optimum(reached), written, budget)
                return reached.score
    return None


def _settled(game: Game, start: Pure, budget: Budget) -> Pure | None:
    """The pure profile at which best responses in turn come to rest, in floating point."""
    profile, sequences = list(start), game.leaf_sequences
    allows = np.array(
        [t.played(own)[last] for t, own, last in zip(game.treeplexes, start, sequences, strict=True)]
    )
    for _ in range(NASH_ROUNDS):
        budget.check_time()
        is_at_rest = True
        for player, treeplex in enumerate(game.treeplexes):
            worth = game.chance * game.payoffs[:, player] * np.delete(allows, player, 0).prod(axis=0)
            utilities = np.bincount(sequences[player], worth, treeplex.num_sequences).astype(float)
            response = treeplex.best_response(utilities)
            allowed = treeplex.played(response)[sequences[player]]
            if worth @ (allowed - allows[player]) > 1e-12 * np.abs(worth).sum():
                profile[player], allows[player], is_at_rest = response, allowed, False
        if is_at_rest:
            return tuple(profile)
    return None


def _reached(game: Game, goal: Goal, pure: Pure) -> Reached:
    players = zip(game.treeplexes, pure, game.leaf_sequences, strict=True)
    leaves = np.flatnonzero(np.prod([treeplex.played(own)[last] for treeplex, own, last in players], axis=0))
    outcomes = {leaf: as_fmpq(game.exact_chance[leaf]) for leaf in leaves.tolist()}
    return Reached(goal.score_of(outcomes), outcomes, None)

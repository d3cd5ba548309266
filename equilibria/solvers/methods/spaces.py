"""The mediator's plans: the von Stengel-Forges polytope where it is exact, and else the correlation DAG."""

from dataclasses import replace

import numpy as np

from equilibria.indexing import distinct, ranges
from equilibria.plans.flow import arrange, sums
from equilibria.plans.space import PlanSpace
from equilibria.plans.terms import count_terms, entries_of, summed_terms
from equilibria.solvers.budget import Budget, SizeLimitError
from equilibria.solvers.methods.dag import CorrelationDag
from equilibria.solvers.methods.forges import connected_infosets, is_triangle_free, movers
from equilibria.solvers.methods.pairs import pair_space
from games import Game
from games.support.arrays import Ints

TERMS_PER_ENTRY = 4  # this many terms count as one entry towards the size limit
MAX_SIZE = 2e8  # keeps every index within 32 bits


def plan_space(game: Game, budget: Budget, dag_limit: float = MAX_SIZE) -> tuple[PlanSpace, str]:
    """The plans of a game, and the name of their polytope.

    The DAG is also held to `dag_limit`.

    Raises:
        LimitError: If they are past the budget. All but the DAG is counted before anything is built.
    """
    budget = replace(budget, size_limit=min(budget.size_limit, MAX_SIZE))
    terms = sum(count_terms(game, player) for player in range(game.num_players))
    budget.check_size(terms / TERMS_PER_ENTRY, "the correlation plan")
    if len(movers(game)) <= 2:
        connected = _connected_infosets(game, budget)
        if is_triangle_free(game, connected):
            return pair_space(game, connected, budget), "the von Stengel-Forges polytope"
    budget = replace(budget, size_limit=min(budget.size_limit, dag_limit))
    return dag_space(game, budget), "the correlation DAG"


def _connected_infosets(game: Game, budget: Budget) -> Ints:
    """As `connected_infosets`, which counts an LP's coefficients, with the limit on the plan's entries."""
    per_entry = 1 + len(movers(game))
    try:
        return connected_infosets(game, replace(budget, size_limit=per_entry * budget.size_limit))
    except SizeLimitError:
        limit = f"{int(budget.size_limit):,}"
        raise SizeLimitError(
            f"the correlation plan would have more entries than the limit of {limit}"
        ) from None


def dag_space(game: Game, budget: Budget) -> PlanSpace:
    """The plans of any game. The DAG's edges are the options, and an entry sums edges or other entries."""
    needed = [entries_of(game, player) for player in range(game.num_players)]
    entries, entry_of = distinct(np.concatenate(needed))
    starts = np.cumsum([0, *map(len, needed)])
    summed = [summed_terms(game, player) for player in range(game.num_players)]
    totals = np.concatenate([start + own[0] for start, own in zip(starts, summed, strict=False)])
    firsts = np.concatenate([start + own[1] for start, own in zip(starts, summed, strict=False)])
    derived, one = np.unique(entry_of[totals], return_index=True)  # any one way to sum an entry will do
    widths = np.concatenate([own[2] for own in summed])[one]
    settled = np.setdiff1d(np.arange(len(entries)), derived)

    dag = CorrelationDag(game, entries[settled], budget)
    num_edges = dag.first_edge[-1]
    variable_of = num_edges + entry_of
    of_edges = sums(num_edges + settled, np.diff(dag.entries.indptr), dag.entries.indices)
    of_entries = sums(num_edges + derived, widths, variable_of[ranges(firsts[one], widths)])
    flow, number = arrange(1, [dag.nodes(), of_edges, of_entries])
    return PlanSpace(game, flow, tuple(np.split(number[variable_of], starts[1:-1])))

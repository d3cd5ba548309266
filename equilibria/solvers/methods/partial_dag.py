"""Optimize over a large correlation DAG by solving the LP on a small part of it, which is called *sifting*.

An optimal plan uses few of the edges. So the LP starts with those of one pure profile. Under its duals, one
pass over the whole DAG finds the best way on from every state, and the states in use get those edges. When
no pure profile would help, the part's optimum is the whole's, and the same pass in exact arithmetic proves
it. The part and its basis are kept for the next goal.
"""

from contextlib import suppress
from functools import partial

import numpy as np
from flint import fmpq
from scipy import sparse

from equilibria.solvers.budget import Budget, SolverError, is_timeout
from equilibria.solvers.exact.confirmation import REFINED
from equilibria.solvers.exact.highs import TOLERANCE
from equilibria.solvers.exact.program import ONE, ZERO, Vector
from equilibria.solvers.lp.certificate import dual_evidence
from equilibria.solvers.lp.goals import Bound, Goal, Optimum, Reached
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.master import Master
from equilibria.solvers.lp.search import PolytopeSearch, Search, check_lp_size
from equilibria.solvers.lp.unravelling import unravel
from equilibria.solvers.methods.dag import CorrelationDag
from games import LimitError
from games.support.arrays import Floats, Ints

SIFTING_EDGES = 2_000  # a smaller DAG is solved whole
MAX_ROUNDS = 300  # in floating point, for one goal. After these, the DAG is solved whole too
# It is also solved whole once a goal has added both this many edges and this share of them all.
MAX_NEW_EDGES, MAX_NEW_SHARE = 4_000, 0.1
MAX_EXACT_ROUNDS = 10
TIE = 1e-12  # among edges whose values differ by less, one that is in the part already is preferred


def dag_search(incentives: Incentives, dag: CorrelationDag, budget: Budget, *, distances: bool) -> Search:
    """The quicker of the two searches over a DAG."""
    search = PolytopeSearch if dag.first_edge[-1] < SIFTING_EDGES else SiftingSearch
    return search(incentives, dag, budget, distances=distances)


class SiftingSearch(Search):
    """If the part does not settle, or its numbers mislead HiGHS, the LP over the whole DAG takes over."""

    exact = True

    def __init__(
        self, incentives: Incentives, dag: CorrelationDag, budget: Budget, *, distances: bool
    ) -> None:
        check_lp_size(incentives, dag, budget)
        self._incentives, self._dag, self._distances = incentives, dag, distances
        unreached, self._exclusions = unravel(incentives.game, incentives.concept, budget)
        self._excluded = [incentives.leaf_entries[leaf] for leaf in np.flatnonzero(unreached).tolist()]
        self._part = _Part(dag, Master(incentives, distances=distances))
        self._has_equilibrium = False
        self._whole: PolytopeSearch | None = None

    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        try:
            if self._whole is None:
                with suppress(SolverError):
                    if not self._has_equilibrium:
                        self._sift(None, budget)
                        self._has_equilibrium = True
                    self._sift(goal, budget)
                    return self._confirmed(goal, budget)
                self._whole = PolytopeSearch(self._incentives, self._dag, budget, distances=self._distances)
        except LimitError as limit:
            return Optimum(stopped=limit, timed_out=is_timeout(limit))
        return self._whole.maximize(goal, budget)

    def _sift(self, goal: Goal | None, budget: Budget) -> None:
        """Grow the part until floating point sees no more to gain. Without a goal, seek an equilibrium."""
        part, master = self._part, self._part.master
        if not len(part.edges):
            part.add(part.best_edges(self._penalized(np.zeros(len(self._incentives.entries))), [0])[0])
        master.aim(goal)
        # A new target leaves the last basis dual feasible. New costs or columns leave it primal feasible.
        algorithm = "primal" if goal is None or goal.target is None else "dual"
        most_edges = len(part.edges) + max(MAX_NEW_EDGES, MAX_NEW_SHARE * self._dag.first_edge[-1])
        for _ in range(MAX_ROUNDS):
            value = master.program.solve(algorithm, budget)
            if goal is None and value > -TOLERANCE / 10:
                return
            worth, threshold = master.prices(master.program.duals())
            edges, best = part.best_edges(self._penalized(worth), part.states_in_use())
            if best - threshold < TOLERANCE or not part.add(edges):
                return
            if len(part.edges) > most_edges:
                break
            algorithm = "primal"
        raise SolverError("the part of the DAG did not settle")

    def _confirmed(self, goal: Goal, budget: Budget) -> Optimum:
        part, master = self._part, self._part.master
        for _ in range(MAX_EXACT_ROUNDS):
            confirmed = master.confirm(budget)
            duals, unproved = confirmed.point.duals, confirmed.too_costly
            edges, best = self._exactly_best(master.exact.worth(duals))
            gain = best - duals.get(master.exact.first_equation, ZERO)
            if gain <= (ZERO if unproved is None else REFINED * len(part.edges)):
                score = goal.score(master.exact.objective(confirmed.point))
                plan = master.exact.plan(confirmed.point)
                flow = {int(part.edges[column]): value for column, value in plan.items()}
                write = partial(self._dag.write, flow, unproved is None)
                reached = Reached(score, master.exact.outcomes(plan), write, unproved is None)
                if unproved is None:
                    evidence = partial(dual_evidence, self._incentives, goal, duals, self._exclusions)
                    return Optimum(reached, Bound(score, evidence))
                return Optimum(reached, unproved=unproved, timed_out=is_timeout(unproved))
            part.add(edges)
            master.program.solve("primal", budget)
        raise SolverError("floating point keeps missing edges that improve the LP")

    def _penalized(self, worth: Floats) -> Floats:
        """Make the leaves that no equilibrium reaches cost more than all the others can pay."""
        worth[self._excluded] = -1 - np.abs(worth).sum()
        return worth

    def _exactly_best(self, worth: Vector) -> tuple[Ints, fmpq]:
        worth |= dict.fromkeys(self._excluded, -sum(map(abs, worth.values()), ONE))
        entries = range(len(self._incentives.entries))
        values = self._dag.edge_values(np.fromiter((worth.get(k, ZERO) for k in entries), object))
        return self._dag.pick(values)[1], fmpq(values[0])


class _Part:
    """Some edges of a DAG as a master's variables, with an equation for each state that they leave."""

    def __init__(self, dag: CorrelationDag, master: Master) -> None:
        self._dag, self.master = dag, master
        self._entries, self._equations = sparse.csc_array(dag.entries), sparse.csc_array(dag.equations)
        self._source = np.repeat(np.arange(len(dag.names)), np.diff(dag.first_edge))  # [edges] a state
        self.edges = np.zeros(0, int)  # [the master's plan columns]
        self._is_in = np.zeros(len(self._source), bool)  # [edges]
        self._equation_of = np.full(len(dag.names), -1)  # [states]
        self._equation_of[0] = 0

    def states_in_use(self) -> Ints:
        return np.union1d([0], self._source[self.edges[self.master.solution() > TOLERANCE]])

    def add(self, edges: Ints) -> bool:
        """Add those that are new, and say whether there was one. Each state that they enter must be left."""
        edges = edges[~self._is_in[edges]]
        if not len(edges):
            return False
        states = np.unique(self._source[edges])
        states, known = states[self._equation_of[states] < 0], self._equation_of.max() + 1
        self._equation_of[states] = known + np.arange(len(states))
        self.master.add_equations(len(states))
        flows = self._equations[:, edges]
        renumbered = flows.data, self._equation_of[flows.indices], flows.indptr
        self.master.add(
            self._entries[:, edges], sparse.csc_array(renumbered, (known + len(states), len(edges)))
        )
        self._is_in[edges], self.edges = True, np.concatenate([self.edges, edges])
        return True

    def best_edges(self, worth: Floats, starts: Ints | list[int]) -> tuple[Ints, float]:
        """The edges of the best ways on from the states `starts`, and the best pure profile's total worth."""
        dag, count = self._dag, len(self._source)
        totals, firsts = dag.edge_values(worth), dag.first_edge[:-1]
        rank = 2 * (totals < np.maximum.reduceat(totals, firsts)[self._source] - TIE) + ~self._is_in
        best = np.minimum.reduceat(rank * count + np.arange(count), firsts) % count
        is_reached, states = np.zeros(len(best), bool), np.array(starts)
        while len(states):
            is_reached[states] = True
            states = np.unique(dag.targets[best[states]].indices)
            states = states[~is_reached[states]]
        return best[is_reached], float(totals[0])

"""HiGHS on one thread, with its status checked, a deadline, and no waiting after Ctrl-C."""

import threading
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from equilibria.solvers.budget import Budget, SolverError, TimeLimitError
from games.support.arrays import Floats, Ints

TOLERANCE = 1e-9
GRACE_SECONDS = 2.0  # how long HiGHS gets to notice that it should stop

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "mip_feasibility_tolerance": 1e-8,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": TOLERANCE,
    "small_matrix_value": 1e-12,
}
_DEFAULTS = {
    "solver": "simplex",
    "simplex_strategy": 1,
    "simplex_iteration_limit": 2**31 - 1,
    "presolve": "choose",
    "simplex_dual_edge_weight_strategy": 1,  # Devex, which needs no costly set-up on a basis that is given
}
_ALGORITHMS: dict[str, dict[str, Any]] = {
    "dual": {"simplex_iteration_limit": 10_000},
    "primal": {"simplex_strategy": 4},
    "plain": {"simplex_strategy": 4, "presolve": "off", "simplex_iteration_limit": 10_000},
    "brief dual": {"simplex_iteration_limit": 2_000},
    "brief primal": {"simplex_strategy": 4, "simplex_iteration_limit": 2_000},
    "interior": {"solver": "ipx"},  # followed by a crossover to a vertex
    "integer": {"solver": "choose"},
}


class LinearProgram:
    """Maximize `costs · x` subject to `lower ≤ A x ≤ upper`. A new solve starts from the last basis."""

    def __init__(self, lower: Floats, upper: Floats) -> None:
        """Start with the rows' bounds and no columns."""
        self._model, self._abandoned = highspy.Highs(), False
        self._set(_OPTIONS)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        none = np.zeros(0, np.int32)
        starts = np.zeros(len(lower), np.int32)
        _checked(self._highs.addRows(len(lower), lower, upper, 0, starts, none, np.zeros(0)))
        self._stop = stop = threading.Event()
        for hook in (self._highs.cbSimplexInterrupt, self._highs.cbIpmInterrupt, self._highs.cbMipInterrupt):
            hook.subscribe(lambda event: event.interrupt(stop.is_set()))

    @property
    def _highs(self) -> Any:
        """The model, which must be left alone if a solve that would not stop still holds it."""
        if self._abandoned:
            raise TimeLimitError("HiGHS did not stop at the time limit")
        return self._model

    def add_columns(self, matrix: Any, *, costs: Floats | None = None, lower: float = 0.0) -> Ints:
        """Add the columns of a sparse matrix, and return their indices."""
        matrix = sparse.csc_array(matrix)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        first, count = self._highs.getNumCol(), matrix.shape[1]
        costs = np.zeros(count) if costs is None else costs
        bounds = np.full(count, lower), np.full(count, np.inf)
        entries = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        _checked(self._highs.addCols(count, costs, *bounds, matrix.nnz, *entries))
        return np.arange(first, first + count, dtype=np.int32)

    def add_equations(self, count: int) -> None:
        """Add rows that must be 0, and have no coefficients yet."""
        zeros, starts = np.zeros(count), np.zeros(count, np.int32)
        _checked(self._highs.addRows(count, zeros, zeros, 0, starts, starts[:0], zeros[:0]))

    def set_costs(self, columns: Ints, costs: Floats | float) -> None:
        _checked(self._highs.changeColsCost(len(columns), columns, np.zeros(len(columns)) + costs))

    def bound_columns(self, columns: Ints, upper: Floats | float, *, lower: Floats | float = 0.0) -> None:
        zeros = np.zeros(len(columns))
        _checked(self._highs.changeColsBounds(len(columns), columns, zeros + lower, zeros + upper))

    def bound_rows(self, rows: Ints, upper: Floats) -> None:
        lower = np.full(len(rows), -np.inf)
        _checked(self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper))

    def make_integer(self, columns: Ints) -> None:
        kinds = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
        _checked(self._highs.changeColsIntegrality(len(columns), columns, kinds))

    def solve(self, algorithm: str, budget: Budget, *, retry: bool = True) -> float:
        """The optimal value. If the algorithm fails or is too brief, the others `retry` from scratch."""
        others = ["interior", "dual", "plain"] if retry else []
        for number, attempt in enumerate((algorithm, *others)):
            if number:
                self._highs.clearSolver()
            self._run(attempt, budget)
            status = self._highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                return float(self._highs.getObjectiveValue())
            if status in (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt):
                raise budget.overtime()
        raise SolverError(f"HiGHS ended with the status '{self._highs.modelStatusToString(status)}'")

    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def duals(self) -> Floats:
        """How fast the optimal value rises with each row's bound."""
        return np.array(self._highs.getSolution().row_dual)

    def integer_bound(self) -> float:
        """What branch and bound has found: within its tolerances, no integer point is better than this."""
        return float(self._highs.getInfo().mip_dual_bound)

    def basis(self) -> list[int]:
        """The basic variables, where the rows' slacks are numbered first. Without a basis, all the slacks."""
        rows = self._highs.getNumRow()
        if self._highs.getBasis().valid:
            status, basic = self._highs.getBasicVariables()
            if status == highspy.HighsStatus.kOk:
                return np.sort(np.where(basic < 0, -1 - basic, rows + basic)).tolist()
        return list(range(rows))

    def snapshot(self) -> Any:
        """The present basis, for `restore`."""
        return self._highs.getBasis()

    def restore(self, snapshot: Any) -> None:
        """Let the next solve start from an earlier basis of the same rows and columns."""
        if snapshot.valid:
            _checked(self._highs.setBasis(snapshot))

    def start_from(self, variables: Sequence[int]) -> None:
        """Let the next solve start from a basis, which is numbered as `basis` gives it."""
        rows, basis = self._highs.getNumRow(), highspy.HighsBasis()
        statuses = [highspy.HighsBasisStatus.kLower] * (rows + self._highs.getNumCol())
        for variable in variables:
            statuses[variable] = highspy.HighsBasisStatus.kBasic
        basis.row_status, basis.col_status = statuses[:rows], statuses[rows:]
        basis.valid, basis.alien = True, False
        _checked(self._highs.setBasis(basis))

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            _checked(self._highs.setOptionValue(name, value))

    def _run(self, algorithm: str, budget: Budget) -> None:
        """Run HiGHS on a thread of its own, so that this one stays free for signals and the clock."""
        budget.check_time()
        seconds = min(max(budget.seconds_left, 0.0), 1e6)
        self._set({**_DEFAULTS, **_ALGORITHMS[algorithm], "time_limit": self._highs.getRunTime() + seconds})
        self._stop.clear()
        done = threading.Event()

        def work() -> None:
            try:
                self._model.run()
            finally:
                done.set()

        threading.Thread(target=work, daemon=True).start()
        try:
            while not done.wait(0.05) and budget.seconds_left > 0:
                pass
        finally:
            self._stop.set()
            self._abandoned = not done.wait(GRACE_SECONDS)
        if self._abandoned:
            raise budget.overtime()


def _checked(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the program")

"""Internal counterfactual regret minimization (ICFR, Celli, Marchesi, Farina and Gatti 2020).

It is EFR that plays a sampled pure strategy. At each infoset exactly one context then has weight 1: the
informed one where the sample reaches the infoset, and otherwise the blind one of the sequence where the
sample turned away.
"""

import optax

from dynamics.deviation_sets import up_to
from dynamics.kernels import draw_one
from dynamics.learners.efr import efr_learner
from dynamics.packed.contexts import MAX_ENTRIES
from dynamics.protocols import Learner
from dynamics.recipes import has_recipe


@has_recipe()
def icfr(
    *, minimizer: optax.GradientTransformation | None = None, max_entries: float = MAX_ENTRIES
) -> Learner:
    """ICFR. It plays pure strategies, and its average play reaches an EFCE almost surely.

    Args:
        minimizer: What learns at each infoset. None is `rm_plus()`.
        max_entries: The most regrets to keep. A game that needs more is refused.

    Returns:
        The learner, for `learn`, `SelfPlay` or `Player`.
    """
    return efr_learner(lambda depth: up_to(1), minimizer, max_entries, draw_one, name="icfr()")

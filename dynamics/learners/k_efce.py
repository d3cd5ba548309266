"""The full-feedback K-EFCE learner of Song, Mei and Bai (2022).

It is EFR with a context for each history of recommendations in which the player disobeyed at most `k` times.
The contexts are informed before the `k`-th time, and blind after it.
"""

import optax

from dynamics.deviation_sets import up_to
from dynamics.learners.efr import efr_learner
from dynamics.packed.contexts import MAX_ENTRIES
from dynamics.protocols import Learner
from dynamics.recipes import has_recipe
from games.support.checks import whole_number


@has_recipe()
def k_efce(
    k: int = 2, *, minimizer: optax.GradientTransformation | None = None, max_entries: float = MAX_ENTRIES
) -> Learner:
    """The learner whose average play reaches a K-EFCE.

    Args:
        k: How often a player may disobey before the recommendations stop.
        minimizer: What learns at each infoset. None is `rm_plus()`.
        max_entries: The most regrets to keep. A game that needs more is refused.

    Returns:
        The learner, for `learn`, `SelfPlay` or `Player`.
    """
    k = whole_number("the learner's k", k, least=1)
    name, gap = f"k_efce({k})", "efce_gap" if k == 1 else "full_efce_gap"
    return efr_learner(lambda depth: up_to(min(k, depth + 1)), minimizer, max_entries, name=name, gap=gap)

"""Counterfactual regret minimization (Zinkevich et al. 2007).

It is EFR with one blind context of weight 1 at each infoset, so an action's regret is `F(Ia) − F(I)`.
"""

import optax

from dynamics.deviation_sets import DEVIATION_SETS
from dynamics.learners.efr import efr_learner
from dynamics.packed.contexts import MAX_ENTRIES
from dynamics.protocols import Learner
from dynamics.recipes import has_recipe


@has_recipe()
def cfr(
    *, minimizer: optax.GradientTransformation | None = None, max_entries: float = MAX_ENTRIES
) -> Learner:
    """CFR. Its average play reaches an NFCCE, but in general no EFCE.

    Args:
        minimizer: What learns at each infoset. None is `rm_plus()`.
        max_entries: The most regrets to keep. A game that needs more is refused.

    Returns:
        The learner, for `learn`, `SelfPlay` or `Player`.
    """
    deviations = DEVIATION_SETS["blind_cf"]
    return efr_learner(lambda depth: deviations, minimizer, max_entries, name="cfr()", gap="nfcce_gap")

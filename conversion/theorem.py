"""The lemma and the theorem of Zhang and Sandholm (2024): from an ε-EFCE to an ε-BCE."""

import numpy as np

from conversion.responses import best_responses
from equilibria.compact import CompactProfile
from equilibria.exact import exact_responses
from equilibria.gaps import source_of
from equilibria.intervals import max_support
from equilibria.profile import Profile


def decompose(profile: Profile) -> CompactProfile:
    """Write every mixed strategy as a mixture of at most `1 + Σ_I (|A_I| − 1)` pure ones.

    The components, their weights and their sequence form stay, and with them the outcomes and `efce_gap`.
    `bce_gap` and `full_efce_gap` may change. The result is written out only as it is read.
    """
    if isinstance(profile, CompactProfile) and (profile.responses is None or _is_small(profile.source)):
        return profile
    return CompactProfile(profile, None)


def convert(profile: Profile) -> CompactProfile:
    """A profile of pure strategies with the same outcomes, whose `bce_gap` is at most this one's `efce_gap`.

    Behavior strategies are decomposed, and pure ones keep their weights. Wherever a pure strategy does not
    reach an infoset, it then recommends the counterfactual best response for the sequence at which it
    turned away. Ties go to the first action, and are decided exactly if the profile has `exact_weights`.
    """
    # An earlier conversion or decomposition is redone from its source, which gives the same strategies.
    while isinstance(profile, CompactProfile) and (
        profile.responses is not None or _is_small(profile.source)
    ):
        profile = profile.source
    respond = best_responses if profile.exact_weights is None else exact_responses
    return CompactProfile(profile, respond(source_of(profile)))


def _is_small(profile: Profile) -> bool:
    """Whether no component mixes more strategies than a decomposition may."""
    bounds = [max_support(treeplex) for treeplex in profile.game.treeplexes]
    return all(
        np.diff(mixtures.offsets).max() <= bound
        for chunk in profile.chunks()
        for mixtures, bound in zip(chunk.players, bounds, strict=True)
    )

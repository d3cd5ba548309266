"""This project's extension of the main theorem: every ε-NFCE has the outcomes of a counterfactual ε-NFCE.

A player who is told the reduced strategy `r` meets the mean `g` of the play in which they are told `r`. The
*completion* of `r` keeps its actions, and at every infoset that `r` does not reach takes a best response to
that mean. It reveals `r` and no more. So the counterfactual regret is 0 where `r` does not reach. Where it
does, the regret is the gain of a deviation that changes `r` from there on alone, which sums over `r` to at
most `ε`.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from equilibria.gaps.measures import strategy_gains
from equilibria.profiles.mixtures import Mixtures, Products, component_of
from equilibria.profiles.profile import Profile, ProfileError, Step
from equilibria.profiles.supports import (
    LISTED_ENTRIES,
    UNREACHED,
    count_support,
    distinct_strategies,
    list_support,
    reduced,
)
from games import LimitError, Treeplex
from games.support.arrays import Ints

_DAMAGED = (
    "the completed strategies are damaged or belong to another profile: convert the source profile again"
)


def complete(profile: Profile, max_work: float) -> "CompletedProfile":
    """`profile` with each reduced strategy replaced by its completion, unless that takes over `max_work`."""
    source = profile.source if isinstance(profile, CompletedProfile) else profile.as_mixture()
    players = strategy_gains(source, max_work)
    if isinstance(players, str):
        raise LimitError(f"the profile cannot be converted to a counterfactual NFCE: {players}")
    completions = [np.where(own.told == UNREACHED, own.responses, own.told).T.ravel() for own in players]
    return CompletedProfile(source, completions)


class CompletedProfile(Profile):
    """A mixture of products of completed strategies, written out only a chunk at a time.

    A behavior strategy of `source` becomes all the reduced strategies that it can draw. A decomposition into
    few would be shorter, but it would tell the player more, and could raise `nfce_gap`.

    Args:
        source: The profile that is converted.
        completions: For each player, the completion `[infosets]` of each reduced strategy, laid end to end.
    """

    def __init__(self, source: Profile, completions: Sequence[Ints]) -> None:
        self.game, self.source, self.exact_weights = source.game, source.as_mixture(), source.exact_weights
        self._players = [_Completions(*pair) for pair in zip(self.game.treeplexes, completions, strict=True)]

    def __len__(self) -> int:
        return len(self.source)

    def chunks(self) -> Iterator[Products]:
        """The components in order, with their pure strategies written out."""
        sizes = np.array([treeplex.num_sequences for treeplex in self.game.treeplexes])
        for stored in self.source.chunks():
            for chunk in stored.split_by(sizes @ self._count_rows(stored), LISTED_ENTRIES):
                yield Products(chunk.weights, tuple(map(_Completions.expand, self._players, chunk.players)))

    def derivation(self) -> tuple[Profile, list[Step]]:
        """The first source, and each step since."""
        source, steps = self.source.derivation()
        return source, [
            *steps,
            Step("counterfactual_nfce", tuple(own.table.ravel() for own in self._players)),
        ]

    def unexpanded(self) -> Profile:
        """The profile that was first decomposed or converted."""
        return self.source.unexpanded()

    def count_pure_strategies(self) -> Iterator[Ints]:
        """`[players]` how many pure strategies each chunk of `source` turns into."""
        return (self._count_rows(chunk).sum(axis=1) for chunk in self.source.chunks())

    def _count_rows(self, chunk: Products) -> Ints:
        return np.array(list(map(_Completions.count, self._players, chunk.players)))


class _Completions:
    """One player's completed strategies, found by their reduced forms."""

    def __init__(self, treeplex: Treeplex, completions: Ints) -> None:
        self._treeplex, infosets = treeplex, treeplex.num_infosets
        count = len(completions) // infosets if infosets else 1
        if not count or len(completions) != count * infosets:
            raise ProfileError(_DAMAGED)
        table = completions.reshape(count, infosets)
        if ((table < 0) | (table >= treeplex.num_actions)).any():
            raise ProfileError(_DAMAGED)
        self.table = table.astype(treeplex.action_dtype)
        keys, place = distinct_strategies(reduced(treeplex, self.table.T))
        self._row = {keys[own]: row for row, own in enumerate(place.tolist())}

    def count(self, mixtures: Mixtures) -> Ints:
        """`[components]` the number of pure strategies that each mixed one turns into."""
        counts = count_support(self._treeplex, mixtures)
        if counts.max() > len(self.table):
            raise ProfileError(_DAMAGED)
        return np.add.reduceat(counts.astype(np.int64), mixtures.offsets[:-1])

    def expand(self, mixtures: Mixtures) -> Mixtures:
        """The mixed strategies as mixtures of completions."""
        listed = zip(*list_support(self._treeplex, mixtures), strict=True)
        rows, probabilities, pure = (np.concatenate(parts, axis=-1) for parts in listed)
        keys, place = distinct_strategies(pure)
        if not self._row.keys() >= set(keys):
            raise ProfileError(_DAMAGED)
        completions = self.table[np.array([self._row[key] for key in keys])[place]]
        offsets = np.append(0, np.cumsum(np.bincount(component_of(mixtures)[rows])))
        return Mixtures(offsets, mixtures.weights[rows] * probabilities, completions)

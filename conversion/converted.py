"""A decomposed or converted profile, kept as its source and a table of responses."""

from collections.abc import Iterator, Sequence

import numpy as np

from conversion.decomposition import max_support, pick, split
from conversion.responses import best_responses
from equilibria.ancestry import ancestry_of
from equilibria.gaps.rational import exact_responses
from equilibria.indexing import ranges
from equilibria.profiles.mixtures import (
    Mixtures,
    action_dtype,
    as_actions,
    pure_rows,
    rows_at,
    select,
    sequence_form,
)
from equilibria.profiles.profile import Products, Profile, ProfileError
from games import Treeplex
from games.support.arrays import Bools, Floats, Ints, expand

EXPANDED_ENTRIES = 2**21  # about how many actions a chunk holds, unless one component holds more


class CompactProfile(Profile):
    """A mixture of products of few pure strategies, written out only a chunk at a time.

    Each mixed strategy of `source` is decomposed, unless it already mixes pure strategies alone. Then,
    at each infoset that a pure strategy does not reach, its action is replaced by the player's entry of
    `responses` for that infoset and the sequence where the strategy turned away. The entries run over the
    infosets `I` by index, then the infosets `J ≺ I` from the root down, then the actions of `J` that do
    not lead to `I`.

    With `responses=None` nothing is replaced, and mixtures of too many pure strategies are decomposed too.
    """

    def __init__(self, source: Profile, responses: Sequence[np.ndarray] | None) -> None:
        self.game, self.source, self.exact_weights = source.game, source, source.exact_weights
        self.responses = None if responses is None else _checked(self.game.treeplexes, responses)
        self.has_fixed_responses = responses is not None
        tables = self.responses or [None] * self.game.num_players
        self._players = [_Player(*pair) for pair in zip(self.game.treeplexes, tables, strict=True)]

    def __len__(self) -> int:
        return len(self.source)

    def chunks(self) -> Iterator[Products]:
        infosets = np.array([max(treeplex.num_infosets, 1) for treeplex in self.game.treeplexes])
        for chunk in self.source.chunks():
            entries = infosets @ self.count_rows(chunk)
            starts = np.unique((np.cumsum(entries) - entries) // EXPANDED_ENTRIES, return_index=True)[1]
            for start, stop in zip(starts, [*starts[1:], len(chunk)], strict=True):
                part = chunk.chunk(start, stop)
                pairs = zip(self._players, part.players, strict=True)
                yield Products(part.weights, tuple(player.expand(own) for player, own in pairs))

    def unexpanded(self) -> Profile:
        """The profile that was first decomposed or converted."""
        return self.source.unexpanded()

    def count_pure_strategies(self) -> Iterator[Ints]:
        """`[players]` at most how many pure strategies each chunk of `source` turns into."""
        return (self.count_rows(chunk).sum(axis=1) for chunk in self.source.chunks())

    def count_rows(self, chunk: Products) -> Ints:
        """`[players, components]` at most how many pure strategies a chunk of `source` turns into."""
        pairs = zip(self._players, chunk.players, strict=True)
        return np.array([player.count_rows(own) for player, own in pairs])

    def pick(self, player: int, mixtures: Mixtures, points: Floats) -> Ints:
        """`[infosets, n]` one pure strategy from each of a player's `n` mixed strategies in `source`.

        `points` `[n]` lie in [0, 1), along which a component's pure strategies are laid out by weight.
        """
        return self._players[player].pick(mixtures, points)


class _Player:
    """One player's part of a compact profile. Pure strategies are `[infosets, rows]` here."""

    def __init__(self, treeplex: Treeplex, responses: Ints | None) -> None:
        self._treeplex, self._ancestry, self._advice = treeplex, ancestry_of(treeplex), None
        if responses is not None:
            # Each infoset's responses, followed by its own actions for the strategies that reach it.
            turns = self._ancestry.turns
            sizes = turns + treeplex.num_actions
            infoset, place = expand(sizes)
            advice = place - turns[infoset]
            advice[advice < 0] = responses
            self._advice, self._start = advice.astype(responses.dtype), np.cumsum(sizes) - sizes
            self._turns = turns.astype(np.min_scalar_type(-int(sizes.max(initial=1))))

    def count_rows(self, mixtures: Mixtures) -> Ints:
        counts, kept = np.diff(mixtures.offsets), self._kept(mixtures)
        if kept.all():
            return counts
        played = self._reach(mixtures) > 0
        cuts = played[1:].sum(axis=0) - self._ancestry.over_actions(np.logical_or, played).sum(axis=0)
        return np.where(kept, counts, 1 + cuts)

    def expand(self, mixtures: Mixtures) -> Mixtures:
        kept = self._kept(mixtures)
        if kept.all():
            pure = as_actions(self._treeplex, mixtures.strategies)
            return Mixtures(mixtures.offsets, mixtures.weights, self._respond(pure).T)
        counts, weights, pure = split(self._treeplex, self._reach(select(mixtures, np.flatnonzero(~kept))))
        if kept.any():
            others = select(mixtures, np.flatnonzero(kept))
            counts = np.concatenate([counts, np.diff(others.offsets)])
            order = np.argsort(np.argsort(kept, kind="stable"))
            rows, counts = ranges((np.cumsum(counts) - counts)[order], counts[order]), counts[order]
            weights = np.concatenate([weights, others.weights])[rows]
            pure = np.hstack([pure, as_actions(self._treeplex, others.strategies)]).take(rows, axis=1)
        return Mixtures(np.concatenate([[0], np.cumsum(counts)]), weights, self._respond(pure).T)

    def pick(self, mixtures: Mixtures, points: Floats) -> Ints:
        kept = self._kept(mixtures)
        pure = np.empty((self._treeplex.num_infosets, len(points)), action_dtype(self._treeplex))
        if not kept.all():
            pure[:] = pick(self._treeplex, self._reach(mixtures), points)
        pure[:, kept] = as_actions(self._treeplex, mixtures.strategies[rows_at(mixtures, points)[kept]])
        return self._respond(pure)

    def _kept(self, mixtures: Mixtures) -> Bools:
        """`[components]` which mixed strategies are not decomposed."""
        kept = np.logical_and.reduceat(pure_rows(mixtures), mixtures.offsets[:-1])
        if self._advice is None:
            kept &= np.diff(mixtures.offsets) <= max_support(self._treeplex)
        return kept

    def _reach(self, mixtures: Mixtures) -> Floats:
        reach = sequence_form(self._treeplex, mixtures)
        if not np.isfinite(reach).all():
            raise ProfileError("a strategy holds a probability that is not a number, so it has no pure parts")
        return reach

    def _respond(self, pure: Ints) -> Ints:
        """Replace, in place, the action at every infoset that a strategy does not reach."""
        if self._advice is None:
            return pure
        place = pure.astype(self._turns.dtype)  # in each infoset's part of the advice
        for level in self._treeplex.levels[1:]:
            above = self._ancestry.above[level]
            earlier = place[above]
            onward = (self._turns[above] + self._ancestry.via[level]).astype(place.dtype)[:, None]
            own = place[level] + self._turns[level, None]
            place[level] = here = np.where(earlier == onward, own, earlier - (earlier > onward))
            pure[level] = self._advice.take(self._start[level, None] + here)
        return pure


def _checked(treeplexes: Sequence[Treeplex], responses: Sequence[np.ndarray]) -> tuple[Ints, ...]:
    advice = "The table is damaged or belongs to another game: convert the source profile again."
    if len(responses) != len(treeplexes):
        raise ProfileError(
            f"there are responses for {len(responses)} players, not {len(treeplexes)}. {advice}"
        )
    checked = []
    for player, (treeplex, own) in enumerate(zip(treeplexes, map(np.asarray, responses), strict=True), 1):
        turns = ancestry_of(treeplex).turns
        if own.dtype.kind not in "iu" or own.shape != (turns.sum(),):
            raise ProfileError(
                f"the responses of player {player} must be {turns.sum()} integers, not {own.dtype} of the "
                f"shape {own.shape}. {advice}"
            )
        widths = np.repeat(treeplex.num_actions, turns)
        if len(wrong := np.flatnonzero((own < 0) | (own >= widths))):
            raise ProfileError(
                f"response {wrong[0]} of player {player} is the action {own[wrong[0]]}, but its infoset has "
                f"the actions 0 to {widths[wrong[0]] - 1}. {advice}"
            )
        checked.append(own.astype(action_dtype(treeplex)))
    return tuple(checked)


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
    return CompactProfile(profile, respond(profile.unexpanded()))


def _is_small(profile: Profile) -> bool:
    """Whether no component mixes more strategies than a decomposition may."""
    bounds = [max_support(treeplex) for treeplex in profile.game.treeplexes]
    return all(
        np.diff(mixtures.offsets).max() <= bound
        for chunk in profile.chunks()
        for mixtures, bound in zip(chunk.players, bounds, strict=True)
    )

"""The main theorem of Zhang and Sandholm (2024): every ε-EFCE has the same outcomes as some ε-BCE."""

from collections.abc import Iterator, Sequence
from typing import Literal, overload

import numpy as np

from conversion.decomposition import decompose_reach, max_support, pure_strategy_at
from conversion.normal_form import complete
from conversion.responses import best_responses, checked_responses
from equilibria.gaps.work import MAX_WORK, checked_limit
from equilibria.indexing import ranges
from equilibria.profiles.draws import draw_in_batches
from equilibria.profiles.mixtures import Mixtures, as_actions, pure_rows, rows_at, select, sequence_form
from equilibria.profiles.profile import Products, Profile, ProfileError, Step, require_profile
from games import InputError, Treeplex
from games.errors import excerpt
from games.support.arrays import Bools, Floats, Ints, expand

TARGETS = ("bce", "counterfactual_nfce")
EXPANDED_ENTRIES = 2**21  # about how many actions a chunk holds, unless one component holds more


@overload
def convert(profile: Profile, to: Literal["bce"] = ..., *, max_work: float = ...) -> "CompactProfile": ...


@overload
def convert(profile: Profile, to: str, *, max_work: float = ...) -> Profile: ...


def convert(profile: Profile, to: str = "bce", *, max_work: float = MAX_WORK) -> Profile:
    """The main theorem: turn an ε-EFCE `π` into an ε-BCE `π'` with the same outcomes.

    It follows the paper's proof, in three steps:

    1. `decompose_reach` writes each behavior strategy as a mixture of few pure ones. Pure ones are kept.
    2. `best_responses` finds the counterfactual best response `x^{Ja}` to `π` for every sequence `Ja`.
    3. `replace_off_path` makes each pure strategy recommend `x^{Ja}` wherever it has turned away at `Ja`.

    No sequence form changes, so the outcomes stay, and `bce_gap(π') ≤ efce_gap(π)`. Ties go to the first
    action, and are decided exactly if the profile has `exact_weights`. Converting twice changes nothing. A
    mixture of pure strategies is kept however many it has; `convert(decompose(profile))` shrinks that too.

    Args:
        profile: Any profile. It need not be near an equilibrium.
        to: `"bce"`, or `"counterfactual_nfce"` for this project's extension of the theorem. That keeps the
            outcomes and `nfce_gap`, and gives `counterfactual_nfce_gap(π') ≤ nfce_gap(π)`.
        max_work: The limit of the extension, which lists every reduced strategy that `π` can draw, as
            `nfce_gap` does in `evaluate`. A decomposition into few could raise that gap. Past the limit there
            is a `LimitError`.

    Returns:
        The profile `π'`, with the same components and weights. Steps 1 and 3 run only as it is read.

    Example:
        >>> import conversion, equilibria, games
        >>> profile = equilibria.uniform_profile(games.load_game("extended_bos"))
        >>> converted = conversion.convert(profile)
        >>> equilibria.evaluate(converted).bce_gap <= equilibria.evaluate(profile).efce_gap + 1e-12
        True
    """
    require_profile(profile)
    if not isinstance(to, str) or to not in TARGETS:
        raise InputError(f"a profile can be converted to {' or '.join(TARGETS)}, not to {excerpt(to)}")
    if to == "counterfactual_nfce":
        return complete(profile, checked_limit(max_work))
    # An earlier conversion or decomposition is redone from its source, which gives the same strategies.
    while isinstance(profile, CompactProfile) and (
        profile.responses is not None or _is_small(profile.source)
    ):
        profile = profile.source
    return CompactProfile(profile, best_responses(profile))


def decompose(profile: Profile) -> "CompactProfile":
    """The paper's lemma: write every mixed strategy as a mixture of at most `1 + Σ_I (|A_I| − 1)` pure ones.

    The components, their weights and their sequence form stay, and with them the outcomes and `efce_gap`.
    `bce_gap` and `full_efce_gap` may change. `decompose_reach` has the construction.

    Args:
        profile: Any profile.

    Returns:
        The paper's mixture of small-support products. It is written out only as it is read.
    """
    require_profile(profile)
    if isinstance(profile, CompactProfile) and (profile.responses is None or _is_small(profile.source)):
        return profile
    return CompactProfile(profile, None)


def replace_off_path(treeplex: Treeplex, pure: Ints, choices: Ints, tables: Ints | None = None) -> Ints:
    """The step in the proof of the main theorem, which makes a pure strategy `x` of `π` into one of `π'`::

        x'(I) = x(I)       if x reaches I
        x'(I) = x^{Ja}(I)  if x turned away from I at the sequence Ja

    A player who has disobeyed is then told only what was best anyway, given what they already knew.

    Args:
        treeplex: The player's infosets and sequences.
        pure: `[infosets, n]` the actions of `n` pure strategies. It is overwritten.
        choices: The player's responses `x^{Ja}(I)`, as `choices_of` lays them out.
        tables: `[n]` the row of `choices` that each strategy uses, if there are several.

    Returns:
        `pure`, which now holds the strategies `x'`.
    """
    sizes = treeplex.num_turns + treeplex.num_actions
    start = np.cumsum(sizes) - sizes
    row_start = 0 if tables is None else tables * choices.shape[1]
    turns = treeplex.num_turns.astype(np.min_scalar_type(-int(sizes.max(initial=1))))
    # A strategy's *case* at I is its place among I's choices. At a root, that is its own action.
    case = pure.astype(turns.dtype)
    for level in treeplex.levels[1:]:
        above = treeplex.infoset_above[level]
        earlier = case[above]
        leads_here = (turns[above] + treeplex.action_above[level]).astype(case.dtype)[:, None]
        if_reached = case[level] + turns[level, None]
        if_turned_away = earlier - (earlier > leads_here)  # the action that leads here is no turn
        case[level] = here = np.where(earlier == leads_here, if_reached, if_turned_away)
        pure[level] = choices.take(start[level, None] + row_start + here)
    return pure


def choices_of(treeplex: Treeplex, responses: Ints) -> Ints:
    """A table of responses in which each infoset's entries are followed by its own actions 0, 1, and so on.

    One look-up then serves both the strategies that turned away from an infoset and those that reach it.

    Args:
        treeplex: The player's infosets and sequences.
        responses: `[..., entries]` one table of responses, or several.
    """
    infoset, place = expand(treeplex.num_turns + treeplex.num_actions)
    own_action = place - treeplex.num_turns[infoset]
    choices = np.tile(own_action.astype(responses.dtype), (*responses.shape[:-1], 1))
    choices[..., own_action < 0] = responses
    return choices


class CompactProfile(Profile):
    """A mixture of products of few pure strategies, written out only a chunk at a time.

    `convert` and `decompose` return one. Each mixed strategy of `source` is decomposed, unless it already
    mixes pure strategies alone, and each pure strategy then passes through `replace_off_path`.

    Args:
        source: The profile that is decomposed or converted.
        responses: Each player's table of responses, as `best_responses` returns them. With None nothing is
            replaced, and mixtures of too many pure strategies are decomposed too.
    """

    def __init__(self, source: Profile, responses: Sequence[np.ndarray] | None) -> None:
        require_profile(source)
        self.game, self.source, self.exact_weights = source.game, source, source.exact_weights
        self.responses = None if responses is None else checked_responses(self.game.treeplexes, responses)
        self.is_listed = source.is_listed
        # A plan's pure strategies are kept as they are, and with them its responses.
        self.fixed_responses = self.responses or (None if source.is_listed else source.fixed_responses)
        self.has_fixed_responses = self.fixed_responses is not None
        tables = self.responses or [None] * self.game.num_players
        self._players = [_Player(*pair) for pair in zip(self.game.treeplexes, tables, strict=True)]

    def __len__(self) -> int:
        return len(self.source)

    def chunks(self) -> Iterator[Products]:
        """The components in order, with their pure strategies written out."""
        infosets = np.array([max(treeplex.num_infosets, 1) for treeplex in self.game.treeplexes])
        for stored in self.source.chunks():
            for chunk in stored.split_by(infosets @ self.count_rows(stored), EXPANDED_ENTRIES):
                pairs = zip(self._players, chunk.players, strict=True)
                yield Products(chunk.weights, tuple(player.expand(own) for player, own in pairs))

    def as_mixture(self) -> Profile:
        """This profile, or the same steps on the list of its source's components."""
        return self if self.is_listed else CompactProfile(self.source.as_mixture(), self.responses)

    def draws(self, rng: np.random.Generator) -> Iterator[tuple[Ints, ...]]:
        """Endless pure profiles that `rng` draws, for which nothing else is written out."""
        if self.is_listed:
            return draw_in_batches(self.game, self.source.chunks, [own.pick for own in self._players], rng)
        return (
            tuple(own.respond(pure[:, None])[:, 0] for own, pure in zip(self._players, drawn, strict=True))
            for drawn in self.source.draws(rng)
        )

    def derivation(self) -> tuple[Profile, list[Step]]:
        """The first source, and each decomposition or conversion since."""
        source, steps = self.source.derivation()
        return source, [*steps, Step("decompose" if self.responses is None else "convert", self.responses)]

    def unexpanded(self) -> Profile:
        """The profile that was first decomposed or converted."""
        return self.source.unexpanded()

    def count_pure_strategies(self) -> Iterator[Ints]:
        """`[players]` at most how many pure strategies each chunk of `source` turns into."""
        return (self.count_rows(chunk).sum(axis=1) for chunk in self.source.chunks())

    def count_rows(self, chunk: Products) -> Ints:
        """`[players, components]` at most how many pure strategies a `chunk` of `source` turns into."""
        pairs = zip(self._players, chunk.players, strict=True)
        return np.array([player.count_rows(own) for player, own in pairs])

    def pick(self, player: int, mixtures: Mixtures, points: Floats) -> Ints:
        """One pure strategy from each of `n` mixed strategies.

        Args:
            player: Whose they are, from 0.
            mixtures: That player's mixed strategies in `n` components of `source`.
            points: `[n]` points of [0, 1), along which a component's pure strategies are laid out by weight.

        Returns:
            `[infosets, n]` the actions at those points.
        """
        return self._players[player].pick(mixtures, points)


class _Player:
    """One player's side of a compact profile. Pure strategies are `[infosets, rows]` here."""

    def __init__(self, treeplex: Treeplex, responses: Ints | None) -> None:
        self._treeplex = treeplex
        self._choices = None if responses is None else choices_of(treeplex, responses)

    def count_rows(self, mixtures: Mixtures) -> Ints:
        counts, kept = np.diff(mixtures.offsets), self._kept(mixtures)
        if kept.all():
            return counts
        played = self._reach(mixtures) > 0
        cuts = played[1:].sum(axis=0) - self._treeplex.over_actions(np.logical_or, played).sum(axis=0)
        return np.where(kept, counts, 1 + cuts)

    def expand(self, mixtures: Mixtures) -> Mixtures:
        kept = self._kept(mixtures)
        if kept.all():
            pure = as_actions(self._treeplex, mixtures.strategies)
            return Mixtures(mixtures.offsets, mixtures.weights, self.respond(pure).T)
        reach = self._reach(select(mixtures, np.flatnonzero(~kept)))
        counts, weights, pure = decompose_reach(self._treeplex, reach)
        if kept.any():  # Put the kept mixtures back among the decomposed ones.
            others = select(mixtures, np.flatnonzero(kept))
            counts = np.concatenate([counts, np.diff(others.offsets)])
            order = np.argsort(np.argsort(kept, kind="stable"))
            rows, counts = ranges((np.cumsum(counts) - counts)[order], counts[order]), counts[order]
            weights = np.concatenate([weights, others.weights])[rows]
            pure = np.hstack([pure, as_actions(self._treeplex, others.strategies)]).take(rows, axis=1)
        return Mixtures(np.concatenate([[0], np.cumsum(counts)]), weights, self.respond(pure).T)

    def pick(self, mixtures: Mixtures, points: Floats) -> Ints:
        kept = self._kept(mixtures)
        pure = np.empty((self._treeplex.num_infosets, len(points)), self._treeplex.action_dtype)
        if not kept.all():
            pure[:] = pure_strategy_at(self._treeplex, self._reach(mixtures), points)
        pure[:, kept] = as_actions(self._treeplex, mixtures.strategies[rows_at(mixtures, points)[kept]])
        return self.respond(pure)

    def _kept(self, mixtures: Mixtures) -> Bools:
        """`[components]` which mixed strategies are not decomposed."""
        kept = np.logical_and.reduceat(pure_rows(mixtures), mixtures.offsets[:-1])
        if self._choices is None:
            kept &= np.diff(mixtures.offsets) <= max_support(self._treeplex)
        return kept

    def _reach(self, mixtures: Mixtures) -> Floats:
        reach = sequence_form(self._treeplex, mixtures)
        if not np.isfinite(reach).all():
            raise ProfileError("a strategy holds a probability that is not a number, so it has no pure parts")
        return reach

    def respond(self, pure: Ints) -> Ints:
        return pure if self._choices is None else replace_off_path(self._treeplex, pure, self._choices)


def _is_small(profile: Profile) -> bool:
    """Whether no component mixes more strategies than a decomposition may."""
    bounds = [max_support(treeplex) for treeplex in profile.game.treeplexes]
    return not profile.is_listed or all(
        np.diff(mixtures.offsets).max() <= bound
        for chunk in profile.chunks()
        for mixtures, bound in zip(chunk.players, bounds, strict=True)
    )

"""`compress` for a profile, and the `Compressor` beneath it for play that is still going on."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from conversion.compression.pool import Samples, Stretches
from conversion.compression.report import CompressedProfile, CompressionReport
from conversion.compression.reweighting import rounding_of
from conversion.compression.selection import MAX_SAMPLES, by_player, select
from conversion.compression.sizes import component_limit, pool_sizes
from equilibria.gaps.evaluation import Evaluation
from equilibria.gaps.evaluator import evaluate, outcome_distance
from equilibria.gaps.sums import chunk_size
from equilibria.profiles import validation
from equilibria.profiles.mixtures import Mixtures, sequence_form
from equilibria.profiles.profile import Profile, ProfileError, make_profile, require_profile
from games import Game, Treeplex
from games.support.arrays import Floats

logger = logging.getLogger(__name__)

STATE_VERSION = 1
UNCONVERTED = (
    "The profile was a converted one, and compression does not keep what it recommends after disobeying. "
    "The result has no bound on its bce_gap until it is converted again."
)


def compress(profile: Profile, components: int | str) -> CompressedProfile:
    """A mixture of at most `components` products in place of `profile`, chosen for a low `efce_gap`.

    Neighbouring components are merged, and a linear program reweights merged and single ones. Each attempt is
    measured, and the best is kept. Unlike `convert`, this changes the outcomes, and it may raise the gap. It
    does not keep what a converted profile recommends after disobeying, and says so with a notice. Compress
    first and then convert.

    Args:
        profile: Any profile. It is read a chunk at a time. One that is small enough is left as it is.
        components: The most components to keep, or `"auto"` for `auto_components(profile.game)`.

    Returns:
        The small profile. Its `report` has the components and the gap before and after, and how far the
        outcomes moved.

    Example:
        >>> import conversion, dynamics, games
        >>> play = dynamics.learn(games.load_game("kuhn"), dynamics.trigger(), iterations=1000).profile
        >>> small = conversion.compress(play, 10)
        >>> len(small) <= 10, small.report.efce_gap_after < small.report.efce_gap_before
        (True, True)
    """
    require_profile(profile)
    compressor, profile = Compressor(profile.game, components), profile.as_mixture()
    original = evaluate(profile, max_work=0)
    if len(profile) <= compressor.limit:
        gap, count = original.efce_gap, len(profile)
        report = CompressionReport(compressor.limit, count, count, gap, gap, 0.0, "unchanged", None)
        return CompressedProfile(profile, report)
    for chunk in profile.unexpanded().chunks():
        compressor.add(chunk.weights, list(map(_one_row_each, profile.game.treeplexes, chunk.players)))
    small = compressor.finish(original)
    steps = {step.name for step in profile.derivation()[1]}
    if profile.unexpanded() is not profile and steps != {"decompose"}:
        logger.warning(UNCONVERTED)
        small.report = replace(small.report, advice=f"{small.report.advice or ''} {UNCONVERTED}".strip())
    return small


class Compressor:
    """Compresses play as it streams by, in memory that does not grow with it.

    The result is the same to the last bit however the play is cut into calls of `add`, and wherever it is
    interrupted by `state_dict` and `load_state_dict`, or by `finish`.

    Args:
        game: The game that is played.
        components: The most components to keep, or `"auto"` for `auto_components(game)`.

    Attributes:
        limit: That number of components.
    """

    def __init__(self, game: Game, components: int | str) -> None:
        self.game, self.limit = game, component_limit(game, components)
        self._width = sum(treeplex.num_sequences for treeplex in game.treeplexes)
        self._begin(*pool_sizes(game, self.limit))

    def __len__(self) -> int:
        """The number of components that were added."""
        return self._count

    def add(self, weights: Floats, strategies: Sequence[np.ndarray]) -> None:
        """Add `n` components.

        Args:
            weights: `[n]` their weights, at any scale that stays the same from call to call.
            strategies: For each player, behavior strategies `[n, sequences]` or pure ones `[n, infosets]`.
        """
        if not np.size(weights):
            return
        weights, arrays = validation.as_iterates(self.game, weights, strategies, self._count)
        step = chunk_size(self.game, self._width)
        for start in range(0, len(weights), step):
            rows = slice(start, start + step)
            pairs = zip(self.game.treeplexes, arrays, strict=True)
            behavior = np.hstack([Mixtures.single(own[rows]).behavior(treeplex) for treeplex, own in pairs])
            self._samples.add(self._count + np.arange(len(behavior)), weights[rows], behavior)
            self._stretches.add(np.multiply(self._reach(behavior).T, weights[rows, None], order="C"))
            self._count += len(behavior)

    def finish(self, original: Evaluation) -> CompressedProfile:
        """Choose the small mixture. More play may be added afterwards.

        Args:
            original: The figures of all that was added, such as `RunningStatistics.raw()`. They enter the
                report, and not the choice.

        Returns:
            The small profile, with its `report`.
        """
        _, weights, played = self._samples.kept()
        if not len(weights):
            raise ProfileError("there is no play to compress yet: add components of positive weight first")
        # The samples hold every component of positive weight, unless they are full.
        if self._count <= self.limit or len(weights) <= min(self.limit, self._sizes[1] - 1):
            method = "unchanged"
            strategies = [own.T.copy() for own in by_player(self.game, played)]
        else:
            samples = self._reach(self._samples.kept(MAX_SAMPLES)[2]).T
            _, method, rows = select(self.game, self._stretches.sums(), samples, self.limit)
            weights = rows[:, 0]
            strategies = list(map(behavior_of, self.game.treeplexes, by_player(self.game, rows)))
        kept = make_profile(self.game, weights / weights.sum(), strategies)
        after = evaluate(kept, max_work=0)
        is_worse = after.efce_gap > max(2 * original.efce_gap, rounding_of(self.game))
        report = CompressionReport(
            limit=self.limit,
            components_before=self._count,
            components_after=len(kept),
            efce_gap_before=original.efce_gap,
            efce_gap_after=after.efce_gap,
            outcome_distance=outcome_distance(original.outcomes, after.outcomes),
            method=method,
            advice=self._advice() if is_worse else None,
        )
        return CompressedProfile(kept, report)

    def state_bytes(self, components: int) -> int:
        """About how large `state_dict` is at most, once `components` components were added."""
        return 8 * self._width * (1 + sum(min(size, components) for size in self._sizes))

    def state_dict(self) -> dict[str, np.ndarray]:
        """All that is needed to go on later, as plain arrays whose size has a bound."""
        indices, weights, strategies = self._samples.kept()
        return {
            "version": np.array(STATE_VERSION),
            "game_hash": np.array(self.game.hash),
            "limit": np.array(self.limit),
            "sizes": np.array(self._sizes),
            "count": np.array(self._count),
            "stretches": self._stretches.sums(),
            "sample_indices": indices,
            "sample_weights": weights,
            "sample_strategies": strategies,
        }

    def load_state_dict(self, state: Mapping[str, np.ndarray]) -> None:
        """Go on from `state`, a `state_dict` of the same game and number of components."""
        try:
            validation.check_version(int(state["version"]), STATE_VERSION)
            validation.check_game_hash(self.game, str(state["game_hash"]))
            if (limit := int(state["limit"])) != self.limit:
                raise ProfileError(f"it keeps {limit} components and not {self.limit}; restore that setting")
            samples = state["sample_indices"], state["sample_weights"], state["sample_strategies"]
            stretches, sizes, count = state["stretches"], state["sizes"].tolist(), int(state["count"])
        except KeyError as error:
            raise ProfileError(f"the saved compression has no {error}; start the run anew") from None
        except ProfileError as error:
            raise ProfileError(f"the saved compression: {error}") from None
        self._begin(*sizes)
        self._count = count
        self._stretches.restore(stretches)
        self._samples.add(*samples)

    def _begin(self, stretches: int, samples: int) -> None:
        self._sizes, self._count = (stretches, samples), 0
        self._stretches, self._samples = Stretches(stretches, self._width), Samples(samples, self._width)

    def _reach(self, behavior: Floats) -> Floats:
        """`[width, n]` the sequence forms of all players' behavior strategies `[n, width]`."""
        return np.vstack(
            list(map(Treeplex.reach_of_columns, self.game.treeplexes, by_player(self.game, behavior)))
        )

    def _advice(self) -> str:
        more = max(4 * self.limit, 100)
        larger = f"Try a larger limit, such as compress={more}, or keep" if more < self._count else "Keep"
        return f"The compression more than doubled the gap. {larger} all the components with compress=off."


def behavior_of(treeplex: Treeplex, reach: Floats) -> Floats:
    """The behavior strategies that have some sequence forms.

    Args:
        treeplex: The player's infosets and sequences.
        reach: `[sequences, n]` the sequence forms, each at any scale.

    Returns:
        `[n, sequences]` strategies that are uniform at the infosets that they do not reach.
    """
    behavior = np.tile(treeplex.uniform()[:, None], reach.shape[1])
    totals = treeplex.over_actions(np.add, reach)[treeplex.infoset_of[1:]]
    np.divide(reach[1:], totals, out=behavior[1:], where=totals > 0)
    return np.ascontiguousarray(behavior.T)


def _one_row_each(treeplex: Treeplex, mixtures: Mixtures) -> np.ndarray:
    """One strategy for each component, with the sequence form of its mixed strategy."""
    if len(mixtures.weights) == len(mixtures.offsets) - 1:
        return mixtures.strategies
    return behavior_of(treeplex, sequence_form(treeplex, mixtures))

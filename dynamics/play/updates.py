"""One round of self-play, with simultaneous or with alternating updates.

Both kinds have `teams`, in the order of their turns. `play` passes a *carry* from round to round: the teams'
states, with whatever one round leaves for the next. `lead_in` is the number of rounds that fill a new carry.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from dynamics.averaging import discount
from dynamics.feedback.channel import Channel
from dynamics.kernels import select, take
from dynamics.packed.batching import Decided, join, join_vectors, joined_sequences
from dynamics.packed.leaves import LeafTerms, leaf_terms, own_terms, own_utilities, utilities
from dynamics.passes import reach
from dynamics.play.team import make_team
from dynamics.protocols import Learner, NamedLearner, State, learns
from games import Game, InputError, Treeplex


class Now(NamedTuple):
    """What a round knows besides the learners' states."""

    t: jax.Array  # [] the round, counted from 1
    draws: Any  # the feedback's random numbers, with a first axis of turns
    is_lead_in: ArrayLike  # [] whether this only works out the play of the next round, and learns nothing
    has_fallen_back: jax.Array  # [] whether the players have given up taking turns


class Record(NamedTuple):
    """The play of a round, which is what the statistics take."""

    strategy: jax.Array  # [joined sequences] everyone's behavior strategy
    utilities: jax.Array  # [joined sequences + players] the true g, with those of the empty sequences last


class Simultaneous:
    """All players choose, and then all learn from that profile."""

    lead_in = 0

    def __init__(self, game: Game, learner: Learner, channel: Channel, power: float) -> None:
        self._game, self._channel, self._power = game, channel, power
        self._treeplex, self._joined = join(game.treeplexes), joined_sequences(game.treeplexes)
        self.teams = [make_team(learner, game.treeplexes)]

    def leaves(self) -> LeafTerms:
        return leaf_terms(self._game)

    def begin(self, states: list[State]) -> State:
        return states[0]

    def play(self, leaves: LeafTerms, state: State, now: Now) -> tuple[State, Record]:
        agent, channel, size = self.teams[0].agent, self._channel, self._treeplex.num_sequences
        state = agent.prepare(state)
        strategy = agent.strategy(state)
        x = reach(self._treeplex, strategy)
        if channel.explore is not None:
            x = join_vectors(
                [channel.explore(player, own, now.t) for player, own in enumerate(self._split(x))]
            )
            strategy = _behavior(self._treeplex, x, strategy)
        g = utilities(leaves, x)
        told = g[:size]
        if channel.estimate is not None:
            draws = jax.tree.map(lambda turns: turns[0], now.draws)
            told = join_vectors(_estimates(channel, draws, self._split(x), self._split(g, empty=g[size:])))
        sizes = [len(own) - 1 for own in self._joined]
        scale = np.r_[np.inf, np.repeat(_payoff_ranges(self._game), sizes)]
        return agent.update(state, told / scale, discount(now.t, self._power)), Record(strategy, g)

    def end(self, state: State) -> list[State]:
        return [state]

    def _split(self, joined: jax.Array, empty: jax.Array | None = None) -> list[jax.Array]:
        """Each player's entries, after their entry of `empty` `[players]`, or after 1."""
        first = jnp.ones(len(self._joined)) if empty is None else empty
        ends = np.cumsum([1, *(len(own) - 1 for own in self._joined)])
        return [jnp.r_[first[k], joined[ends[k] : ends[k + 1]]] for k in range(len(self._joined))]


class Seat(NamedTuple):
    """One player between two turns."""

    decided: Decided
    strategy: jax.Array  # [sequences] what they play
    reach: jax.Array  # [sequences] its sequence form


class Alternating:
    """The players take turns. Each learns from the newest strategies of the others, and chooses at once.

    The profile of a round is the one before its first turn. After a fallback everyone learns from that
    profile, which is simultaneous updates exactly. A player who best responds does so after all the turns.

    Args:
        learners: One for each player.
        takes_turns: If not, every round is played as after a fallback. So players who differ are each a team
            of their own under simultaneous updates too.
    """

    lead_in = 1

    def __init__(
        self, game: Game, learners: Sequence[Learner], channel: Channel, power: float, takes_turns: bool
    ) -> None:
        self._game, self._channel, self._power, self._takes_turns = game, channel, power, takes_turns
        pairs = zip(learners, game.treeplexes, strict=True)
        self.teams = [make_team(learner, [treeplex], in_loop=False) for learner, treeplex in pairs]
        # `begin` needs the shapes of what `prepare` returns. Under `jit`, one trace serves that and the turn.
        self._prepare = [jax.jit(team.agent.prepare, inline=True) for team in self.teams]
        self._learns = [learns(learner) for learner in learners]
        self._responders = [
            k for k, own in enumerate(learners) if isinstance(own, NamedLearner) and own.responds
        ]
        if len(self._responders) > 1:
            raise InputError(
                "only one player can best respond, as each must see the others' strategies before choosing"
            )

    def leaves(self) -> list[LeafTerms]:
        return [own_terms(self._game, player) for player in range(self._game.num_players)]

    def begin(self, states: list[State]) -> tuple[list[Seat], jax.Array]:
        """Seats with no play yet, and the last player's `g`, which their turn leaves for the next round."""
        seats = []
        for prepare, state, treeplex in zip(self._prepare, states, self._game.treeplexes, strict=True):
            play = jax.tree.map(jnp.zeros_like, prepare.eval_shape(state).play)
            seats.append(Seat(Decided(state, play), *jnp.zeros((2, treeplex.num_sequences))))
        return seats, jnp.zeros_like(seats[-1].reach)

    def play(self, leaves: list[LeafTerms], carry: Any, now: Now) -> tuple[Any, Record]:
        seats, last_g = carry
        now = now if self._takes_turns else now._replace(has_fallen_back=jnp.array(True))
        before = [seat.reach for seat in seats]
        g = [*(own_utilities(leaves, player, before) for player in range(len(seats) - 1)), last_g]
        record = Record(
            join_vectors([seat.strategy for seat in seats]),
            jnp.concatenate([jnp.zeros(1), *(own[1:] for own in g), *(own[:1] for own in g)]),
        )
        seats = list(seats)
        for player, scale in enumerate(_payoff_ranges(self._game)):
            if player in self._responders:
                continue
            newest = [seat.reach for seat in seats]
            # The first of several players faces the round's own profile. The last must work out `g` anew.
            last_g = g[0] if player == 0 and len(seats) > 1 else own_utilities(leaves, player, newest)
            told = jnp.where(now.has_fallen_back, g[player], last_g)
            if self._channel.estimate is not None:
                seen = select(now.has_fallen_back, before, newest)
                turn = jnp.where(now.has_fallen_back, 0, player)
                draws = jax.tree.map(lambda turns, turn=turn: turns[turn], now.draws)
                true = [own_utilities(leaves, anyone, seen) for anyone in range(len(seats))]
                told = _estimates(self._channel, draws, seen, true)[player]
            seats[player] = self._take_turn(player, seats[player].decided, told / scale, now)
        for player in self._responders:
            told = own_utilities(leaves, player, [seat.reach for seat in seats])
            seats[player] = self._take_turn(
                player, seats[player].decided, told, now._replace(is_lead_in=False)
            )
            last_g = own_utilities(leaves, len(seats) - 1, [seat.reach for seat in seats])
        return (seats, last_g), record

    def end(self, carry: Any) -> list[State]:
        return [seat.decided.state for seat in carry[0]]

    def _take_turn(self, player: int, decided: Decided, told: jax.Array, now: Now) -> Seat:
        agent, treeplex = self.teams[player].agent, self._game.treeplexes[player]
        learned = agent.update(
            decided, jnp.where(treeplex.infoset_of < 0, 0.0, told), discount(now.t, self._power)
        )
        decided = self._prepare[player](select(now.is_lead_in, decided.state, learned))
        strategy = agent.strategy(decided)
        x = reach(treeplex, strategy)
        if self._channel.explore is not None and self._learns[player]:
            x = self._channel.explore(player, x, now.t + 1)
            strategy = _behavior(treeplex, x, strategy)
        return Seat(decided, strategy, x)


Updates = Simultaneous | Alternating
UPDATES = ("simultaneous", "alternating")


def make_updates(
    updates: str, game: Game, learners: Sequence[Learner], channel: Channel, power: float
) -> Updates:
    """The way to play that is named `updates`, with one learner for each player."""
    if not isinstance(updates, str) or updates not in UPDATES:
        raise InputError(f"unknown updates {updates!r}: choose from {', '.join(UPDATES)}")
    if updates == "simultaneous" and learns(learners[0]) and all(own is learners[0] for own in learners):
        return Simultaneous(game, learners[0], channel, power)
    return Alternating(game, learners, channel, power, takes_turns=updates == "alternating")


def _payoff_ranges(game: Game) -> np.ndarray:
    """`[players]` A learner's utilities are in units of its payoff range, so step sizes suit every game."""
    ranges = np.ptp(game.payoffs, axis=0)
    return np.where(ranges > 0, ranges, 1.0)


def _behavior(treeplex: Treeplex, x: jax.Array, unreached: jax.Array) -> jax.Array:
    """The behavior strategy of a sequence form. Where that has no reach, it is `unreached`."""
    parent = take(x, treeplex.parent_of.astype(np.int32))
    return jnp.where(parent > 0, x / parent, unreached)


def _estimates(channel: Channel, draws: Any, x: list[jax.Array], g: list[jax.Array]) -> Sequence[jax.Array]:
    assert channel.estimate is not None
    told = channel.estimate(draws, x, g)
    if (shapes := [jnp.shape(own) for own in told]) != (expected := [own.shape for own in g]):
        raise InputError(f"the feedback's estimates have the shapes {shapes}; they need {expected}")
    return told

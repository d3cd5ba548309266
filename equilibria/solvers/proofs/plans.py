"""Check a proof about a correlation plan of two players, with arrays of whole numbers.

**The value.** The plan must meet the equations of von Stengel and Forges (2008), in a triangle-free game.
Then some distribution over pure profiles has it (Farina and Sandholm 2020). No trigger deviation may gain.

**The bound.** As in `bounds`, with one term for each pair of sequences. No term may be left positive.

Every number is brought to a common denominator. The arrays hold 64-bit integers if a bound on all their sums
fits, and else Python's, so nothing is rounded and nothing overflows.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from equilibria.solvers.proofs.pairs import Moves, Pairs
from equilibria.solvers.proofs.players import Player
from equilibria.solvers.proofs.proof import Numbers, Proof, require
from games import Game
from games.support.arrays import Bools, Ints


class PlanChecker:
    """What the checks of a plan's value and of its bound share."""

    def __init__(self, game: Game, proof: Proof, players: list[Player], tick: Callable[[], None]) -> None:
        movers = [own for own in players if own.actions]
        require(len(movers) == 2, "a plan needs a game in which exactly two players move")
        require(
            proof.concept in ("nfcce", "efcce", "efce") and proof.target is None, "a plan cannot show that"
        )
        chance = _coded(game.exact_chance)
        self._live = live = np.flatnonzero(np.array([p > 0 for p in chance.values])[chance.codes])
        self._proof, self._tick, self._players = proof, tick, [own.player for own in movers]
        self._last = game.leaf_sequences[self._players][:, live]
        self._pairs = Pairs([own.treeplex for own in movers], self._last)
        self._leaf_pairs = self._pairs.find(0, *self._last)
        self._moves = [Moves(own.treeplex) for own in movers]
        chance, outcome = Numbers(chance.values, chance.codes[live]), game.tree.index[game.leaves[live]]
        payoffs = [tuple(row[own.player] - own.offset for row in game.outcomes) for own in movers]
        self._worth = [_products(chance, Numbers(own, outcome)) for own in payoffs]
        objective = _coded(proof.objective)
        shifted = tuple(value - proof.objective_offset for value in objective.values)
        self._objective = _products(chance, Numbers(shifted, objective.codes[live]))

    def value(self, plan: Numbers) -> Fraction:
        """The objective at the plan, after making sure that it is an equilibrium."""
        require(self._pairs.is_triangle_free(), "the game is not triangle-free, so a plan shows no value")
        _require_length(plan, self._pairs.count, "plan")
        require(all(0 <= p <= 1 for p in plan.values), "its plan holds a number that is no probability")
        unit, weighed = _denominator(plan), [*self._worth, self._objective]
        widest = max(int(own.width.max()) for own in self._moves)
        kind = _integers(
            unit * max([Fraction(widest), *(_total(own) * _denominator(own) for own in weighed)])
        )
        entries = _scaled(plan, unit, kind)
        require(entries[0] == unit, "its plan's probabilities do not add up")
        for side in 0, 1:
            for parents, widths, actions in self._pairs.equations(side):
                self._tick()
                sums = np.add.reduceat(entries[actions], np.cumsum(widths) - widths)
                require((sums == entries[parents]).all(), "its plan's probabilities do not add up")
        for side, player in enumerate(self._players):
            gains = self._gaining(side, entries)
            require(
                not gains.any(), f"player {player + 1} gains by a deviation, so the plan is no equilibrium"
            )
        scale = _denominator(self._objective)
        total = (_scaled(self._objective, scale, kind) * entries[self._leaf_pairs]).sum()
        return self._proof.objective_offset + Fraction(int(total), unit * scale)

    def bound(self, excluded: Bools) -> Fraction:
        """A number that no equilibrium's objective passes, or under the sense `min` its negated objective."""
        proof, sign = self._proof, 1 if self._proof.sense == "max" else -1
        require(
            len(proof.flows) == len(proof.potentials) == 2, "it lacks flows or potentials for each player"
        )
        scales = [_denominator(y) * _denominator(w) for y, w in zip(proof.flows, self._worth, strict=True)]
        unit = math.lcm(_denominator(self._objective), *scales, *map(_denominator, proof.potentials))
        largest = _total(self._objective) + 1
        for moves, flow, worth, weights in zip(
            self._moves, proof.flows, self._worth, proof.potentials, strict=True
        ):
            # A leaf's payoff counts once for a move, and once for each action of the triggers on its way.
            largest += (
                _largest(flow) * (_total(worth) + 1) * (1 + 2 * len(moves.levels) * int(moves.width.max()))
            )
            largest += _total(worth) + _largest(weights) * (1 + int(np.bincount(moves.seat.parent).max()))
        kind = _integers(unit * largest)
        terms = np.zeros(self._pairs.count, kind)
        np.add.at(terms, self._leaf_pairs, sign * _scaled(self._objective, unit, kind))
        for side, weights in enumerate(proof.potentials):
            self._charge_gains(side, terms, unit)
            _require_length(weights, self._pairs.count, "potentials")
            table = _table(weights, unit, kind)
            for parents, widths, actions in self._pairs.equations(side):
                self._tick()
                weight = table[weights.codes[actions[np.cumsum(widths) - widths]]]
                np.add.at(terms, parents, weight)
                terms[actions] -= np.repeat(weight, widths)
        terms[self._leaf_pairs[excluded[self._live]]] = 0
        require((terms[1:] <= 0).all(), "its dual solution does not give its bound")
        return sign * proof.objective_offset + Fraction(int(terms[0]), unit)

    def _gaining(self, side: int, entries: np.ndarray) -> Bools:
        """Whether the best deviation gains at each of a player's triggers, by backward induction."""
        moves, seat, kind = self._moves[side], self._moves[side].seat, entries.dtype
        worth = _scaled(self._worth[side], _denominator(self._worth[side]), kind)
        own, other, leaves = self._moving(side, worth)
        values, best = np.zeros(moves.num_moves, kind), np.zeros(len(moves.heard), kind)
        for place, move, heard in moves.playing(own):
            self._tick()
            np.add.at(
                values, move, worth[leaves[place]] * entries[self._pairs.find(side, heard, other[place])]
            )
        obeying = np.zeros(seat.num_sequences, kind)
        np.add.at(obeying, own, worth[leaves] * entries[self._leaf_pairs[leaves]])
        for states, sequences in zip(moves.levels[::-1], seat.level_sequences[::-1], strict=True):
            widths = moves.width[states]
            best[states] = np.maximum.reduceat(values[moves.at(states)], np.cumsum(widths) - widths)
            led = states[moves.above[states] >= 0]
            np.add.at(values, moves.above[led], best[led])
            np.add.at(obeying, seat.parent_of[sequences], obeying[sequences])
        if self._proof.concept == "efce":
            return best[moves.told] > obeying[1:]
        if self._proof.concept == "efcce":
            return best[moves.arrived] > np.add.reduceat(obeying, seat.first)
        return np.array(best[moves.arrived[seat.parent == 0]].sum() > obeying[0])

    def _charge_gains(self, side: int, terms: np.ndarray, unit: int) -> None:
        """Take a player's weighted gains off the terms, after making sure that their flow sums deviations."""
        moves, seat, flow = self._moves[side], self._moves[side].seat, self._proof.flows[side]
        _require_length(flow, moves.num_moves, "flows")
        scale = _denominator(self._worth[side])
        mass, worth = (
            _scaled(flow, unit // scale, terms.dtype),
            _scaled(self._worth[side], scale, terms.dtype),
        )
        # A trigger's weight is the mass that appears in its state, and none may appear anywhere else.
        weights = np.add.reduceat(mass, moves.first_move) - np.where(moves.above < 0, 0, mass[moves.above])
        require(min(flow.values) >= 0 and (weights >= 0).all(), "a deviation has a negative weight")
        passed = np.append(0, weights[moves.told] + np.repeat(weights[moves.arrived], seat.num_actions))
        at_start, concept = weights[moves.arrived[seat.parent == 0]], self._proof.concept
        weights[moves.arrived[seat.parent == 0] if concept == "nfcce" else moves.arrived] = 0
        weights[moves.told if concept == "efce" else []] = 0
        is_covered = not (weights != 0).any() and (concept != "nfcce" or (at_start == at_start[0]).all())
        require(is_covered, "the concept does not rule out one of its deviations")
        for sequences in seat.level_sequences:
            passed[sequences] += passed[seat.parent_of[sequences]]
        own, other, leaves = self._moving(side, worth)
        np.add.at(terms, self._leaf_pairs[leaves], passed[own] * worth[leaves])
        for place, move, heard in moves.playing(own):
            self._tick()
            used = np.flatnonzero(mass[move] != 0)
            pairs = self._pairs.find(side, heard[used], other[place[used]])
            np.subtract.at(terms, pairs, mass[move[used]] * worth[leaves[place[used]]])

    def _moving(self, side: int, worth: np.ndarray) -> tuple[Ints, Ints, Ints]:
        """The last sequences of a player and of the other, at the leaves that matter to the gains."""
        leaves = np.flatnonzero((self._last[side] > 0) & (worth != 0))
        return self._last[side, leaves], self._last[1 - side, leaves], leaves


def _coded(numbers: Sequence[Fraction]) -> Numbers:
    code: dict[tuple[int, int], int] = {}
    codes = [code.setdefault(number.as_integer_ratio(), len(code)) for number in numbers]
    return Numbers(tuple(Fraction(*ratio) for ratio in code), np.array(codes))


def _products(first: Numbers, second: Numbers) -> Numbers:
    both, codes = np.unique(first.codes * len(second.values) + second.codes, return_inverse=True)
    factors = (divmod(key, len(second.values)) for key in both.tolist())
    return Numbers(tuple(first.values[a] * second.values[b] for a, b in factors), codes)


def _require_length(numbers: Numbers, length: int, field: str) -> None:
    codes = numbers.codes
    fits = codes.shape == (length,) and codes.dtype.kind in "iu"
    require(
        fits and 0 <= codes.min() <= codes.max() < len(numbers.values), f"its {field} does not fit the game"
    )


def _denominator(numbers: Numbers) -> int:
    return math.lcm(*{value.denominator for value in numbers.values})


def _largest(numbers: Numbers) -> Fraction:
    return max(map(abs, numbers.values), default=Fraction(0))


def _total(numbers: Numbers) -> Fraction:
    counts = np.bincount(numbers.codes, minlength=len(numbers.values)).tolist()
    return sum((abs(value) * count for value, count in zip(numbers.values, counts, strict=True)), Fraction(0))


def _integers(largest: Fraction | int) -> np.dtype:
    """The type of array that holds whole numbers up to this size."""
    return np.dtype(np.int64 if largest < 2**62 else object)


def _table(numbers: Numbers, unit: int, kind: np.dtype) -> np.ndarray:
    return np.array([value.numerator * (unit // value.denominator) for value in numbers.values], kind)


def _scaled(numbers: Numbers, unit: int, kind: np.dtype) -> np.ndarray:
    """The numbers times `unit`, which must be a multiple of their denominators."""
    return _table(numbers, unit, kind)[numbers.codes]

"""One player's view of the game, as the checker needs it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from numbers import Integral

import numpy as np
from flint import fmpq

from equilibria.solvers.proofs.proof import Proof, SequenceForm, require
from games import Game
from games.support.arrays import Ints

Trigger = tuple[int | None, int | None]  # an infoset and an action, as in `WeightedDeviation`
# Each concept's equilibria also withstand the deviations of the concepts before it.
CONCEPTS = ("nfcce", "efcce", "efce", "lce", "nfce")


def exact(number: Fraction) -> fmpq:
    """The same number as FLINT's rational."""
    return fmpq(number.numerator, number.denominator)


def require_index(index: object, count: int, what: str) -> None:
    """Refuse anything but a whole number from 0 up to `count`."""
    require(isinstance(index, Integral) and 0 <= int(index) < count, f"no such {what}: {index!r}")


def require_concept(proof: Proof, weakest: str) -> None:
    """Refuse a deviation of the concept `weakest`, unless the proof's equilibria withstand it."""
    is_covered = CONCEPTS.index(weakest) <= CONCEPTS.index(proof.concept)
    require(is_covered, "the concept does not rule out one of its deviations")


class Player:
    """A player's infosets, sequences and payoffs as plain lists. No method here calls itself."""

    def __init__(self, game: Game, player: int, proof: Proof) -> None:
        self.game, self.player, self.treeplex = game, player, game.treeplexes[player]
        self.offset = proof.payoff_offsets[player] if proof.payoff_offsets else Fraction(0)
        self.parent, self.infoset_of = self.treeplex.parent.tolist(), self.treeplex.infoset_of.tolist()
        spans = zip(self.treeplex.first.tolist(), self.treeplex.num_actions.tolist(), strict=True)
        self.actions = [range(first, first + count) for first, count in spans]  # as sequences
        self.children = self.treeplex.children()
        self.last = game.leaf_sequences[player].tolist()

    @cached_property
    def worth(self) -> list[fmpq]:
        """`[leaves]` chance's reach times the payoff, less the offset."""
        payoffs = [exact(outcome[self.player] - self.offset) for outcome in self.game.outcomes]
        pairs = zip(self.game.exact_chance, self.game.tree.index[self.game.leaves].tolist(), strict=True)
        return [exact(chance) * payoffs[k] for chance, k in pairs]

    def path(self, sequence: int) -> list[int]:
        """The nonempty sequences from this one up to the start."""
        path = []
        while sequence:
            path.append(sequence)
            sequence = self.parent[self.infoset_of[sequence]]
        return path

    def descend(self, infosets: list[int]) -> Iterator[int]:
        """These infosets and all below them, each before its children."""
        waiting = list(infosets)
        while waiting:
            yield (infoset := waiting.pop())
            waiting += [child for sequence in self.actions[infoset] for child in self.children[sequence]]

    def leaves_after(self, sequence: int) -> Ints:
        """The leaves on whose way the player plays this sequence."""
        order, start, stop = self._leaves_by_sequence
        return order[start[sequence] : stop[sequence]]

    def leaves_below(self, infosets: list[int]) -> Ints:
        """The leaves on whose way the player meets one of these infosets, none of them above another."""
        parts = [self.leaves_after(sequence) for infoset in infosets for sequence in self.actions[infoset]]
        return np.concatenate([np.zeros(0, int), *parts])

    def trigger(self, proof: Proof, infoset: int | None, action: int | None) -> Trigger:
        """A trigger, after making sure that it exists and that the proof's equilibria withstand it."""
        if infoset is not None:
            require_index(infoset, len(self.actions), "infoset")
        if action is not None:
            require_index(action, 0 if infoset is None else len(self.actions[infoset]), "action")
        require_concept(proof, CONCEPTS[(infoset is not None) + (action is not None)])
        return infoset, action

    def heard(self, trigger: Trigger) -> int:
        """The trigger fires if the recommended strategy plays this sequence."""
        infoset, action = trigger
        if infoset is None:
            return 0
        return self.parent[infoset] if action is None else self.actions[infoset][action]

    def starts(self, trigger: Trigger) -> list[int]:
        """The infosets at which a deviation begins."""
        return self.children[0] if trigger[0] is None else [trigger[0]]

    def obedient_leaves(self, trigger: Trigger) -> Ints:
        """The leaves to which obeying can lead once the trigger has fired."""
        has_advice = trigger[1] is not None
        return (
            self.leaves_after(self.heard(trigger)) if has_advice else self.leaves_below(self.starts(trigger))
        )

    def strategy(self, form: SequenceForm, starts: list[int]) -> dict[int, fmpq]:
        """A sequence form from the infosets `starts` down, after making sure that it is one."""
        reach = {sequence: exact(value) for sequence, value in form.items() if value and sequence}
        waiting, seen = [(infoset, fmpq(1)) for infoset in starts], 0
        while waiting:
            infoset, inflow = waiting.pop()
            played = [sequence for sequence in self.actions[infoset] if sequence in reach]
            require(sum(reach[s] for s in played) == inflow, "a strategy's probabilities do not add up")
            waiting += [(child, reach[s]) for s in played for child in self.children[s]]
            seen += len(played)
        require(seen == len(reach) and all(p > 0 for p in reach.values()), "a strategy has a wrong entry")
        return reach | {0: fmpq(1)}

    def best(self, utility: Mapping[int, fmpq], infosets: list[int]) -> fmpq:
        """The most that the player can get from these infosets on."""
        later: dict[int, fmpq] = defaultdict(fmpq)  # by sequence, from the infosets right below it
        best: dict[int, fmpq] = {}
        for infoset in reversed(list(self.descend(infosets))):
            best[infoset] = max(utility.get(s, 0) + later[s] for s in self.actions[infoset])
            later[self.parent[infoset]] += best[infoset]
        return sum((best[infoset] for infoset in infosets), fmpq(0))

    @cached_property
    def _leaves_by_sequence(self) -> tuple[Ints, list[int], list[int]]:
        """The leaves in an order in which those after each sequence stand together, and where they do."""
        own = np.bincount(self.last, minlength=len(self.infoset_of)).tolist()
        count, start, top_down = own.copy(), [0] * len(own), list(self.descend(self.children[0]))
        for infoset in reversed(top_down):
            count[self.parent[infoset]] += sum(count[s] for s in self.actions[infoset])
        free = own.copy()  # after each sequence's start, the places that are taken
        for infoset in top_down:
            above = self.parent[infoset]
            for sequence in self.actions[infoset]:
                start[sequence] = start[above] + free[above]
                free[above] += count[sequence]
        order = np.argsort(np.array(start)[self.last], kind="stable")
        return order, start, [first + size for first, size in zip(start, count, strict=True)]

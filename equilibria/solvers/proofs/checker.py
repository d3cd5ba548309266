"""Check a proof from the game and the definitions alone. No solver's code is used, and nothing is rounded.

**The value.** The components must form a profile under which no trigger deviation gains.

**The bound.** In an equilibrium no deviation gains. So the expected objective is at most the expectation of
the objective less the weighted deviations' gains, and that is at most its largest value at a pure profile.
This function of a pure profile is a sum of *terms*: a coefficient that counts if each player plays a given
sequence. Identities change the terms but not their sum. If they leave no positive term beside the constant,
the constant is the bound. Otherwise we search the pure profiles. Exclusions spare us the profiles that lead
to a leaf which no equilibrium reaches.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache

from flint import fmpq

from equilibria.solvers.proofs.proof import Proof, SequenceForm
from games import Game, InputError, LimitError
from games.game import require_game

Trigger = tuple[int | None, int | None]  # an infoset and an action, as in `WeightedDeviation`
Terms = dict[tuple[int, ...], fmpq]  # by the players' sequences
# Each concept's equilibria also withstand the triggers of the concepts before it.
CONCEPTS = ("nfcce", "efcce", "efce")


class ProofError(InputError):
    """A proof does not show what it claims."""


def check_proof(game: Game, proof: Proof, *, tick: Callable[[], None] = lambda: None) -> None:
    """Verify a proof's value and bound in rational arithmetic, without an LP solver.

    Args:
        game: The game.
        proof: From `Solution.proof` or `load_proof`.
        tick: Called often. It may raise an error to end a long check.

    Raises:
        ProofError: If a claim does not follow. The message names the step that fails.

    Example:
        >>> import games
        >>> from equilibria.solvers import check_proof, solve
        >>> game = games.load_game("chicken")
        >>> check_proof(game, solve(game).proof)
    """
    require_game(game)
    _require(isinstance(proof, Proof), "it is not a Proof. Pass a solution's .proof, or use load_proof")
    _require(proof.game_hash == game.hash, "it belongs to another game")
    _require(proof.concept in CONCEPTS and proof.sense in ("max", "min"), "its concept or sense is unknown")
    _require(proof.value is not None or proof.bound is not None, "it claims nothing")
    _require(len(proof.objective) == game.num_leaves, "its objective does not have a value for each leaf")
    _require(len(proof.payoff_offsets) in (0, game.num_players), "it lacks an offset for each player")
    if proof.target is not None:
        is_distribution = len(proof.target) == game.num_leaves and min(proof.target) >= 0
        _require(is_distribution and sum(proof.target) == 1, "its target is not a distribution")
        is_within = proof.sense == "min" and all(0 <= value <= 1 for value in proof.objective)
        _require(is_within, "its objective does not bound a total variation")
    chance = list(map(_exact, game.exact_chance))
    players = [_Player(game, player, proof, chance) for player in range(game.num_players)]
    try:
        if proof.value is not None:
            _require(
                _value(game, proof, players, tick) == _exact(proof.value), "its profile has another value"
            )
        if proof.bound is not None:
            sign = 1 if proof.sense == "max" else -1
            shown = _bound(game, proof, players, sign, tick)
            _require(shown <= sign * _exact(proof.bound), "its dual solution does not give its bound")
    except RecursionError:
        raise LimitError("the game is too deep for the checker") from None


def _require(holds: bool, complaint: str) -> None:
    if not holds:
        raise ProofError(f"the proof fails: {complaint}")


def _exact(number: Fraction) -> fmpq:
    return fmpq(number.numerator, number.denominator)


class _Player:
    """One player's view of the game."""

    def __init__(self, game: Game, player: int, proof: Proof, chance: list[fmpq]) -> None:
        treeplex = game.treeplexes[player]
        offset = _exact(proof.payoff_offsets[player]) if proof.payoff_offsets else 0
        self.parent, self.infoset_of = treeplex.parent.tolist(), treeplex.infoset_of.tolist()
        spans = zip(treeplex.first.tolist(), treeplex.num_actions.tolist(), strict=True)
        self.actions = [range(first, first + count) for first, count in spans]  # as sequences
        self.children, self.path = treeplex.children(), cache(treeplex.path)
        self.last = game.leaf_sequences[player].tolist()
        payoffs = [_exact(outcome[player]) - offset for outcome in game.outcomes]
        self.worth = [
            p * payoffs[k] for p, k in zip(chance, game.tree.index[game.leaves].tolist(), strict=True)
        ]
        self.leaves_of: dict[int, list[int]] = defaultdict(list)  # by their last sequence
        for z, last in enumerate(self.last):
            self.leaves_of[last].append(z)

    def below(self, infosets: list[int]) -> Iterator[int]:
        """The leaves under these infosets."""
        waiting = list(infosets)
        while waiting:
            for sequence in self.actions[waiting.pop()]:
                yield from self.leaves_of[sequence]
                waiting += self.children[sequence]

    def triggers(self, concept: str, sequence: int) -> Iterator[Trigger]:
        """The triggers of a concept after which the player can still play `sequence`."""
        if concept == "nfcce":
            yield from [(None, None)] if sequence else []
            return
        for infoset in (self.infoset_of[step] for step in self.path(sequence)):
            for action in range(len(self.actions[infoset])) if concept == "efce" else [None]:
                yield infoset, action

    def heard(self, trigger: Trigger) -> int:
        """The trigger fires if the recommended strategy plays this sequence."""
        infoset, action = trigger
        if infoset is None:
            return 0
        return self.parent[infoset] if action is None else self.actions[infoset][action]

    def is_obedient(self, trigger: Trigger, sequence: int) -> bool:
        """Whether a sequence at or below the trigger's infoset follows the advice that fired it."""
        return trigger[1] is None or self.heard(trigger) in self.path(sequence)

    def starts(self, trigger: Trigger) -> list[int]:
        return self.children[0] if trigger[0] is None else [trigger[0]]

    def strategy(self, form: SequenceForm, starts: list[int]) -> dict[int, fmpq]:
        """A sequence form from the infosets `starts` down, after making sure that it is one."""
        reach = {sequence: _exact(value) for sequence, value in form.items() if value and sequence}
        waiting, seen = [(infoset, fmpq(1)) for infoset in starts], 0
        while waiting:
            infoset, inflow = waiting.pop()
            played = [sequence for sequence in self.actions[infoset] if sequence in reach]
            _require(sum(reach[s] for s in played) == inflow, "a strategy's probabilities do not add up")
            waiting += [(child, reach[s]) for s in played for child in self.children[s]]
            seen += len(played)
        _require(seen == len(reach) and all(p > 0 for p in reach.values()), "a strategy has a wrong entry")
        return reach | {0: fmpq(1)}

    def best(self, utility: dict[int, fmpq], infosets: list[int]) -> fmpq:
        """The most that the player can get from these infosets on."""
        total = fmpq(0)
        for infoset in infosets:
            total += max(
                utility.get(s, 0) + self.best(utility, self.children[s]) for s in self.actions[infoset]
            )
        return total


def _value(game: Game, proof: Proof, players: list[_Player], tick: Callable[[], None]) -> fmpq:
    """The objective at the proof's profile, after making sure that the profile is an equilibrium."""
    weights = [component.weight for component in proof.components]
    _require(sum(weights) == 1 and min(weights) >= 0, "the profile's weights are not a distribution")
    # Advice from one component says nothing of the others' play, so a Nash equilibrium is all that it takes.
    concept = proof.concept if len(weights) > 1 else "nfcce"
    reached = [fmpq(0)] * game.num_leaves
    # By player and trigger: what each sequence would pay when the trigger fires, and what obeying pays.
    deviating: dict[tuple[int, Trigger], dict[int, fmpq]] = defaultdict(lambda: defaultdict(fmpq))
    obeying: dict[tuple[int, Trigger], fmpq] = defaultdict(fmpq)
    for weight, forms in proof.components:
        _require(len(forms) == len(players), "a component lacks a strategy for each player")
        reach = [own.strategy(form, own.children[0]) for own, form in zip(players, forms, strict=True)]
        for i, own in enumerate(players):
            tick()
            others = dict.fromkeys(range(game.num_leaves), _exact(weight))  # the leaves that they allow
            for other, x in zip(players[:i] + players[i + 1 :], reach[:i] + reach[i + 1 :], strict=True):
                others = {z: p * x[other.last[z]] for z, p in others.items() if other.last[z] in x}
            utility: dict[int, fmpq] = defaultdict(fmpq)
            for z, p in others.items():
                utility[own.last[z]] += p * own.worth[z]
                if i == 0:
                    reached[z] += p * reach[0].get(own.last[z], 0)
            for sequence, payoff in utility.items():
                for trigger in own.triggers(concept, sequence):
                    if fires := reach[i].get(own.heard(trigger)):
                        deviating[i, trigger][sequence] += fires * payoff
                        if sequence in reach[i] and own.is_obedient(trigger, sequence):
                            obeying[i, trigger] += reach[i][sequence] * payoff
    for (i, trigger), utility in deviating.items():
        tick()
        gain = players[i].best(utility, players[i].starts(trigger)) - obeying[i, trigger]
        _require(gain <= 0, f"player {i + 1} gains by a deviation, so the profile is no equilibrium")
    outcomes = [p * _exact(chance) for p, chance in zip(reached, game.exact_chance, strict=True)]
    if proof.target is not None:
        return sum((abs(p - _exact(q)) for p, q in zip(outcomes, proof.target, strict=True)), fmpq(0)) / 2
    return sum((p * _exact(value) for p, value in zip(outcomes, proof.objective, strict=True)), fmpq(0))


def _bound(game: Game, proof: Proof, players: list[_Player], sign: int, tick: Callable[[], None]) -> fmpq:
    """A number that `sign` times the objective passes in no equilibrium."""
    leaves = list(zip(*(own.last for own in players), strict=True))
    nobody, offset = (0,) * len(players), _exact(proof.objective_offset)
    terms: Terms = defaultdict(fmpq, {nobody: sign * offset})
    for z, (chance, value) in enumerate(zip(game.exact_chance, proof.objective, strict=True)):
        terms[leaves[z]] += sign * _exact(chance) * (_exact(value) - offset)
        if proof.target is not None:
            terms[nobody] -= sign * _exact(value * proof.target[z])

    def add(sequences: tuple[int, ...], i: int, own_sequence: int, coefficient: fmpq) -> None:
        terms[(*sequences[:i], own_sequence, *sequences[i + 1 :])] += coefficient

    for weight, i, infoset, action, continuation in proof.deviations:
        tick()
        _require(weight >= 0, "a deviation has a negative weight")
        trigger, own, factor = _trigger(proof, players, i, infoset, action), players[i], _exact(weight)
        reach = own.strategy(continuation, own.starts(trigger))
        for z in own.below(own.starts(trigger)):
            if own.last[z] in reach:
                add(leaves[z], i, own.heard(trigger), -factor * reach[own.last[z]] * own.worth[z])
            if own.is_obedient(trigger, own.last[z]):
                terms[leaves[z]] += factor * own.worth[z]
    for weight, i, infoset, sequences in proof.identities:
        _require(0 <= i < len(players) and 0 <= infoset < len(players[i].actions), "no such infoset")
        fits = len(sequences) == len(players)
        fits = fits and all(0 <= s < len(own.infoset_of) for own, s in zip(players, sequences, strict=True))
        _require(fits, "an identity lacks a sequence for each player")
        add(sequences, i, players[i].parent[infoset], _exact(weight))
        for sequence in players[i].actions[infoset]:
            add(sequences, i, sequence, -_exact(weight))

    # Terms that count in no equilibrium may be lowered at will.
    penalty = sum(map(abs, terms.values()), fmpq(0))
    for z in _excluded(game, proof, players, tick):
        terms[leaves[z]] -= penalty

    constant = terms.pop(nobody)
    terms = {sequences: coefficient for sequences, coefficient in terms.items() if coefficient}
    is_enough = proof.bound is not None and constant <= sign * _exact(proof.bound)
    if is_enough and all(coefficient < 0 for coefficient in terms.values()):
        return constant
    for i, own in enumerate(players):
        if not any(any(sequences[:i] + sequences[i + 1 :]) for sequences in terms):  # one player's problem
            return constant + own.best(
                {sequences[i]: terms[sequences] for sequences in terms}, own.children[0]
            )
    return constant + _largest_sum(game, players, terms, tick)


def _trigger(
    proof: Proof, players: list[_Player], i: int, infoset: int | None, action: int | None
) -> Trigger:
    """A trigger of player `i`, after making sure that the concept's equilibria withstand it."""
    _require(0 <= i < len(players), "no such player")
    _require(infoset is None or 0 <= infoset < len(players[i].actions), "no such infoset")
    if action is not None:
        _require(infoset is not None and 0 <= action < len(players[i].actions[infoset]), "no such action")
    level = (infoset is not None) + (action is not None)
    _require(level <= CONCEPTS.index(proof.concept), "the concept does not rule out one of its deviations")
    return infoset, action


def _excluded(game: Game, proof: Proof, players: list[_Player], tick: Callable[[], None]) -> set[int]:
    """The leaves that the proof's exclusions show to have the probability 0 in every equilibrium."""
    excluded: set[int] = set()
    for i, infoset, action in proof.exclusions:
        tick()
        trigger, own = _trigger(proof, players, i, infoset, action), players[i]
        if infoset is None:
            raise ProofError("the proof fails: an exclusion names no infoset")
        pays = {z: game.exact_payoffs[z][i] for z in own.below([infoset]) if game.exact_chance[z]}
        guarantee = max(
            min((pays[z] for z in pays if sequence in own.path(own.last[z])), default=Fraction(0))
            for sequence in own.actions[infoset]
        )
        obedient = [z for z in pays if z not in excluded and own.is_obedient(trigger, own.last[z])]
        _require(all(pays[z] <= guarantee for z in obedient), "an exclusion overlooks a better payoff")
        excluded.update(z for z in obedient if pays[z] < guarantee)
    return excluded


def _largest_sum(game: Game, players: list[_Player], terms: Terms, tick: Callable[[], None]) -> fmpq:
    """The terms' largest sum at a pure profile. Sets of terms are held as the bits of an integer.

    We try each action at one infoset after another. Terms that share no undecided infoset are maximized
    apart, and a question that comes up twice is answered once. That is exact in any order of the infosets,
    and quickest from the root down.
    """
    depth = [0] * game.num_nodes
    order: dict[tuple[int, int], int] = {}  # each player's infosets, numbered from the root down
    for node, parent in enumerate(game.tree.parent[1:].tolist(), 1):
        depth[node] = depth[parent] + 1
    for node in sorted(range(game.num_nodes), key=depth.__getitem__):
        order.setdefault((int(game.tree.player[node]), int(game.tree.index[node])), len(order))
    coefficients = list(terms.values())
    asks: dict[int, int] = defaultdict(int)  # the terms that ask for some action at an infoset
    asks_for: dict[int, dict[int, int]] = {}  # and those that ask for each of its actions
    for bit, sequences in enumerate(terms):
        for i, (own, last) in enumerate(zip(players, sequences, strict=True)):
            for sequence in own.path(last):
                infoset = order[i, own.infoset_of[sequence]]
                asks[infoset] |= 1 << bit
                asks_for.setdefault(infoset, dict.fromkeys(own.actions[own.infoset_of[sequence]], 0))
                asks_for[infoset][sequence] |= 1 << bit

    def best(alive: int, undecided: tuple[int, ...]) -> fmpq:
        groups: dict[int, list[int]] = {}  # the infosets of each independent set of terms
        for infoset in undecided:
            if bits := asks[infoset] & alive:
                members = [infoset]
                for linked in [group for group in groups if group & bits]:
                    bits |= linked
                    members += groups.pop(linked)
                groups[bits] = members
        total, settled = fmpq(0), alive ^ sum(groups)
        while settled:
            total += coefficients[settled.bit_length() - 1]
            settled ^= 1 << (settled.bit_length() - 1)
        for bits, members in groups.items():
            total += decide(bits, tuple(sorted(members)))
        return total

    @cache
    def decide(alive: int, undecided: tuple[int, ...]) -> fmpq:
        tick()
        indifferent = alive & ~asks[undecided[0]]
        return max(
            best(indifferent | alive & bits, undecided[1:]) for bits in asks_for[undecided[0]].values()
        )

    return best((1 << len(terms)) - 1, tuple(sorted(asks)))

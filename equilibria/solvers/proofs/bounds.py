"""Check a proof's bound from its deviations and identities.

In an equilibrium no deviation gains. So the expected objective is at most the expectation of the objective
less the weighted deviations' gains, and that is at most its largest value at a pure profile. This function of
a pure profile is a sum of *terms*: a coefficient that counts if each player plays some given sequences.
Identities change the terms but not their sum. If they leave no positive term beside the constant, the
constant is the bound. Otherwise we search the pure profiles. Exclusions spare us the profiles that lead to a
leaf which no equilibrium reaches.
"""

from collections import defaultdict
from collections.abc import Callable, Generator
from typing import Any

from flint import fmpq

from equilibria.solvers.proofs.players import Player, exact, require_concept, require_index
from equilibria.solvers.proofs.proof import Proof, Rewrite, require
from games import Game
from games.support.arrays import Bools

Condition = int | frozenset[int]  # the sequence that a player must play, or several
Terms = dict[tuple[Condition, ...], fmpq]  # by the players' conditions
Group = tuple[int, tuple[int, ...]]  # some terms as the bits of an integer, and their undecided infosets


def shown_bound(
    game: Game, proof: Proof, players: list[Player], excluded: Bools, tick: Callable[[], None]
) -> fmpq:
    """A number that no equilibrium's objective passes, or under the sense `min` its negated objective."""
    leaves = list(zip(*(own.last for own in players), strict=True))
    nobody, offset, sign = (
        (0,) * len(players),
        exact(proof.objective_offset),
        1 if proof.sense == "max" else -1,
    )
    terms: Terms = defaultdict(fmpq, {nobody: sign * offset})
    for z, (chance, value) in enumerate(zip(game.exact_chance, proof.objective, strict=True)):
        terms[leaves[z]] += sign * exact(chance) * (exact(value) - offset)
        if proof.target is not None:
            terms[nobody] -= sign * exact(value * proof.target[z])

    def add(sequences: tuple[int, ...], i: int, condition: Condition, coefficient: fmpq) -> None:
        terms[(*sequences[:i], condition, *sequences[i + 1 :])] += coefficient

    def deviator(i: int, weight: fmpq) -> Player:
        tick()
        require(weight >= 0, "a deviation has a negative weight")
        require_index(i, len(players), "player")
        return players[i]

    for weight, i, infoset, action, continuation in proof.deviations:
        own = deviator(i, factor := exact(weight))
        trigger = own.trigger(proof, infoset, action)
        reach = own.strategy(continuation, own.starts(trigger))
        for z in own.leaves_below(own.starts(trigger)).tolist():
            if own.last[z] in reach:
                add(leaves[z], i, own.heard(trigger), -factor * reach[own.last[z]] * own.worth[z])
        for z in own.obedient_leaves(trigger).tolist():
            terms[leaves[z]] += factor * own.worth[z]
    for rewrite in proof.rewrites:
        own = deviator(i := rewrite.player, factor := exact(rewrite.weight))
        require_concept(proof, "nfce" if rewrite.told else "lce")
        sources = _sources(own, rewrite)
        for z in own.leaves_below(own.children[0]).tolist():
            for heard, p in [*sources[own.last[z]].items(), (own.last[z], fmpq(-1))]:
                condition = frozenset([*rewrite.told, *own.path(heard)]) if rewrite.told else heard
                add(leaves[z], i, condition, -factor * p * own.worth[z])
    for weight, i, infoset, sequences in proof.identities:
        require_index(i, len(players), "player")
        require_index(infoset, len(players[i].actions), "infoset")
        require(len(sequences) == len(players), "an identity lacks a sequence for each player")
        for own, sequence in zip(players, sequences, strict=True):
            require_index(sequence, len(own.infoset_of), "sequence")
        add(sequences, i, players[i].parent[infoset], exact(weight))
        for sequence in players[i].actions[infoset]:
            add(sequences, i, sequence, -exact(weight))

    # Terms that count in no equilibrium may be lowered at will.
    penalty = sum(map(abs, terms.values()), fmpq(0))
    for z in excluded.nonzero()[0].tolist():
        terms[leaves[z]] -= penalty
    constant = terms.pop(nobody)
    terms = {conditions: coefficient for conditions, coefficient in terms.items() if coefficient}
    is_enough = proof.bound is not None and constant <= sign * exact(proof.bound)
    if is_enough and all(coefficient < 0 for coefficient in terms.values()):
        return constant
    for i, own in enumerate(players):  # It may be one player's problem.
        utility = {
            s: terms[key] for key in terms if isinstance(s := key[i], int) and not any(key[:i] + key[i + 1 :])
        }
        if len(utility) == len(terms):
            return constant + own.best(utility, own.children[0])
    return constant + _largest_sum(game, players, terms, tick)


def _sources(own: Player, rewrite: Rewrite) -> dict[int, dict[int, fmpq]]:
    """Each sequence's row of a rewrite's matrix, after making sure that strategies go to strategies."""
    rows: dict[int, dict[int, fmpq]] = defaultdict(lambda: defaultdict(fmpq))
    for sequence in (*rewrite.told, *rewrite.matrix, *(s for form in rewrite.matrix.values() for s in form)):
        require_index(sequence, len(own.infoset_of), "sequence")
    for heard, form in rewrite.matrix.items():
        for played, share in form.items():
            require(played and share >= 0, "a linear deviation has a wrong entry")
            rows[played][heard] += exact(share)
    rows[0][0] = fmpq(1)
    for infoset, sequences in enumerate(own.actions):
        excess: dict[int, fmpq] = defaultdict(fmpq, {h: -p for h, p in rows[own.parent[infoset]].items()})
        for heard, p in (item for sequence in sequences for item in rows[sequence].items()):
            excess[heard] += p
        # The infoset's outflow less its inflow must be 0 at its largest, and at its smallest.
        for signed in (excess, {heard: -p for heard, p in excess.items()}) if any(excess.values()) else ():
            largest = signed.get(0, 0) + own.best(signed, own.children[0])
            require(largest == 0, "a linear deviation maps a strategy to something else")
    return rows


def _largest_sum(game: Game, players: list[Player], terms: Terms, tick: Callable[[], None]) -> fmpq:
    """The terms' largest sum at a pure profile.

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
    coefficients, possible = list(terms.values()), 0
    asks: dict[int, int] = defaultdict(int)  # the terms that ask for some action at an infoset
    asks_for: dict[int, dict[int, int]] = {}  # and those that ask for each of its actions
    for bit, conditions in enumerate(terms):
        needed = [
            (order[i, own.infoset_of[sequence]], own.actions[own.infoset_of[sequence]], sequence)
            for i, (own, condition) in enumerate(zip(players, conditions, strict=True))
            for sequence in {s for last in _as_set(condition) for s in own.path(last)}
        ]
        if len({infoset for infoset, _, _ in needed}) == len(
            needed
        ):  # No strategy takes two actions at once.
            possible |= 1 << bit
            for infoset, actions, sequence in needed:
                asks[infoset] |= 1 << bit
                asks_for.setdefault(infoset, dict.fromkeys(actions, 0))[sequence] |= 1 << bit

    def best(alive: int, undecided: tuple[int, ...]) -> Generator[Group, fmpq, fmpq]:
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
            total += yield bits, tuple(sorted(members))
        return total

    def decide(alive: int, undecided: tuple[int, ...]) -> Generator[Group, fmpq, fmpq]:
        tick()
        indifferent, totals = alive & ~asks[undecided[0]], []
        for bits in asks_for[undecided[0]].values():
            totals.append((yield from best(indifferent | alive & bits, undecided[1:])))
        return max(totals)

    return _answered(best(possible, tuple(sorted(asks))), decide)


def _as_set(condition: Condition) -> frozenset[int]:
    return condition if isinstance(condition, frozenset) else frozenset([condition])


def _answered(
    first: Generator[Group, fmpq, fmpq], decide: Callable[..., Generator[Group, fmpq, fmpq]]
) -> fmpq:
    """Run a search that yields its subquestions. They wait on a list, so a deep game needs no deep stack."""
    known: dict[Group | None, fmpq] = {}
    waiting: list[tuple[Group | None, Generator[Group, fmpq, fmpq]]] = [(None, first)]
    answer: Any = None
    while waiting:
        try:
            group = waiting[-1][1].send(answer)
        except StopIteration as done:
            known[waiting.pop()[0]] = answer = done.value
            continue
        if (answer := known.get(group)) is None:
            waiting.append((group, decide(*group)))
    return known[None]

"""Check that a proof's components form an equilibrium."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from flint import fmpq

from equilibria.solvers.proofs.players import Player, Trigger, exact
from equilibria.solvers.proofs.proof import Proof, require
from games import Game

Form = dict[int, fmpq]  # by sequence
# A player's strategy in one component, and what each sequence pays there, times the component's weight.
Round = tuple[Form, Form]


def mixture_outcomes(game: Game, proof: Proof, players: list[Player], tick: Callable[[], None]) -> list[fmpq]:
    """`[leaves]` the distribution that the components lead to, after making sure that no deviation gains."""
    weights = [component.weight for component in proof.components]
    require(sum(weights) == 1 and min(weights) >= 0, "the profile's weights are not a distribution")
    reached = [fmpq(0)] * game.num_leaves
    rounds: list[list[Round]] = [[] for _ in players]
    for weight, forms in proof.components:
        require(len(forms) == len(players), "a component lacks a strategy for each player")
        reach = [own.strategy(form, own.children[0]) for own, form in zip(players, forms, strict=True)]
        for i, own in enumerate(players):
            tick()
            others = dict.fromkeys(range(game.num_leaves), exact(weight))  # the leaves that they allow
            for other, x in zip(players[:i] + players[i + 1 :], reach[:i] + reach[i + 1 :], strict=True):
                others = {z: p * x[other.last[z]] for z, p in others.items() if other.last[z] in x}
            utility: Form = defaultdict(fmpq)
            for z, p in others.items():
                utility[own.last[z]] += p * own.worth[z]
                if i == 0:
                    reached[z] += p * reach[0].get(own.last[z], 0)
            utility.pop(0, None)  # No deviation changes what comes before the first move.
            rounds[i].append((reach[i], utility))
    # Advice from one component says nothing of the others' play, so a Nash equilibrium is all that it takes.
    concept = proof.concept if len(weights) > 1 else "nfcce"
    for i, own in enumerate(players):
        for gain in _GAINS.get(concept, _trigger_gains)(own, rounds[i], concept):
            tick()
            require(gain <= 0, f"player {i + 1} gains by a deviation, so the profile is no equilibrium")
    return [p * exact(chance) for p, chance in zip(reached, game.exact_chance, strict=True)]


def _trigger_gains(own: Player, rounds: list[Round], concept: str) -> Iterator[fmpq]:
    # By trigger: what each sequence would pay when it fires, and what obeying pays.
    deviating: dict[Trigger, Form] = defaultdict(lambda: defaultdict(fmpq))
    obeying: dict[Trigger, fmpq] = defaultdict(fmpq)
    for reach, utility in rounds:
        for sequence, payoff in utility.items():
            for trigger, is_obeyed in _triggers_before(own, sequence, concept):
                if fires := reach.get(own.heard(trigger)):
                    deviating[trigger][sequence] += fires * payoff
                    obeying[trigger] += is_obeyed * reach.get(sequence, 0) * payoff
    return (
        own.best(utility, own.starts(trigger)) - obeying[trigger] for trigger, utility in deviating.items()
    )


def _triggers_before(own: Player, sequence: int, concept: str) -> Iterator[tuple[Trigger, bool]]:
    """The triggers after which the player can still play `sequence`, and whether that obeys them."""
    if concept == "nfcce":
        yield (None, None), True
        return
    for step in own.path(sequence):
        infoset = own.infoset_of[step]
        if concept == "efcce":
            yield (infoset, None), True
        else:
            yield from (((infoset, action), told == step) for action, told in enumerate(own.actions[infoset]))


def _linear_gains(own: Player, rounds: list[Round], concept: str) -> Iterator[fmpq]:
    """The best linear deviation acts or asks, at each own infoset (Zhang, Farina and Sandholm 2024)."""
    sums: dict[tuple[int, int], fmpq] = defaultdict(fmpq)  # by the heard and the played sequence
    for reach, utility in rounds:
        for heard, p in reach.items():
            for played, payoff in utility.items():
                sums[heard, played] += p * payoff
    bottom_up = list(own.descend(own.children[0]))[::-1]
    best: dict[tuple[int, int], fmpq] = {}  # by the infoset and the heard sequence
    for heard in [*(sequence for infoset in bottom_up for sequence in own.actions[infoset]), 0]:
        for infoset in bottom_up:
            acting = [
                sums[heard, played] + sum(best[child, heard] for child in own.children[played])
                for played in own.actions[infoset]
            ]
            asking = [
                sum(best[infoset, told] for told in own.actions[about]) for about in own.children[heard]
            ]
            best[infoset, heard] = fmpq(max(acting + asking))
    obeying = sum((sums[s, s] for s in range(1, len(own.infoset_of))), fmpq(0))
    yield sum(best[infoset, 0] for infoset in own.children[0]) - obeying


def _swap_gains(own: Player, rounds: list[Round], concept: str) -> Iterator[fmpq]:
    told: dict[frozenset[int], Form] = defaultdict(lambda: defaultdict(fmpq))  # by reduced strategy
    for reach, utility in rounds:
        require(all(p == 1 for p in reach.values()), "the strategies of an NFCE's components must be pure")
        sums = told[frozenset(reach)]
        for sequence, payoff in utility.items():
            sums[sequence] += payoff
    for strategy, sums in told.items():
        yield own.best(sums, own.children[0]) - sum(sums[sequence] for sequence in strategy)


_GAINS = {"lce": _linear_gains, "nfce": _swap_gains}

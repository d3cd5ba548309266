"""A small game's mediator in words: what it draws, what the players believe, and which incentives bind."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from conversion.reading.frequencies import percent
from conversion.reading.incentives import Incentive, binding_incentives
from conversion.reading.plans import JointPlans, Words, joint_plans
from conversion.reading.table import aligned
from equilibria.profiles.profile import Profile, ProfileError
from games import Game, LimitError
from games.support.checks import whole_number

if TYPE_CHECKING:
    from equilibria.solvers import Proof, Solution

MAX_NODES, MAX_PLANS = 300, 200


class JointPlan(NamedTuple):
    """One draw of the mediator.

    Attributes:
        probability: That it is drawn.
        plans: For each player, the actions at the infosets to which their own actions lead.
    """

    probability: float
    plans: tuple[str, ...]


class Belief(NamedTuple):
    """One thing that may be so when a player hears a recommendation, if all have obeyed so far.

    Attributes:
        player: The player's name.
        infoset: Where they hear it.
        told: The recommended action.
        heard: The probability that play comes there and they hear it.
        history: The moves that have been made.
        others: What the other players will be told at the infosets that may still come.
        probability: Of this history and these recommendations, given what the player hears.
    """

    player: str
    infoset: str
    told: str
    heard: float
    history: str
    others: str
    probability: float


@dataclass(frozen=True, repr=False)
class Explanation:
    """The result of `explain`. `print` shows three tables, and `pandas.DataFrame` reads each of them.

    Attributes:
        players: Their names.
        plans: A `JointPlan` for each draw, the likeliest first.
        beliefs: A `Belief` for each thing that may be so, on each recommendation that is ever heard.
        incentives: An `Incentive` for each occasion on which a player is on the point of disobeying.
        remarks: What the prices mean, or why there are none.
    """

    players: Sequence[str]
    plans: Sequence[JointPlan]
    beliefs: Sequence[Belief]
    incentives: Sequence[Incentive]
    remarks: Sequence[str]

    def __repr__(self) -> str:
        plans = [["drawn", *self.players], *([percent(own.probability), *own.plans] for own in self.plans)]
        beliefs = [["on hearing", "belief", "so far", "the others will be told"]]
        for (player, infoset, told), group in groupby(self.beliefs, lambda own: own[:3]):
            for place, own in enumerate(group):
                heard = "" if place else f"{player}, {infoset}: {told}"
                beliefs.append([heard, percent(own.probability), own.history or "-", own.others or "-"])
        incentives = [["who", "when", "deviation", "price"]]
        for row in self.incentives:
            price = "-" if row.price is None else f"{row.price:.4g}"
            incentives.append([row.player, row.occasion, row.deviation, price])
        binding = f"These deviations pay as much as obeying:\n{aligned(incentives)}"
        return "\n\n".join(
            [
                f"The mediator draws one of these plans:\n{aligned(plans)}",
                f"What a player believes, if all have obeyed:\n{aligned(beliefs)}",
                *([binding] if self.incentives else []),
                "\n".join(self.remarks),
            ]
        )


def explain(solution: "Solution", *, max_nodes: int = MAX_NODES, max_plans: int = MAX_PLANS) -> Explanation:
    """Explain an optimal mediator of a small game, in the game's own labels.

    An incentive *binds* if a deviation pays exactly as much as obeying. Its *price* comes from the proof of
    optimality: if the deviation were allowed to gain `ε`, the optimum would improve by at most `ε` times the
    price. If the proof rules outcomes out by dominance, that holds while those infosets' incentives stay
    as they are, and a remark names them. A game may have other optimal mediators, and other prices.

    Args:
        solution: What `equilibria.solve` returned, with the status `optimal` and a proof.
        max_nodes: The most nodes that the game may have.
        max_plans: The most joint plans that the mediator may draw.

    Returns:
        The joint plans, the players' beliefs, and the incentives that bind.

    Raises:
        LimitError: If the game or the mediator is too large.

    Example:
        >>> import conversion, equilibria, games
        >>> explained = conversion.explain(equilibria.solve(games.load_game("chicken")))
        >>> [(own.told, own.others, round(own.probability, 3)) for own in explained.beliefs[:2]]
        [('yield', 'P2: yield', 0.667), ('yield', 'P2: dare', 0.333)]
    """
    profile, proof = _proved_optimum(solution)
    game = profile.game
    if game.num_nodes > whole_number("max_nodes", max_nodes, least=1):
        raise LimitError(
            f"the game has {game.num_nodes:,} nodes, and an explanation is limited to {max_nodes:,}. "
            "Raise max_nodes, or read the profile with conversion.infoset_table."
        )
    plans, words = joint_plans(profile, whole_number("max_plans", max_plans, least=1)), Words(game)
    drawn = [
        JointPlan(weight, tuple(words.plan(player, own[k]) for player, own in enumerate(plans.played)))
        for k, weight in enumerate(plans.weights.tolist())
    ]
    incentives, remarks = binding_incentives(game, plans, proof, words)
    return Explanation(words.players, drawn, list(_beliefs(game, plans, words)), incentives, remarks)


def _proved_optimum(solution: "Solution") -> tuple[Profile, "Proof"]:
    if not hasattr(solution, "proof") or not hasattr(solution, "status"):
        raise ProfileError(
            f"explain takes the result of equilibria.solve, not a {type(solution).__name__}. "
            "conversion.infoset_table reads any profile."
        )
    if solution.status != "optimal" or solution.profile is None or solution.proof is None:
        lack = "has no proof" if solution.status == "optimal" else f"has the status {solution.status}"
        raise ProfileError(
            f"explain needs a proved optimum, and this solution {lack}: {solution.reason}. "
            "conversion.infoset_table reads any profile."
        )
    return solution.profile, solution.proof


def _beliefs(game: Game, plans: JointPlans, words: Words) -> Iterator[Belief]:
    """Follow each joint plan down the tree, and sort the nodes by the recommendation heard there."""
    tree = game.tree
    reach = np.tile(plans.weights, (game.num_nodes, 1))  # [nodes, plans]
    for node in range(1, game.num_nodes):
        parent, action = tree.parent[node], tree.action[node]
        if (mover := tree.player[parent]) >= 0:
            step = plans.played[mover][:, game.treeplexes[mover].first[tree.index[parent]] + action]
        else:
            step = float(game.chance_infosets[tree.index[parent]].probabilities[action])
        reach[node] = reach[parent] * step
    to_come = [np.zeros((game.num_nodes, own.num_sequences), bool) for own in game.treeplexes]
    for node in range(game.num_nodes - 1, 0, -1):
        parent = tree.parent[node]
        if (mover := tree.player[parent]) >= 0:
            to_come[mover][parent, game.treeplexes[mover].first[tree.index[parent]] + tree.action[node]] = (
                True
            )
        for own in to_come:
            own[parent] |= own[node]
    cases: dict[tuple[int, int], dict[tuple[int, str], float]] = defaultdict(lambda: defaultdict(float))
    for node, k in np.argwhere((reach > 0) & (tree.player >= 0)[:, None]).tolist():
        player = int(tree.player[node])
        sequences = game.treeplexes[player].sequences(tree.index[node : node + 1])
        told = int(sequences[plans.played[player][k, sequences]][0])
        others = [
            f"{words.players[other]}: {words.plan(other, coming)}"
            for other in range(game.num_players)
            if other != player and (coming := plans.played[other][k] & to_come[other][node]).any()
        ]
        cases[player, told][node, "; ".join(others)] += reach[node, k]
    for (player, told), found in sorted(cases.items()):
        heard, names = float(sum(found.values())), (words.players[player], *words.sequence(player, told))
        for (node, others_told), probability in sorted(found.items(), key=lambda item: -round(item[1], 12)):
            yield Belief(*names, heard, words.history(node), others_told, float(probability) / heard)

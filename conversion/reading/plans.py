"""The joint plans that a mediator draws, and the words for them."""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from conversion.converted import decompose
from equilibria.profiles.mixtures import as_actions
from equilibria.profiles.profile import Profile, each_component
from games import Game, LimitError
from games.game import CHANCE
from games.labels import SEPARATOR, action_names, player_names
from games.support.arrays import Bools, Floats
from games.support.spreadsheets import plain

NEVER = 1e-12  # A plan of less weight is left over from rounding.


class JointPlans(NamedTuple):
    """The distinct draws of a mediator, the likeliest first. A plan says nothing off its own path."""

    weights: Floats  # [plans]
    played: list[Bools]  # for each player `[plans, sequences]`, the sequences that their plan plays


def joint_plans(profile: Profile, most: int) -> JointPlans:
    """Write `profile` out as joint plans. Raises `LimitError` if they are more than `most`."""
    treeplexes, found = profile.game.treeplexes, defaultdict[tuple[bytes, ...], float](float)
    for component in each_component(decompose(profile.unexpanded().as_mixture())):
        options = []
        for treeplex, own in zip(treeplexes, component.players, strict=True):
            played = treeplex.played(as_actions(treeplex, own.strategies).T) > 0
            options.append(list(zip(own.weights, map(bytes, played), strict=True)))
        for draw in itertools.product(*options):
            weights, plans = zip(*draw, strict=True)
            if (weight := component.weights[0] * math.prod(weights)) > NEVER:
                found[plans] += weight
            if len(found) > most:
                raise LimitError(f"the mediator draws more than {most:,} joint plans. Raise max_plans.")
    ranked = sorted(found, key=lambda plans: -round(found[plans], 12))
    columns = [np.array([np.frombuffer(plan, bool) for plan in own]) for own in zip(*ranked, strict=True)]
    return JointPlans(np.array([found[plans] for plans in ranked]), columns)


class Words:
    """Names the parts of a game by its labels."""

    def __init__(self, game: Game) -> None:
        self._game, self.players = game, player_names(game.players)

    def infoset(self, player: int, infoset: int) -> str:
        """Its label, or its number where that label is empty or not its own."""
        own = self._game.infosets[player]
        label = plain(" ".join(own[infoset].label.split()))
        is_clear = label and sum(other.label == own[infoset].label for other in own) == 1
        return label if is_clear else f"infoset {own[infoset].number}"

    def sequence(self, player: int, sequence: int) -> tuple[str, str]:
        """The names of the infoset and of the action."""
        treeplex = self._game.treeplexes[player]
        infoset, action = treeplex.infoset_of[sequence], treeplex.action_of[sequence]
        return self.infoset(player, infoset), action_names(self._game.infosets[player][infoset])[action]

    def plan(self, player: int, played: Bools) -> str:
        """The `played` sequences, such as `go [early], wait [late]`. An only infoset needs no name."""
        treeplex = self._game.treeplexes[player]
        sequences = [own for own in treeplex.sequences(treeplex.top_down) if played[own]]
        moves = [self.sequence(player, sequence) for sequence in sequences]
        if treeplex.num_infosets == 1:
            return " or ".join(action for _, action in moves)
        return ", ".join(f"{action} [{infoset}]" for infoset, action in moves) or "-"

    def history(self, node: int) -> str:
        """The moves that lead to `node`, such as `chance: late > Ann: go`."""
        game, tree, moves = self._game, self._game.tree, []
        while node:
            node, action = tree.parent[node], tree.action[node]
            player = tree.player[node]
            infoset = (game.chance_infosets if player == CHANCE else game.infosets[player])[tree.index[node]]
            mover = "chance" if player == CHANCE else self.players[player]
            moves.append(f"{mover}: {action_names(infoset)[action]}")
        return SEPARATOR.join(reversed(moves))

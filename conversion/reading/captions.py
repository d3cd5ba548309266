"""What a drawing says about each node of a tree, and about the edge that leads to it."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from conversion.reading.frequencies import Frequencies, frequencies, frequencies_after, percent
from equilibria.gaps.evaluator import outcome_distribution
from equilibria.profiles.profile import Profile
from games import Game
from games.game import CHANCE, LEAF, Infoset
from games.labels import action_names, player_names

RARE = 1e-3  # Learned play gives nearly everything some probability. Less than this is not shown.
LONGEST_NAME, LONGEST_ACTION = 24, 25


@dataclass(frozen=True)
class Caption:
    """The texts and numbers of one node."""

    name: str  # the mover and the infoset, or a leaf's payoffs
    move: str = ""  # the action that leads here, with how often it is recommended on the path
    share: float | None = None  # that share, or chance's probability; None if there is no profile
    after_disobeying: str = ""  # how often the action is recommended then
    is_move_changed: bool = False  # whether the conversion changed that at the parent's infoset
    is_changed: bool = False  # whether it did at this node's
    probability: float | None = None  # that play comes here when all obey

    @property
    def is_avoided(self) -> bool:
        """Whether obedient play hardly ever comes here."""
        return self.probability is not None and self.probability < RARE


def captions(game: Game, profile: Profile | None, converted: Profile | None) -> list[Caption]:
    """`[nodes]` the captions of a bare `game`, or with a `profile` of it and perhaps the `converted` one."""
    tree, found = game.tree, []
    for node, (parent, action) in enumerate(zip(tree.parent.tolist(), tree.action.tolist(), strict=True)):
        move = _move(_infoset(game, parent), action) if node else ""
        found.append(Caption(_name(game, node), move))
    if profile is None:
        return found

    before = frequencies(profile)
    after = before if converted is None else frequencies_after(converted, profile, before)
    changed = [old.changed(new) >= RARE for old, new in zip(before, after, strict=True)]
    probability = np.zeros(game.num_nodes)
    probability[game.leaves] = outcome_distribution(profile.unexpanded())
    for node in reversed(range(1, game.num_nodes)):
        probability[tree.parent[node]] += probability[node]
    for node, caption in enumerate(found):
        player, parent, action = tree.player[node], tree.parent[node], tree.action[node]
        is_changed = bool(player >= 0 and changed[player][tree.index[node]])
        caption = replace(caption, probability=float(probability[node]), is_changed=is_changed)
        if node and (mover := tree.player[parent]) >= 0:
            caption = replace(caption, is_move_changed=found[parent].is_changed)
            caption = _recommending(caption, before[mover], after[mover], tree.index[parent], action)
        elif node:
            caption = replace(caption, share=float(_infoset(game, parent).probabilities[action]))
        found[node] = caption
    return found


def _recommending(
    caption: Caption, before: Frequencies, after: Frequencies, infoset: int, action: int
) -> Caption:
    sequence = before.treeplex.first[infoset] + action
    on_path, off_path = before.totals(before.reach)[infoset], before.totals(before.off_path)[infoset]
    share, move, later = 0.0, caption.move, ""
    if on_path >= RARE:
        share = float(before.reach[sequence] / on_path)
        move = f"{move}  {percent(share)}" if share >= RARE else move
    if off_path >= RARE:
        old, new = (percent(own.off_path[sequence] / off_path) for own in (before, after))
        if max(before.off_path[sequence], after.off_path[sequence]) >= RARE * off_path:
            later = f"{old} → {new}" if caption.is_move_changed else old
    return replace(caption, share=share, move=move, after_disobeying=later)


def _infoset(game: Game, node: int) -> Infoset:
    player, index = game.tree.player[node], game.tree.index[node]
    return game.chance_infosets[index] if player == CHANCE else game.infosets[player][index]


def _name(game: Game, node: int) -> str:
    player = game.tree.player[node]
    if player == LEAF:
        return ", ".join(map(_number, game.outcomes[game.tree.index[node]]))
    if player == CHANCE:
        return "chance"
    infoset = _infoset(game, node)
    label = " ".join(infoset.label.split())
    who = player_names(game.players)[player]
    return f"{who}: {label if 0 < len(label) <= LONGEST_NAME else f'#{infoset.number}'}"


def _move(infoset: Infoset, action: int) -> str:
    names = action_names(infoset)
    short = list(map(_shortened, names))
    name = (short if len(set(short)) == len(short) else names)[action]
    return f"{name} ({_number(infoset.probabilities[action])})" if infoset.probabilities else name


def _shortened(name: str) -> str:
    """An action's name without its middle, if it is long. Such names tend to differ at their ends."""
    start = LONGEST_ACTION // 3
    return name if len(name) <= LONGEST_ACTION else f"{name[:start]}…{name[start + 1 - LONGEST_ACTION :]}"


def _number(value: Fraction) -> str:
    is_short = value.denominator <= 20 and abs(value.numerator) < 10**5
    return (str(value) if is_short else f"{float(value):.4g}").replace("-", "−")

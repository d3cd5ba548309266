"""Linear deviations: every linear map from a player's sequence form into itself.

They are the untimed communication deviations of Zhang, Farina and Sandholm (2024). The deviator stands at one
of their own infosets, and has heard the recommendations down to some sequence. They either act, or ask for
the recommendation at an infoset right below what they have heard, wherever they stand themselves.
"""

import numpy as np

from equilibria.concepts.deviations import NONE, DeviationClass, Deviations
from equilibria.plans.flow import Nodes, arrange
from games import Treeplex
from games.support.arrays import Floats, expand


class Linear(DeviationClass):
    """One trigger at the start, with a node for each pair of an own infoset and a heard sequence.

    A node's options are the infoset's actions, and then the questions about the infosets below the sequence.
    A point of the flow is the matrix with those values at `[played, heard]`, and 1 at `[0, 0]`.
    """

    is_on_path = False

    def of(self, treeplex: Treeplex) -> Deviations:
        size, roots = treeplex.num_sequences, min(treeplex.num_infosets, 1)
        infoset, heard = np.divmod(np.arange(treeplex.num_infosets * size), size)
        num_children = np.bincount(treeplex.parent, minlength=size)
        width = treeplex.num_actions[infoset] + num_children[heard]
        first = roots + np.cumsum(width) - width

        # A node is entered by the action that leads to its infoset, or by the question last answered.
        above, sibling = treeplex.infoset_above[infoset], np.zeros(treeplex.num_infosets + 1, int)
        sibling[np.argsort(treeplex.parent, kind="stable")] = expand(num_children)[1]
        by_action = np.where(above < 0, 0, first[above * size + heard] + treeplex.action_above[infoset])
        asked = first[infoset * size + treeplex.parent_of[heard]] + treeplex.num_actions[infoset]
        by_question = asked + sibling[treeplex.infoset_of[heard]]
        is_source = np.column_stack([(above >= 0) | (heard == 0), heard > 0])
        sources = np.column_stack([by_action, by_question])[is_source]

        node, option = expand(width)
        owner = np.full(len(width), treeplex.player)
        nodes = Nodes(width, roots + np.arange(len(node)), is_source.sum(axis=1), sources, owner, infoset)
        flow, number = arrange(roots, [nodes])
        played, last_heard, root = np.zeros((3, flow.num_variables), np.int32)
        acts = option < treeplex.num_actions[infoset[node]]
        played[number[roots:]] = acts * (treeplex.first[infoset[node]] + option)
        last_heard[number[roots:]] = heard[node]
        passed = np.append(NONE, np.where(treeplex.parent_of[1:] == 0, 0, NONE))
        start = np.full(roots, NONE)
        return Deviations(treeplex, flow, played, last_heard, root, passed, start, start)

    def num_variables(self, treeplex: Treeplex) -> int:
        """The size of a player's flow, found without building it."""
        sequences, infosets = treeplex.num_sequences, treeplex.num_infosets
        return min(infosets, 1) + sequences * (sequences - 1) + infosets**2

    def count(self, treeplex: Treeplex) -> Floats:
        return np.full(treeplex.num_sequences, treeplex.num_sequences + 1.0)

"""Random correlation plans of small games, and the mixtures that they stand for."""

import numpy as np

from equilibria import make_profile
from equilibria.plans.profile import PlanProfile
from equilibria.solvers.budget import Budget
from equilibria.solvers.methods.spaces import plan_space
from games import random_game


def random_plan(seed, game=None):
    players = (2, 3, 2, 1)[seed % 4]
    game = game or random_game(seed, players=players, depth=5, max_strategies=16, chance=seed % 3 > 0)
    space, rng = plan_space(game, Budget.start(600, 5e6))[0], np.random.default_rng(seed)
    masses = rng.random(space.flow.num_variables) * (rng.random(space.flow.num_variables) < 0.8)
    masses[0] = 1
    return PlanProfile(space, space.flow.shares(masses))


def written_out(plan):
    """The mixture of all the mediator's walks, listed node by node. No walk may decide an infoset twice."""
    flow, game = plan.space.flow, plan.game
    walks = [(1.0, {0}, {})]
    for node, sources in enumerate(np.split(flow.sources, np.cumsum(flow.num_sources))[:-1]):
        longer, name = [], (flow.player[node], flow.infoset[node])
        for weight, taken, moves in walks:
            if not (met := taken.intersection(sources.tolist())):
                longer.append((weight, taken, moves))
                continue
            assert len(met) == 1 and (name[0] < 0 or name not in moves)
            for action, option in enumerate(range(flow.first[node], flow.first[node + 1])):
                if plan.shares[option]:
                    longer.append((weight * plan.shares[option], taken | {option}, moves | {name: action}))
        walks = longer
    strategies = [
        np.array([[moves.get((player, k), 0) for k in range(own.num_infosets)] for *_, moves in walks], int)
        for player, own in enumerate(game.treeplexes)
    ]
    return make_profile(game, [weight for weight, *_ in walks], strategies)

# The causal learner, pulled towards one of its recent strategies. For poker-like games; no guarantee.
name: anchored
_target_: dynamics.anchored
strength: 0.01  # of the pull, in units of the mean size of the player's first utilities
period: 200  # the rounds after which the reference strategy moves

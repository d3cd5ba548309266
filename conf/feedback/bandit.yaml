# Each round plays one episode, and a player sees only their own infosets, actions and payoff.
name: bandit
_target_: dynamics.bandit_feedback
exploration: 1.0 # the share of play that explores in the first round
decay: 0.3333333333333333 # in round t, that share is exploration / t^decay

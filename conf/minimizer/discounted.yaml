# Discounted regret matching.
name: discounted
_target_: dynamics.discounted_rm
alpha: 1.5
beta: 0.0

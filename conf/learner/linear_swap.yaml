# Linear-swap regret (Zhang et al. 2024). Learns an LCE.
name: linear_swap
_target_: dynamics.linear_swap
max_entries: 5.0e+6  # the most regrets that the learner may keep

# Trigger regret (Farina et al. 2022). Learns an EFCE.
name: trigger
_target_: dynamics.trigger
max_entries: 2.0e+7  # the most regrets that the learner may keep

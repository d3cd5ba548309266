# EFR (Morrill et al. 2021) with behavioral deviations. Learns a BCE, at a cost exponential in the depth.
name: behavioral
_target_: dynamics.efr
deviations: behavioral
max_entries: 2.0e+7  # the most regrets that the learner may keep

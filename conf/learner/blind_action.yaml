# EFR (Morrill et al. 2021) with blind action deviations.
name: blind_action
_target_: dynamics.efr
deviations: blind_action
max_entries: 2.0e+7  # the most regrets that the learner may keep

# EFR (Morrill et al. 2021) with informed action deviations.
name: informed_action
_target_: dynamics.efr
deviations: informed_action
max_entries: 2.0e+7  # the most regrets that the learner may keep

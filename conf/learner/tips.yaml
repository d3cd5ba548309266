# EFR (Morrill et al. 2021) with twice informed partial sequence deviations.
name: tips
_target_: dynamics.efr
deviations: tips
max_entries: 2.0e+7  # the most regrets that the learner may keep

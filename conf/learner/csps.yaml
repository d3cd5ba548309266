# EFR (Morrill et al. 2021) with causal partial sequence deviations.
name: csps
_target_: dynamics.efr
deviations: csps
max_entries: 2.0e+7  # the most regrets that the learner may keep

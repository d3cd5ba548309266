# EFR (Morrill et al. 2021) with blind partial sequence deviations.
name: bps
_target_: dynamics.efr
deviations: bps
max_entries: 2.0e+7  # the most regrets that the learner may keep

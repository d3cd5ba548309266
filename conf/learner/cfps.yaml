# EFR (Morrill et al. 2021) with counterfactual partial sequence deviations.
name: cfps
_target_: dynamics.efr
deviations: cfps
max_entries: 2.0e+7  # the most regrets that the learner may keep

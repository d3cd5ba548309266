# EFR (Morrill et al. 2021) with blind counterfactual deviations.
name: blind_cf
_target_: dynamics.efr
deviations: blind_cf
max_entries: 2.0e+7  # the most regrets that the learner may keep

# EFR (Morrill et al. 2021) with informed counterfactual deviations.
name: informed_cf
_target_: dynamics.efr
deviations: informed_cf
max_entries: 2.0e+7  # the most regrets that the learner may keep

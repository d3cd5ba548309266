# Counterfactual regret minimization (Zinkevich et al. 2007). Learns only an NFCCE.
name: cfr
_target_: dynamics.cfr
max_entries: 2.0e+7  # the most regrets that the learner may keep

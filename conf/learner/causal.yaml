# Causal counterfactual regret (Morrill et al. 2021). Learns an EFCE.
name: causal
_target_: dynamics.causal
max_entries: 2.0e+7  # the most regrets that the learner may keep

# The K-EFCE learner (Song et al. 2022), with full feedback.
name: k_efce
_target_: dynamics.k_efce
k: 2  # recommendations stop after this many were disobeyed
max_entries: 2.0e+7  # the most regrets that the learner may keep

# ICFR (Celli et al. 2020), which samples pure strategies. Learns an EFCE.
name: icfr
_target_: dynamics.icfr
max_entries: 2.0e+7  # the most regrets that the learner may keep

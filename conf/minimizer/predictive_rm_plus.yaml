# Predictive RM+.
name: predictive_rm_plus
_target_: dynamics.predictive_rm_plus

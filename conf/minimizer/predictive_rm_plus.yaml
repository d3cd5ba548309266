# Predictive RM+.
name: predictive_rm_plus
_target_: dynamics.predictive_rm_plus
prediction: 1.0 # the weight of the last round's regrets, which predict the next

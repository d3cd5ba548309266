# Predictive RM+ with a damped prediction, which suits alternating updates.
name: damped_rm_plus
_target_: dynamics.predictive_rm_plus
prediction: 0.6 # the weight of the last round's regrets, which predict the next

# EFCE-OMD (Bai et al. 2022): Hedge over all trigger deviations. Learns an EFCE, and takes no minimizer.
name: efce_omd
_target_: dynamics.efce_omd
step_size: null # a number or a schedule; null adapts it to the size of the regrets
optimistic: false # count the last round twice
max_entries: 2.0e+7 # the most sums that the learner may keep

# The minimizer of PDCFR+ (Xu et al. 2024): predictive RM+ with discounted regrets.
name: pdcfr_plus
_target_: dynamics.pdcfr_plus
alpha: 2.3
prediction: 1.0

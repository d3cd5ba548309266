# Regret matching.
name: rm
_target_: dynamics.rm

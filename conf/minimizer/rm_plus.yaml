# RM+.
name: rm_plus
_target_: dynamics.rm_plus

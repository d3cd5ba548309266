# Each player is told the exact utility of each of their sequences.
name: full
_target_: dynamics.full_feedback

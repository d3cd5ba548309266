# Swap regret over the reduced strategies (Blum and Mansour 2007). Learns an NFCE of a small game.
name: swap
_target_: dynamics.swap
max_entries: 1.0e+6  # the most regrets that a player may keep, one for each pair of reduced strategies

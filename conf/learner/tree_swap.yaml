# TreeSwap (Dagan et al. 2024; Peng and Rubinstein 2024). Approaches an NFCE in branching^depth rounds.
name: tree_swap
_target_: dynamics.tree_swap
depth: 4  # the number of copies of CFR
branching: 10  # a copy starts anew after this many updates
max_entries: 2.0e+7  # the most regrets that a player may keep

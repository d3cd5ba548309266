# @package _global_
# Where learning ends up within the set of exact EFCEs.
iterations: 5000
seeds: [0, 1, 2]
lp: "on"
output:
  profile: none
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      game: extended_bos,shapley,sheriff,battleship
      learner: trigger,causal

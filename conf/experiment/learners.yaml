# @package _global_
# The learners side by side on the benchmark games.
iterations: 2000
seeds: [0, 1, 2]
lp: "off" # learned_vs_lp makes that comparison
output:
  profile: none
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      game: kuhn3,sheriff,leduc
      learner: trigger,causal,icfr,k_efce,behavioral,cfr

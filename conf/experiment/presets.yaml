# @package _global_
# The default learner beside preset=fast, on the benchmark games.
iterations: 10000
seeds: [0, 1, 2]
lp: "off"
output:
  profile: none
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      game: kuhn3,sheriff,battleship,leduc
      preset: default,fast

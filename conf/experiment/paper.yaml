# @package _global_
# Recompute the examples and claims of Zhang and Sandholm (2024).
task: study
study:
  _target_: experiments.studies.paper.run
  profiles: 150 # random profiles, each on a random game, for the general results
  seed: 0
  learned_games: [extended_bos, kuhn3, sheriff] # the theorem on learned play
  iterations: 1000
  exact_games: [extended_bos, pennies_or_exit, kuhn, kuhn3] # one exact BCE, with a certificate
  optimal_games: [extended_bos, sheriff, battleship] # the BCEs of highest and lowest welfare

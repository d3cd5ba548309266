# @package _global_
# The concepts from NFCCE up to NFCE: which learner closes which gap, and what each concept's best welfare is.
task: study
study:
  _target_: experiments.studies.ladder.run
  games: [signaling, shapley, sheriff_small]
  learners: [cfr, trigger, linear_swap, swap, tree_swap]
  rounds: 10000
  seed: 0
  tree_game: shapley # the game on which tree_swap's depths are compared
  tree_depths: [1, 2, 4, 8]
  benchmarks: # the arguments of games.load_game, by the names that study.games may list
    signaling: {builtin: signaling}
    shapley: {builtin: shapley}
    extended_bos: {builtin: extended_bos}
    kuhn: {builtin: kuhn}
    sheriff_small: {builtin: sheriff, max_items: 3, num_rounds: 1}

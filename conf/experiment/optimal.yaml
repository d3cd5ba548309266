# @package _global_
# The best NFCCE, EFCCE and EFCE of the benchmark games, with the method, status and time of each.
task: study
study:
  _target_: experiments.studies.optimal.run
  games: [battleship_3x1, battleship_2x2, battleship_3x2, sheriff_10_2_2, sheriff_10_3_3, kuhn3, leduc3_small]
  method: auto # as solver.method, and likewise the next three for each cell of the table
  tolerance: 0.001
  time_limit: 120
  size_limit: 5000000
  benchmarks: # the arguments of games.load_game, by the names that study.games may list
    battleship_3x1: {builtin: battleship}
    battleship_2x2: {builtin: battleship, board_width: 2, board_height: 2}
    battleship_3x2: {builtin: battleship, board_height: 2}
    battleship_3x2_3_shots: {builtin: battleship, board_height: 2, num_shots: 3}
    sheriff_10_2_2: {builtin: sheriff}
    sheriff_10_2_3: {builtin: sheriff, num_rounds: 3}
    sheriff_10_3_3: {builtin: sheriff, max_bribe: 3, num_rounds: 3}
    sheriff_20_5_3: {builtin: sheriff, max_items: 20, max_bribe: 5, num_rounds: 3}
    goofspiel3: {builtin: goofspiel, players: 3, num_cards: 3, ties: split}
    liars_dice3: {builtin: liars_dice, players: 3, dice_sides: 2}
    kuhn3: {builtin: kuhn3}
    kuhn3_5_ranks: {builtin: kuhn3, ranks: 5}
    leduc3_small: {builtin: leduc3, ranks: 2, suits: 3, bets: 1}

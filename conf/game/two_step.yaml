# The paper's game of one player and two decisions.
name: two_step
_target_: games.load_game
builtin: two_step

# The paper's game with a BCE that the conversion never returns.
name: pennies_or_exit
_target_: games.load_game
builtin: pennies_or_exit

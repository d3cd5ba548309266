# Shapley's 3x3 game.
name: shapley
_target_: games.load_game
builtin: shapley

# Shapley's game on a ladder: a tree linear in depth, with 2^depth histories of recommendations.
name: ladder
_target_: games.load_game
builtin: ladder
depth: 6

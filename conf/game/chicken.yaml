# Chicken, a 2x2 game.
name: chicken
_target_: games.load_game
builtin: chicken

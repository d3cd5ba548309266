# Kuhn poker.
name: kuhn
_target_: games.load_game
builtin: kuhn
players: 2

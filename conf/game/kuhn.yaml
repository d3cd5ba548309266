# Kuhn poker.
name: kuhn
_target_: games.load_game
builtin: kuhn
players: 2
ranks: null # null is one more than the players

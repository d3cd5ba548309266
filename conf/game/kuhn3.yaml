# Kuhn poker for three.
name: kuhn3
_target_: games.load_game
builtin: kuhn3
players: 3
ranks: null # null is one more than the players

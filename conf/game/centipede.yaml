# The centipede game, with this many moves for each player.
name: centipede
_target_: games.load_game
builtin: centipede
moves: 10

# Leduc poker for three: 1.8 million nodes.
name: leduc3
_target_: games.load_game
builtin: leduc3
players: 3

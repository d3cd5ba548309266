# Leduc poker.
name: leduc
_target_: games.load_game
builtin: leduc
players: 2

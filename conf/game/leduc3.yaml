# Leduc poker for three: 1.8 million nodes.
name: leduc3
_target_: games.load_game
builtin: leduc3
players: 3
ranks: null # null is one more than the players
suits: 2
bets: 2 # the most in one round, raises included

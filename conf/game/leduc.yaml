# Leduc poker.
name: leduc
_target_: games.load_game
builtin: leduc
players: 2
ranks: null # null is one more than the players
suits: 2
bets: 2 # the most in one round, raises included

# Goofspiel with hidden bids.
name: goofspiel
_target_: games.load_game
builtin: goofspiel
players: 2
num_cards: 4
imp_info: true
points_order: random
ties: discard # split shares a tied prize, and pays each player their points

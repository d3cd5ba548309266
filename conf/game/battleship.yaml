# Battleship (Farina, Ling, Fang and Sandholm 2019).
name: battleship
_target_: games.load_game
builtin: battleship
board_width: 3
board_height: 1
ship_sizes: [1]
ship_values: [1.0]
num_shots: 2
allow_repeated_shots: false
loss_multiplier: 2.0

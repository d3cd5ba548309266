# Sheriff (Farina, Ling, Fang and Sandholm 2019).
name: sheriff
_target_: games.load_game
builtin: sheriff
item_value: 5.0
item_penalty: 1.0
sheriff_penalty: 1.0
max_items: 10
max_bribe: 2
num_rounds: 2

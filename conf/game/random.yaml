# A small random game. Its seed is apart from the learners'.
name: random
_target_: games.load_game
builtin: random
seed: 0
players: 2
depth: 4
max_actions: 3
max_strategies: 24
chance: true

# One infoset with this many actions, against an opponent with three.
name: wide
_target_: games.load_game
builtin: wide
actions: 200

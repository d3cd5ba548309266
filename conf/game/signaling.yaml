# The signaling game of von Stengel and Forges (2008).
name: signaling
_target_: games.load_game
builtin: signaling

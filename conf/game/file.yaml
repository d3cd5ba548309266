# A Gambit .efg or .nfg file: game=file game.path=my.efg
name: file
_target_: games.read_game
path: ???

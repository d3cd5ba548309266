# Any OpenSpiel game: game=openspiel game.spec="'kuhn_poker(players=3)'"
name: openspiel
_target_: games.load_openspiel
spec: ???
cache: true

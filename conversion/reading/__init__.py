"""Ways to read a profile, and what its conversion changed.

`frequencies` sums up what is recommended, `table` lists that by infoset, and `drawing` shows it on the game's
tree: `captions` has the texts, `layout` their places, and `painter` puts them on a `canvas`.
"""

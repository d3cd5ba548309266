# The paper's extended battle of the sexes.
name: extended_bos
_target_: games.load_game
builtin: extended_bos

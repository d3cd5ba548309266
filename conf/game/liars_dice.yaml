# Liar's dice: 295,000 nodes.
name: liars_dice
_target_: games.load_game
builtin: liars_dice
players: 2
numdice: 1
dice_sides: 6

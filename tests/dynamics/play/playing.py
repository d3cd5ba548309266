"""What the tests of self-play share."""

import numpy as np


def played(play, until, seed=0):
    """Each player's strategies [rounds, sequences] up to round `until`."""
    blocks = [block.strategies[seed] for block in play.advance(until)]
    return [np.concatenate(own) for own in zip(*blocks, strict=True)]


def figures(play):
    return [{name: value for name, value in row.items() if name != "seconds"} for row in play.measure()]

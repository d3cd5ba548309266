"""Stationary distributions of Markov chains, in floating point or in fractions."""

import numpy as np


def stationary(rates: np.ndarray) -> np.ndarray:
    """The stationary distributions of irreducible chains, by the elimination of Grassmann, Taksar and Heyman.

    It never subtracts, so tiny rates keep their relative accuracy.

    Args:
        rates: `[chains, from, to]`, as floats or as `Fraction` objects. The diagonal is ignored.

    Returns:
        `[chains, states]` the probabilities, of the same type.
    """
    rates = rates.copy()
    for k in range(rates.shape[1] - 1, 0, -1):
        rates[:, :k, k] /= rates[:, k, :k].sum(axis=1, keepdims=True)
        rates[:, :k, :k] += rates[:, :k, k, None] * rates[:, k, None, :k]
    mass = np.ones(rates.shape[:2], rates.dtype)
    for k in range(1, rates.shape[1]):
        mass[:, k] = (mass[:, :k] * rates[:, :k, k]).sum(axis=1)
        mass[:, : k + 1] /= mass[:, : k + 1].sum(axis=1, keepdims=True)
    return mass

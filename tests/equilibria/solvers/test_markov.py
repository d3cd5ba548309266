from fractions import Fraction

import numpy as np

from equilibria.solvers.methods.markov import stationary


def test_as_much_flows_into_each_state_as_out_of_it():
    rates = np.random.default_rng(0).integers(1, 9, (5, 4, 4))
    exact = rates.astype(object) * Fraction(1)
    mass = stationary(exact)
    flow = mass[:, :, None] * exact
    assert (flow.sum(axis=1) == flow.sum(axis=2)).all()
    assert (mass.sum(axis=1) == 1).all()
    np.testing.assert_allclose(stationary(rates.astype(float)), mass.astype(float), rtol=1e-14)

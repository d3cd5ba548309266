"""Each learner's weighted regret for its own deviations vanishes, whatever the utilities."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from deviation_oracle import SMALL, Play

import dynamics
from dynamics.averaging import AVERAGING, discount
from dynamics.deviation_sets import DEVIATION_SETS
from dynamics.packed.compiling import compiled
from dynamics.play.seeds import opening

MINIMIZERS = ["rm_plus", "rm", "predictive_rm_plus", "discounted_rm", "hedge", "optimistic_hedge"]
LEARNERS = {  # each with its deviation set in the oracle
    "trigger": (dynamics.trigger, "trigger"),
    "causal": (dynamics.causal, 1),
    "icfr": (dynamics.icfr, 1),
    "k_efce": (dynamics.k_efce, 2),
    "cfr": (dynamics.cfr, 0),
} | {name: (lambda name=name, **options: dynamics.efr(name, **options), name) for name in DEVIATION_SETS}
SHORT, LONG = 250, 16_000


def adversaries(rounds):
    """Fixed utilities for each round, and a matrix by which they answer the learner's strategy."""
    rng, size = np.random.default_rng(0), SMALL.num_sequences
    (before, after), cycle = rng.uniform(-1, 1, (2, size)), rng.uniform(-1, 1, (size, size))
    noise = rng.uniform(
        -1, 1, (rounds, size)
    )  # drawn last, so that runs of each length meet the same adversary
    first_half = np.arange(rounds)[:, None] < rounds // 2
    return {
        "noise": (noise, np.zeros((size, size))),
        "switch": (np.where(first_half, before, after / 4 - before) + noise / 4, np.zeros((size, size))),
        "punish": (noise / 10 + before / 4, -np.eye(size)),
        "cycle": (noise / 10, cycle / 2),
    }


def regrets(learner, deviations, *, weighted=True, foresight=True):
    """For each averaging and adversary, the average regret after a short and after a long run.

    With `foresight` the adversary answers the current strategy, and otherwise the previous one.
    """
    t = np.arange(1.0, LONG + 1)
    cases, inputs = [], []
    for rounds, (averaging, power) in itertools.product((SHORT, LONG), AVERAGING.items()):
        for name, (fixed, answer) in adversaries(rounds).items():
            cases.append(((averaging, name), t[:rounds] ** power))
            inputs.append((np.resize(fixed, (LONG, len(answer))), answer, discount(t, power * weighted)))

    with jax.enable_x64(True):
        agent, start = learner(SMALL), jnp.asarray(opening(SMALL, "random", 0, 0))

        def run(fixed, answer, discounts):
            def step(carry, inputs):
                state = agent.prepare(carry[0])
                strategy = agent.strategy(state)
                g = inputs[0] + (answer * (strategy if foresight else carry[1])).sum(axis=1)
                return (agent.update(state, g, inputs[1]), strategy), (strategy, g)

            return jax.lax.scan(step, (agent.init(jax.random.PRNGKey(0), start), start), (fixed, discounts))[
                1
            ]

        stacked = [np.stack(arrays) for arrays in zip(*inputs, strict=True)]
        outputs = map(np.asarray, compiled(jax.jit(jax.vmap(run)).lower(*stacked))(*stacked))

    found = {}
    for (case, weights), strategies, utilities in zip(cases, *outputs, strict=True):
        play = Play(SMALL, weights, strategies[: len(weights)], utilities[: len(weights)])
        found.setdefault(case, []).append(play.regret(deviations))
    return found


def growing(found):
    """The cases whose regret is not sublinear. Over 64 times the rounds, √T would give an eighth."""
    scale = {
        averaging: max(short for (a, _), (short, _) in found.items() if a == averaging)
        for averaging in AVERAGING
    }
    return {case: pair for case, pair in found.items() if not pair[1] <= min(scale[case[0]] / 3, 0.08)}


CASES = {
    *((learner, "rm_plus") for learner in LEARNERS),
    *itertools.product(["trigger", "causal"], MINIMIZERS),
    *zip(LEARNERS, itertools.cycle(MINIMIZERS[1:])),
}


@pytest.mark.parametrize(("learner", "minimizer"), sorted(CASES))
def test_regret_is_sublinear(learner, minimizer):
    factory, deviations = LEARNERS[learner]
    chosen = factory(minimizer=getattr(dynamics, minimizer)())
    # No learner can resist an adversary who sees its sample before it answers.
    assert growing(regrets(chosen, deviations, foresight=learner != "icfr")) == {}


@pytest.mark.parametrize("minimizer", [dynamics.rm_plus, dynamics.hedge])
def test_linear_swap_regret_is_sublinear(minimizer):
    assert growing(regrets(dynamics.linear_swap(minimizer=minimizer()), "linear")) == {}


def test_swap_regret_is_sublinear():
    assert growing(regrets(dynamics.swap(), "swap", foresight=False)) == {}


@pytest.mark.parametrize("minimizer", [dynamics.rm, dynamics.hedge])
def test_ignoring_the_averaging_weights_would_be_caught(minimizer):
    found = regrets(dynamics.trigger(minimizer=minimizer()), "trigger", weighted=False)
    assert ("quadratic", "switch") in growing(found)

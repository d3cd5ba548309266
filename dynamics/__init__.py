"""Regret minimizers, learners and self-play, in JAX."""

from dynamics import _released  # noqa: F401
from dynamics.feedback import sequence_utilities
from dynamics.learners.efr import causal, cfr, efr, icfr, k_efce
from dynamics.learners.trigger import trigger
from dynamics.minimizers import (
    discounted_rm,
    hedge,
    optimistic_hedge,
    power_schedule,
    predictive_rm_plus,
    projected,
    rm,
    rm_plus,
)
from dynamics.passes import counterfactual_regrets, normalize
from dynamics.play.learning import Learned, learn, log_spaced
from dynamics.play.player import Player
from dynamics.play.self_play import SelfPlay
from dynamics.protocols import Agent, Learner

__all__ = [
    "Agent",
    "Learned",
    "Learner",
    "Player",
    "SelfPlay",
    "causal",
    "cfr",
    "counterfactual_regrets",
    "discounted_rm",
    "efr",
    "hedge",
    "icfr",
    "k_efce",
    "learn",
    "log_spaced",
    "normalize",
    "optimistic_hedge",
    "power_schedule",
    "predictive_rm_plus",
    "projected",
    "rm",
    "rm_plus",
    "sequence_utilities",
    "trigger",
]

"""Regret minimizers, learners and self-play, in JAX."""

from dynamics.base import Agent, Learner
from dynamics.counterfactual import counterfactual_regrets, normalize
from dynamics.feedback import sequence_utilities
from dynamics.learners.efr import causal, cfr, efr, icfr, k_efce
from dynamics.learners.trigger import trigger
from dynamics.learning import Learned, learn, log_spaced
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
from dynamics.player import Player
from dynamics.self_play import SelfPlay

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

"""Regret minimizers, learners and self-play, in JAX."""

from dynamics import _released  # noqa: F401
from dynamics.feedback.bandit import bandit_feedback
from dynamics.feedback.channel import Channel, Feedback
from dynamics.feedback.external import external_feedback
from dynamics.feedback.full import full_feedback, sequence_utilities
from dynamics.learners.anchored import anchored
from dynamics.learners.causal import causal
from dynamics.learners.cfr import cfr
from dynamics.learners.efce_omd import efce_omd
from dynamics.learners.efr import efr
from dynamics.learners.icfr import icfr
from dynamics.learners.k_efce import k_efce
from dynamics.learners.linear_swap import linear_swap
from dynamics.learners.opponents import best_response, fixed
from dynamics.learners.swap import swap
from dynamics.learners.tree_swap import tree_swap
from dynamics.learners.trigger import trigger
from dynamics.minimizers import (
    discounted_rm,
    hedge,
    optimistic_hedge,
    pdcfr_plus,
    power_schedule,
    predictive_rm_plus,
    rm,
    rm_plus,
)
from dynamics.optimizers import projected
from dynamics.passes import counterfactual_regrets, normalize, reach, subtrees, trigger_fixed_point
from dynamics.play.learning import learn, log_spaced
from dynamics.play.player import Player
from dynamics.play.self_play import SelfPlay
from dynamics.protocols import Agent, Learner, Minimizer, distributions, make_minimizer
from dynamics.records.learned import Learned, LearnedSeeds

__all__ = [
    "Agent",
    "Channel",
    "Feedback",
    "Learned",
    "LearnedSeeds",
    "Learner",
    "Minimizer",
    "Player",
    "SelfPlay",
    "anchored",
    "bandit_feedback",
    "best_response",
    "causal",
    "cfr",
    "counterfactual_regrets",
    "discounted_rm",
    "distributions",
    "efce_omd",
    "efr",
    "external_feedback",
    "fixed",
    "full_feedback",
    "hedge",
    "icfr",
    "k_efce",
    "learn",
    "linear_swap",
    "log_spaced",
    "make_minimizer",
    "normalize",
    "optimistic_hedge",
    "pdcfr_plus",
    "power_schedule",
    "predictive_rm_plus",
    "projected",
    "reach",
    "rm",
    "rm_plus",
    "sequence_utilities",
    "subtrees",
    "swap",
    "tree_swap",
    "trigger",
    "trigger_fixed_point",
]

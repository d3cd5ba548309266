"""What a learner is told after each round."""

from dynamics.feedback.full import sequence_utilities
from games.support.aliases import forward

__all__ = ["sequence_utilities"]
__getattr__ = forward("dynamics.packed.leaves", Feedback="LeafTerms", make_feedback="leaf_terms")

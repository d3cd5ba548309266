"""What a learner is told after each round. `channel.py` has the protocol, and each kind has a module."""

from dynamics.feedback import channel
from dynamics.feedback.bandit import bandit_feedback
from dynamics.feedback.external import external_feedback
from dynamics.feedback.full import full_feedback, sequence_utilities
from games import Game, InputError
from games.errors import excerpt
from games.support.aliases import forward

__all__ = ["sequence_utilities"]
__getattr__ = forward("dynamics.packed.leaves", Feedback="LeafTerms", make_feedback="leaf_terms")

KINDS = {"full": full_feedback, "external": external_feedback, "bandit": bandit_feedback}


def make_channel(feedback: str | channel.Feedback, game: Game) -> channel.Channel:
    """Set up a kind of feedback, which may be given by its name, for a game."""
    if isinstance(feedback, str) and feedback in KINDS:
        return KINDS[feedback]()(game)
    if isinstance(feedback, str | channel.Channel) or not callable(feedback):
        raise InputError(
            f"unknown feedback {excerpt(feedback)}: choose from {', '.join(KINDS)}, "
            "or give a function from a game to a dynamics.Channel"
        )
    if feedback in KINDS.values():
        name = getattr(feedback, "__name__", "")
        raise InputError(f"{name} makes a kind of feedback, and is not one itself: call it, as in {name}()")
    made = feedback(game)
    if not isinstance(made, channel.Channel):
        raise InputError(f"a kind of feedback must return a dynamics.Channel, not {type(made).__name__}")
    return made

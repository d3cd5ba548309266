"""Get the probabilities of any kind of OpenSpiel policy at one infoset, as OpenSpiel's evaluation does."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from equilibria.profiles.openspiel.forms import Decision, Policy
from equilibria.profiles.validation import ProfileError
from games.errors import excerpt
from games.support.checks import is_finite

Query = Callable[[Decision], Any]


def query_of(policy: Policy) -> Query:
    """The function that gives a policy's answer at an infoset. It raises whatever the policy raises.

    Args:
        policy: A dict, a function of the state, or a policy of OpenSpiel in Python or C++.

    Returns:
        A function of a `Decision`, whose answer `by_action` reads.
    """
    if isinstance(policy, type):
        raise ProfileError(f"{policy.__name__} is a class, not a policy; call it to make one")
    if isinstance(policy, Mapping):
        return lambda decision: policy.get(decision.key)
    if hasattr(policy, "get_state_policy"):
        return partial(_ask_compiled, policy)
    if hasattr(policy, "action_probabilities"):
        return partial(_ask_python, policy.action_probabilities)
    if hasattr(policy, "to_tabular"):
        return query_of(policy.to_tabular())
    if callable(policy):
        return partial(_ask_python, policy)
    is_solver = hasattr(policy, "average_policy")
    advice = "pass its average_policy()" if is_solver else "give one of OpenSpiel's, or a dict"
    raise ProfileError(f"{excerpt(policy)} is not a policy; {advice}")


def _ask_compiled(policy: Policy, decision: Decision) -> Any:
    try:
        return policy.get_state_policy(decision.state, decision.player)
    except TypeError:  # A class of the user's own may take the information state alone.
        return policy.get_state_policy(decision.key)


def _ask_python(action_probabilities: Callable[..., Any], decision: Decision) -> Any:
    """OpenSpiel names the player only where several move at once, but some policies always need the name."""
    state = decision.state.clone()  # The policy may play on from it.
    if state.is_simultaneous_node():
        return action_probabilities(state, decision.player)
    try:
        return action_probabilities(state)
    except (TypeError, KeyError) as error:
        try:
            return action_probabilities(state, decision.player)
        except TypeError:
            raise error from None


def table_of(policy: Policy) -> Mapping[Any, Any] | None:
    """The answers of `policy` by information state if it is a dict or a table of C++, and else None."""
    if isinstance(policy, Mapping):
        return policy
    return policy.policy_table() if hasattr(policy, "policy_table") else None


def is_blank(answer: Any) -> bool:
    """Whether `answer`, which a policy gave at an infoset, says nothing."""
    return answer is None or (isinstance(answer, Mapping | Sequence) and len(answer) == 0)


def by_action(answer: Any, legal: list[int], distinct_actions: int) -> dict[Any, Any]:
    """A policy's answer as `{action id: probability}`. Neither of the two is checked.

    Args:
        answer: A dict, a list of pairs, one action, or a list of probabilities.
        legal: The ids of the infoset's actions.
        distinct_actions: The number of action ids in the game. A list this long is indexed by id.
    """
    if isinstance(answer, Mapping):
        pairs = list(answer.items())
    elif isinstance(answer, int | np.integer):
        pairs = [(answer, 1)]
    elif isinstance(answer, str) or not hasattr(answer, "__iter__"):
        raise ProfileError(f"it gives {excerpt(answer)}; give a dict such as {{{legal[0]}: 1.0}}")
    else:
        items = answer.tolist() if hasattr(answer, "tolist") else list(answer)
        if all(isinstance(item, list | tuple) and len(item) == 2 for item in items):
            pairs = items
        elif len(items) in (distinct_actions, len(legal)):
            pairs = list(
                enumerate(items) if len(items) == distinct_actions else zip(legal, items, strict=True)
            )
        else:
            raise ProfileError(
                f"it lists {len(items)} probabilities; give one for each legal action, {excerpt(legal)}"
            )
    given = {_action_id(action): probability for action, probability in pairs}
    if len(given) < len(pairs):
        raise ProfileError(f"it lists an action twice in {excerpt(answer)}; give each one once")
    return given


def _action_id(action: Any) -> Any:
    """JSON turns the keys of a dict into strings, so `"1"` is the action 1."""
    if isinstance(action, str):
        return int(action) if action.strip().isdecimal() and len(action) < 20 else action
    return int(action) if is_finite(action) and action == int(action) else str(action)

"""A game as OpenSpiel has it. A simultaneous game has two such forms: its own, and a turn-based one."""

from functools import cached_property
from typing import Any, NamedTuple

from equilibria.profiles.validation import ProfileError
from games import Game, GameError
from games.errors import excerpt
from games.game import require_game
from games.openspiel.loader import open_game
from games.support.checks import whole_number

Policy = Any  # OpenSpiel has no type annotations


class Decision(NamedTuple):
    """An infoset in OpenSpiel's terms."""

    player: int
    key: str  # its information state string
    actions: list[int]  # the ids of its actions, in our order
    state: Any  # one of its states


class Form:
    """An OpenSpiel game, with what a policy needs to know of each infoset.

    Args:
        spiel_game: A `pyspiel.Game` or its string. Its whole tree is walked.
    """

    def __init__(self, spiel_game: Any) -> None:
        self.spiel_game, imported = open_game(spiel_game, keep_states=True)
        self.game = imported.game
        self.name = excerpt(str(self.spiel_game), 200)
        self.decisions = [  # [players][infosets]
            [Decision(player, infoset.label, ids, state) for infoset, ids, state in zip(*own, strict=True)]
            for player, own in enumerate(
                zip(self.game.infosets, imported.actions, imported.states, strict=True)
            )
        ]
        self.keys = {decision.key for own in self.decisions for decision in own}

    @property
    def is_simultaneous(self) -> bool:
        """Whether players may move at the same time."""
        return self.spiel_game.get_type().dynamics.name == "SIMULTANEOUS"

    @cached_property
    def turn_based(self) -> "Form":
        """The form of a simultaneous game in which the players move one after another, unseen."""
        import pyspiel

        return Form(pyspiel.convert_to_turn_based(self.spiel_game))

    def has_decisions_of(self, other: "Form") -> bool:
        """Whether `other` has the same information states and actions, whatever it pays."""

        def choices(form: Form) -> list[dict[str, list[int]]]:
            return [{decision.key: decision.actions for decision in own} for own in form.decisions]

        return choices(self) == choices(other)


def form_of(game: Game, spiel_game: Any) -> Form:
    """The form `spiel_game` of `game`. None stands for the game that `game`'s title names.

    Args:
        game: Our game.
        spiel_game: A `pyspiel.Game`, its string or None.

    Raises:
        GameError: If the two are not the same game.
    """
    try:
        form = Form(game.title if spiel_game is None else spiel_game)
    except GameError as error:
        if spiel_game is not None:
            raise
        raise GameError(
            f"the game's title does not say which of OpenSpiel's games it is ({error}). Pass the OpenSpiel "
            "game as spiel_game. For a game that OpenSpiel does not have, use equilibria.make_profile"
        ) from None
    if form.game.hash != game.hash:
        raise GameError(
            f"the OpenSpiel game {form.name} is not the game {excerpt(game.title, 200)}; "
            "load the game with load_openspiel and the same parameters"
        )
    return form


def checked_player(game: Game, player: int) -> int:
    """`player` as an int, if it is the index of one of `game`'s players."""
    require_game(game)
    return whole_number("the player's index", player, least=0, most=game.num_players - 1, error=ProfileError)

"""A small game's tree as a figure."""

from typing import TYPE_CHECKING

from conversion.reading.captions import captions
from equilibria.profiles.profile import Profile, ProfileError, require_profile
from games import Game, LimitError
from games.game import require_game
from games.support.checks import whole_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from conversion.reading.styles import Style

MAX_NODES = 300


def draw_tree(
    subject: Game | Profile,
    converted: Profile | None = None,
    *,
    max_nodes: int = MAX_NODES,
    style: "Style" = None,
) -> "Figure":
    """Draw a game's tree with its infosets, a profile's recommendations, and what its conversion changed.

    The numbers are those of `infoset_table`. Above an edge stands how often its action is recommended on the
    path, and below it, how often after disobeying. Both count all such draws, also those in which the
    other players keep play away. An infoset at which the conversion changed a recommendation is ringed.
    What happens in fewer than one draw in a thousand is left out.

    Args:
        subject: A game, or any profile of one.
        converted: The conversion of that profile, to mark its changes.
        max_nodes: The most nodes to draw. The figure grows with the tree, and its text keeps its size.
        style: A matplotlib style's name or `.mplstyle` file, or a list of them. It sets the background, the
            players' colours and the font.

    Returns:
        A matplotlib figure. A notebook displays it, and `savefig("tree.pdf")` saves it.

    Raises:
        LimitError: If the game has more than `max_nodes` nodes.

    Example:
        >>> import conversion, equilibria, games, io
        >>> game = games.load_game("extended_bos")
        >>> profile = equilibria.make_profile(game, [0.5, 0.5], [[[0, 0, 0], [0, 1, 1]], [[0], [1]]])
        >>> figure = conversion.draw_tree(profile, conversion.convert(profile))
        >>> figure.savefig(io.BytesIO(), format="pdf")
    """
    if isinstance(subject, str) and not subject.endswith((".npz", ".json")):
        require_game(subject)  # It says how to load the game of that name.
    if isinstance(subject, Game):
        game, profile = subject, None
        if converted is not None:
            raise ProfileError(
                "give draw_tree a profile and its conversion, or a game alone: a profile knows its game"
            )
    else:
        require_profile(subject)
        game, profile = subject.game, subject
    if game.num_nodes > whole_number("max_nodes", max_nodes, least=1):
        raise LimitError(
            f"the game has {game.num_nodes:,} nodes, and a drawing is limited to {max_nodes:,}. "
            "Raise max_nodes, or read the profile with conversion.infoset_table."
        )
    from conversion.reading.painter import SETTINGS, Painter  # matplotlib is slow to import
    from conversion.reading.styles import styled

    with styled(SETTINGS, style):
        return Painter(game, captions(game, profile, converted)).paint()

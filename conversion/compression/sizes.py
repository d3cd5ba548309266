"""How many components a compression keeps, and how many candidates it chooses them from."""

from conversion.compression.selection import MAX_SAMPLES, MAX_STRETCHES
from conversion.decomposition import max_support
from equilibria.gaps.work import MAX_WORK
from games import Game, InputError
from games.errors import excerpt
from games.game import require_game
from games.support.checks import is_number, whole_number

AUTO_FEWEST, AUTO_MOST = 3, 100  # One product of three-player Leduc has nearly twice the gap of its play.
AUTO_ENTRIES = 2**17  # the probabilities that `auto` keeps, which is 1 MB
COMPRESSED_MAX_WORK = 5 * MAX_WORK  # the evaluator's limit for the conversion of a compressed profile
AUTO_WORK = 0.8 * COMPRESSED_MAX_WORK  # for reading pure strategies; the rest is for the table of histories
POOL_ENTRIES = 3 * 2**17  # the probabilities in the pool (3 MB), unless the next or the limit needs more
SMALLEST_POOL = 48


def auto_components(game: Game) -> int:
    """The number of components that `"auto"` stands for.

    It is as many as fit into 1 MB, but from 3 to 100. It is lower, down to 1, if the evaluator would need
    more than `max_work=2.5e9` to measure their conversion.

    Args:
        game: The game.

    Returns:
        A number from 1 to 100.
    """
    require_game(game)
    work = sum(max_support(treeplex) * treeplex.num_sequences for treeplex in game.treeplexes)
    fitting = min(max(AUTO_ENTRIES // _width(game), AUTO_FEWEST), AUTO_MOST)
    return max(1, min(fitting, int(AUTO_WORK / work)))


def component_limit(game: Game, components: int | str) -> int:
    """The number that a caller's `components` stands for."""
    require_game(game)
    if is_number(components):
        return whole_number("the number of components", components, least=1, most=2**31)
    if not isinstance(components, str) or components != "auto":
        raise InputError(
            f"the number of components must be a whole number from 1 up or 'auto', not {excerpt(components)}"
        )
    return auto_components(game)


def pool_sizes(game: Game, limit: int) -> tuple[int, int]:
    """The most stretches and the most samples to hold. Each kind alone can fill the limit."""
    size = max(SMALLEST_POOL, POOL_ENTRIES // _width(game))
    stretches = max(limit, min(size // 3, MAX_STRETCHES))
    return stretches, max(limit, min(size - stretches, MAX_SAMPLES))


def _width(game: Game) -> int:
    return sum(treeplex.num_sequences for treeplex in game.treeplexes)

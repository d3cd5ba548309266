"""The results of `learn`, with their tables and plots."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from equilibria import Profile
from games import Game, InputError

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

# The package `experiments` draws, and imports this one. So its functions are loaded by name, when first used.
PLOT = "experiments:plot"
PLOT_PATHS = "experiments.figures.paths:paths_figure"


class _Runs:
    """The tables and plots of the runs of one or more seeds."""

    def _runs(self) -> Sequence["Learned"]:
        raise NotImplementedError

    @property
    def game(self) -> Game:
        """The game that was played."""
        return self._runs()[0].profile.game

    def to_pandas(self, table: str = "curves") -> "pandas.DataFrame":
        """One of the tables as a data frame, with the `seed` as its first column.

        Args:
            table: `curves` or `paths`.
        """
        import pandas  # slow to load

        if table not in ("curves", "paths"):
            raise InputError(f"unknown table {table!r}: choose from curves, paths")
        return pandas.DataFrame(
            {"seed": run.seed, **row} for run in self._runs() for row in getattr(run, table)
        )

    def plot(self, y: str | Sequence[str] = "efce_gap", **options: Any) -> "Figure":
        """Draw the curves. Several seeds are pooled.

        Args:
            y: A column of the curves, or a list of them.
            options: The other arguments of `experiments.plot`.
        """
        for name in self._runs()[0].profile_gaps:
            if name == y or (isinstance(y, list | tuple) and name in y):
                raise InputError(
                    f"{name} cannot be followed over the iterations, so it has no curve. "
                    f"Its final value is profile_gaps[{name!r}] of each seed's result."
                )
        return resolve_name(PLOT)(self, y=y, **options)

    def plot_paths(self) -> "Figure":
        """Draw the strategies of single rounds at the infosets that the argument `paths` of `learn` chose."""
        rows = [{"seed": run.seed, **row} for run in self._runs() for row in run.paths]
        if not rows:
            raise InputError("this run kept no paths: give learn the argument paths=True")
        return resolve_name(PLOT_PATHS)(rows, players=self.game.players)


@dataclass(frozen=True, repr=False)
class Learned(_Runs):
    """The result of `learn`. It has the methods `to_pandas`, `plot` and `plot_paths`.

    Attributes:
        profile: The weighted mixture of the iterates' products. Under `compress` it is a
            `conversion.CompressedProfile`, whose `report` gives its own gap.
        curves: The rows of `SelfPlay.measure`, at log-spaced iterations. They describe all the play.
        fell_back_at: The last round with turns, if alternating updates fell back to simultaneous ones.
        seed: The run's seed.
        averaging: The weights of its rounds.
        paths: The rows of `SelfPlay.paths`.
        profile_gaps: The gaps of `profile` that were asked for and cannot be followed over the iterations.
    """

    profile: Profile
    curves: list[dict[str, float | None]]
    fell_back_at: int | None = None
    seed: int = 0
    averaging: str | float = "linear"
    paths: list[dict[str, int | float | str]] = field(default_factory=list)
    profile_gaps: dict[str, float | None] = field(default_factory=dict)

    def __repr__(self) -> str:
        last = self.curves[-1] if self.curves else {}
        gap = last.get("efce_gap")
        figures = "" if gap is None else f", iterations={last.get('iteration')}, efce_gap={gap:.3g}"
        return f"Learned({self.profile!r}{figures})"

    def _runs(self) -> Sequence["Learned"]:
        return [self]


@dataclass(frozen=True)
class LearnedSeeds(_Runs):
    """The result of `learn(seeds=...)`, with the same methods as `Learned`. Index it or loop over it.

    Attributes:
        runs: A `Learned` for each seed.
    """

    runs: Sequence[Learned]

    @property
    def averaging(self) -> str | float:
        """The weights of the rounds."""
        return self.runs[0].averaging

    def __getitem__(self, place: int) -> Learned:
        return self.runs[place]

    def __iter__(self) -> Iterator[Learned]:
        return iter(self.runs)

    def __len__(self) -> int:
        return len(self.runs)

    def _runs(self) -> Sequence[Learned]:
        return self.runs

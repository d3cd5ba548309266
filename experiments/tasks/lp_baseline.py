"""The exact equilibria that learned play is set beside. Answers are shared through the cache."""

import json
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from functools import partial
from typing import Any

import equilibria
from equilibria.concepts import SOLVED
from equilibria.solvers import Models, Observer, Polygon, WelfareRange
from equilibria.solvers.budget import SIZE_LIMIT, Budget
from equilibria.solvers.comparisons import plans_for_range
from experiments.jobs.order import versions
from experiments.results import Result, Row
from games import Game
from games.support.arrays import Floats
from games.support.storage import read_cache, write_cache

CACHE_VERSION = 4  # of an answer's fields
PAST_THE_LP = "the LPs of this game are too large for lp_time_limit"

# Given what an LP is for, it returns a context in which to solve it.
Announce = Callable[[str], AbstractContextManager[Any]]


class LpBaseline:
    """Learned against exact, for one job.

    Args:
        game: The game.
        mode: The key `lp`: auto, on or off.
        time_limit: The seconds for each question, if `mode` is on.
        announce: Tells the user which LP is running.
        observer: Shows the progress where the range of welfare is learned.
    """

    def __init__(
        self,
        game: Game,
        mode: str,
        *,
        time_limit: float,
        announce: Announce = nullcontext,
        observer: Observer | None = None,
    ) -> None:
        self._game, self._announce, self._models = game, announce, Models()
        self._limits: dict[str, Any] = {"quick": True} if mode == "auto" else {"time_limit": time_limit}
        self.range = WelfareRange("skipped", None, None, None, "lp=off")
        self.polygons: Result = {}
        # What holds of all distances so far. `given_up` spares later rows a question that met a limit.
        self.distance: Result = {"status": "skipped", "method": None, "reason": "lp=off", "given_up": True}
        began = time.perf_counter()
        models = Models()
        ask = partial(equilibria.welfare_range, game, models=models)
        if mode == "on" and plans_for_range(game, Budget.start(time_limit, SIZE_LIMIT)):
            # The range is folded or learned. Given outcomes break the symmetry, so a distance does not fold.
            ask = partial(ask, observer=observer)
            self.range = WelfareRange(**_cached(game, "large_welfare_range", ask, self._limits))
            self.distance["reason"] = PAST_THE_LP
            if self.range.status == "exact":  # A concept whose LP stays large would use up the time limit.
                self.polygons = polygons(game, announce, models, quick=True)
            else:
                self.polygons = dict.fromkeys(
                    _drawn(game), _as_json(Polygon("skipped", (), None, PAST_THE_LP))
                )
        elif mode != "off":
            self.polygons = polygons(game, announce, models, **self._limits)  # Its corners give the range.
            with announce("the range of EFCE welfare"):
                self.range = WelfareRange(**_cached(game, "welfare_range", ask, self._limits))
            self.distance["given_up"] = False
        self.seconds = time.perf_counter() - began

    def columns(self, rows: Sequence[Row], outcomes: Sequence[Floats] | None) -> list[Row]:
        """Each seed's row with the columns that compare it. Without `outcomes`, distances stay empty."""
        distances = self._distances(outcomes) if outcomes else None
        return [
            {
                **row,
                "lp_min_welfare": self.range.min_welfare,
                "lp_max_welfare": self.range.max_welfare,
                "welfare_share": self.range.share(row["welfare"]),
                "efce_distance": distances[index] if distances else None,
            }
            for index, row in enumerate(rows)
        ]

    def fields(self, last: Row) -> Result:
        """The fields of `result.json`, given a run's last row."""
        distance = {key: self.distance[key] for key in ("status", "method", "reason")}
        distance["proved"] = self.distance.get("proved", False)
        if last["efce_distance"] is None:
            distance["status"] = "skipped"
        return {
            "lp": _as_json(self.range),
            "welfare_share": last["welfare_share"],
            "efce_distance": {"value": last["efce_distance"], **distance},
            "polygons": self.polygons,
        }

    def _distances(self, outcomes: Sequence[Floats]) -> Sequence[float | None] | None:
        if self.distance["given_up"]:
            return None
        began = time.perf_counter()
        with self._announce("the distance to the nearest EFCE"):
            answer = equilibria.distance_to_efce(self._game, outcomes, models=self._models, **self._limits)
        self.seconds += time.perf_counter() - began
        # A checkpoint of the first release does not have the field `proved`, and its distances had no proof.
        parts = [
            (self.distance["status"], self.distance.get("proved", False)),
            (answer.status, answer.proved),
        ]
        proved = [is_proved for status, is_proved in parts if status != "skipped"]
        self.distance = {
            "status": next(status for status in ("bound", "exact", "skipped") if status in dict(parts)),
            "method": answer.method or self.distance["method"],
            "reason": answer.reason,
            "proved": bool(proved) and all(proved),
            "given_up": answer.status == "skipped" or answer.timed_out,
        }
        return answer.distances


def polygons(
    game: Game,
    announce: Announce = nullcontext,
    models: Models | None = None,
    *,
    concept: str = "efce",
    **limits: Any,
) -> Result:
    """The payoff polygon of each concept, for two players.

    Args:
        game: The game.
        announce: Tells the user which LP is running.
        models: The LPs to reuse and add to.
        concept: If its equilibria are fewer than the EFCEs, every concept gets a polygon, and not only
            EFCE and those with more.
        limits: For `payoff_polygon`.

    Returns:
        Each concept's `Polygon` as JSON values. With another number of players there are none.
    """
    found, models = {}, models or Models()
    for name in _drawn(game, concept):
        ask = partial(equilibria.payoff_polygon, game, name, models=models)
        with announce(f"the polygon of {name.upper()} payoffs"):
            found[name] = _cached(game, f"{name}_polygon", ask, limits)
    return found


def _drawn(game: Game, concept: str = "efce") -> list[str]:
    """The concepts that get a polygon: EFCE, the wider sets, and the narrower ones if `concept` is one."""
    place = SOLVED.index("efce")
    narrower = SOLVED[place + 1 :]
    return [*SOLVED[place::-1], *(narrower if concept in narrower else ())] if game.num_players == 2 else []


def _as_json(answer: WelfareRange | Polygon) -> Result:
    return {name: value for name, value in asdict(answer).items() if name != "proofs"}


def _cached(game: Game, question: str, ask: Callable[..., Any], limits: dict[str, Any]) -> Result:
    """The answer to `ask(**limits)` as JSON values. One that the clock cut short is not kept."""
    solvers = {name: version for name, version in versions().items() if name in ("efce-lab", "highspy")}
    lasting = {name: limit for name, limit in limits.items() if name != "time_limit"}
    key = [CACHE_VERSION, game.hash, question, lasting, solvers]
    if (stored := read_cache("lp", key)) is not None:
        return json.loads(stored["answer"].item())
    answer = ask(**limits)
    text = json.dumps(_as_json(answer))
    if answer.status != "skipped" and not answer.timed_out:
        write_cache("lp", key, {"answer": text})
    return json.loads(text)

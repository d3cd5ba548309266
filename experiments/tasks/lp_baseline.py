"""The exact equilibria that learned play is set beside. Answers are shared through the cache."""

import json
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import equilibria
from equilibria.solvers.results import WelfareRange
from experiments.jobs.order import versions
from experiments.results import Result, Row
from experiments.settings.keys import CONCEPTS
from games import Game
from games.support.arrays import Floats
from games.support.storage import read_cache, write_cache

CACHE_VERSION = 2  # of an answer's fields


class LpBaseline:
    """Learned against exact, for one job. `mode` is the key `lp`: auto, on or off."""

    def __init__(self, game: Game, mode: str, *, time_limit: float) -> None:
        self._game = game
        self._limits: dict[str, Any] = {"quick": True} if mode == "auto" else {"time_limit": time_limit}
        self.range = WelfareRange("skipped", None, None, None, "lp=off")
        self.polygons: Result = {}
        # What holds of all distances so far. `given_up` spares later rows a question that met a limit.
        self.distance: Result = {"status": "skipped", "method": None, "reason": "lp=off", "given_up": True}
        began = time.perf_counter()
        if mode != "off":
            ask = partial(equilibria.welfare_range, game)
            self.range = WelfareRange(**_cached(game, "welfare_range", ask, self._limits))
            self.polygons = polygons(game, **self._limits)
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
        return {
            "lp": asdict(self.range),
            "welfare_share": last["welfare_share"],
            "efce_distance": {"value": last["efce_distance"], **distance},
            "polygons": self.polygons,
        }

    def _distances(self, outcomes: Sequence[Floats]) -> Sequence[float | None] | None:
        if self.distance["given_up"]:
            return None
        began = time.perf_counter()
        answer = equilibria.distance_to_efce(self._game, outcomes, **self._limits)
        self.seconds += time.perf_counter() - began
        so_far = {self.distance["status"], answer.status}
        self.distance = {
            "status": next(status for status in ("bound", "exact", "skipped") if status in so_far),
            "method": answer.method or self.distance["method"],
            "reason": answer.reason,
            "given_up": answer.status == "skipped" or answer.timed_out,
        }
        return answer.distances


def polygons(game: Game, **limits: Any) -> Result:
    """The payoff polygon of each concept, for two players. `limits` go to `payoff_polygon`."""
    concepts = CONCEPTS if game.num_players == 2 else ()
    ask = partial(equilibria.payoff_polygon, game)
    return {name: _cached(game, f"{name}_polygon", partial(ask, name), limits) for name in concepts}


def _cached(game: Game, question: str, ask: Callable[..., Any], limits: dict[str, Any]) -> Result:
    """The answer to `ask(**limits)` as JSON values. One that the clock cut short is not kept."""
    solvers = {name: version for name, version in versions().items() if name in ("efce-lab", "highspy")}
    lasting = {name: limit for name, limit in limits.items() if name != "time_limit"}
    key = [CACHE_VERSION, game.hash, question, lasting, solvers]
    if (stored := read_cache("lp", key)) is not None:
        return json.loads(stored["answer"].item())
    answer = ask(**limits)
    text = json.dumps(asdict(answer))
    if answer.status != "skipped" and not answer.timed_out:
        write_cache("lp", key, {"answer": text})
    return json.loads(text)

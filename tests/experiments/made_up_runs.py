"""Run folders with chosen numbers, for the tests of the figures and the report."""

from experiments.results import write_curves, write_result

HOSTILE = '<b>&"=1+1'
SQUARE = [[1, 1], [3, 1], [3, 3], [1, 3]]


def made_up_curves(gaps=(1.0, 0.1, 0.01), **columns):
    """Rows at iterations 1, 10, 100 and so on. A column is one value, or one for each row."""
    rows = []
    for k, gap in enumerate(gaps):
        row = {"iteration": 10**k, "seconds": 0.01 * 10**k, "utility_1": 2 - gap, "utility_2": 2.0}
        row |= {"welfare": 4 - gap, "trigger_gap": gap / 4, "efce_gap": gap, "raw_bce_gap": 2 * gap}
        row |= {"converted_bce_gap": gap / 2, "welfare_share": (2 - gap) / 4, "efce_distance": gap / 10}
        rows.append(row | {name: v[k] if isinstance(v, list) else v for name, v in columns.items()})
    return rows


def made_up_result(curves, *, seed=0, learner="trigger", game=None, identity=None, **fields):
    last = curves[-1]
    game = {"name": "toy", "title": "Toy", "hash": "a" * 64, "players": 2, "leaves": 8, **(game or {})}
    settings = {"task": "learn", "game.hash": game["hash"], "learner.name": learner, "seed": seed}
    settings |= {"learner._target_": f"dynamics.{learner}", "minimizer.name": "rm_plus", "iterations": 100}
    return {
        "format": "efce-result",
        "version": 1,
        "status": "done",
        "task": "learn",
        "seed": seed,
        "learner": learner,
        "minimizer": "rm_plus",
        "iterations": last["iteration"],
        "game": {"payoff_range": 3.0, **game},
        "identity": settings | (identity or {}),
        "profile": {"welfare": last["welfare"], "efce_gap": last["efce_gap"], "bce_gap": last["raw_bce_gap"]},
        "converted": {"bce_gap": last["converted_bce_gap"]},
        "lp": {"status": "exact", "min_welfare": 2.0, "max_welfare": 6.0, "proved": True},
        "efce_distance": {"status": "exact", "proved": True},
        "seconds": {"learn": last["seconds"]},
        **fields,
    }


def write_run(folder, curves=None, **fields):
    curves = curves or made_up_curves()
    folder.mkdir(parents=True)
    write_result(folder, made_up_result(curves, **fields))
    write_curves(folder, curves)
    return folder

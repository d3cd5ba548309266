"""The keys of the first release. This list is part of the saved formats, and never changes.

A config must have each of these keys, and a run's identity and a job's folder name hold them whatever their
values. Any later key may be missing, and is left out of both while it has its default.
"""

_GROUPS = {
    "": """task game learner minimizer iterations averaging start seed seeds target_gap target_measure k
        points_per_decade checkpoint_seconds lp lp_time_limit profile runs study max_work overwrite""",
    "output.": "profile",
    "solver.": "concept objective sense method rational time_limit size_limit",
    "learner.": "name _target_ deviations k max_entries",
    "minimizer.": "name _target_ alpha beta learning_rate step_size",
    "game.": """name _target_ actions allow_repeated_shots board_height board_width builtin cache chance depth
        dice_sides imp_info item_penalty item_value loss_multiplier max_actions max_bribe max_items moves
        max_strategies num_cards num_rounds num_shots numdice path players points_order seed sheriff_penalty
        ship_sizes ship_values spec""",
    "study.": """_target_ depths seeds target_gap time_limit profiles seed learned_games iterations
        exact_games optimal_games""",
}
FIRST_KEYS = {prefix + name for prefix, names in _GROUPS.items() for name in names.split()}

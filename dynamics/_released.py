"""Where the modules of earlier releases are now."""

from games.support.aliases import forward, keep_importable

keep_importable(
    "dynamics",
    {
        "base": ".protocols",
        "batching compiling layout stationary": ".packed.*",
        "counterfactual": ".passes",
        "learning player self_play": ".play.*",
        "loop": ".play.rounds .play.team",
        "memory": ".deviation_sets",
        "packed.kernels": ".kernels",
        "play.openings": ".play.seeds",
        "rounds": ".averaging .play.seeds games.support.checks",
        "rows": forward(".packed.contexts", Rows="PackedContexts"),
    },
)

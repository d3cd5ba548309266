"""Where the modules of earlier releases are now."""

from games.support.aliases import forward, keep_importable

keep_importable(
    "dynamics",
    {
        "base": forward("dynamics.protocols"),
        "batching": forward("dynamics.packed.batching"),
        "compiling": forward("dynamics.packed.compiling"),
        "counterfactual": forward("dynamics.passes"),
        "kernels": forward("dynamics.packed.kernels"),
        "layout": forward("dynamics.packed.layout"),
        "learning": forward("dynamics.play.learning"),
        "loop": forward("dynamics.play.rounds", "dynamics.play.team"),
        "memory": forward("dynamics.deviation_sets"),
        "player": forward("dynamics.play.player"),
        "rounds": forward("dynamics.averaging", "dynamics.play.openings", "games.support.checks"),
        "rows": forward("dynamics.packed.contexts", Rows="PackedContexts"),
        "self_play": forward("dynamics.play.self_play"),
        "stationary": forward("dynamics.packed.stationary"),
    },
)

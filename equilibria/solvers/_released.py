"""Where the solvers' modules of earlier releases are now."""

from games.support.aliases import forward, keep_importable

keep_importable(
    "equilibria.solvers",
    {
        "columns dag forges minimax": ".methods.*",
        "incentives master polytope search unravelling": ".lp.*",
        "certificate proofs.certificate": ".lp.certificate",
        "confirmation highs lp.highs": ".exact.*",
        "proofs.confirmation proofs.elimination proofs.pivots proofs.program proofs.refinement": ".exact.*",
        "rational": ".exact.elimination",
        "tables": ".lp.pure_profiles equilibria.indexing equilibria._released",
        "hope methods.hope": ".methods.against_hope",
        "methods.sifting": ".methods.partial_dag",
        "methods.choice": forward(".table", ".choice", METHODS="METHOD_NAMES"),
        "learning.answers": ".observer .table .learning.search",
        "learning.deviator": "equilibria.concepts.deviations",
        "learning.packing": "dynamics.packed.flows",
        "learning.rounds": "dynamics.mediator",
        "learning.pairs learning.spaces": ".methods.*",
    },
)

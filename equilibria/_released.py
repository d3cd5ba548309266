"""Where the modules of earlier releases are now, and the functions that have become methods."""

import equilibria.solvers  # noqa: F401 (it must be there to be given its old modules)
from equilibria.profiles.profile import Profile
from games import Treeplex
from games.support.aliases import forward, keep_importable


def source_of(profile: Profile) -> Profile:
    """Now `Profile.unexpanded`."""
    return profile.unexpanded()


def children(treeplex: Treeplex) -> list[list[int]]:
    """Now `Treeplex.children`."""
    return treeplex.children()


keep_importable(
    "equilibria",
    {
        "ancestry": forward("equilibria.indexing"),
        "blocks": forward("equilibria.gaps.blocks", Tile="BlockBatch"),
        "compact": forward("conversion.converted"),
        "deviations": forward("equilibria.gaps.deviations"),
        "evaluation": forward("equilibria.gaps.evaluation"),
        "exact": forward("equilibria.gaps.rational", "conversion.responses"),
        "histories": forward("equilibria.gaps.deviators.histories"),
        "intervals": forward(
            "conversion.decomposition",
            "equilibria.profiles.mixtures",
            split="decompose_reach",
            pick="pure_strategy_at",
        ),
        "leaves": forward("equilibria.gaps.leaves"),
        "policies": forward("equilibria.profiles.openspiel"),
        "profile": forward("equilibria.profiles.profile"),
        "profile_files": forward("equilibria.profiles.files"),
        "profile_files.files": forward("equilibria.profiles.files"),
        "profile_files.json_reader": forward("equilibria.profiles.json_reader"),
        "profile_files.json_writer": forward("equilibria.profiles.json_writer"),
        "profile_files.npz": forward("equilibria.profiles.npz"),
        "reading": forward("equilibria.profiles.recommendations"),
        "solvers.certificate": forward("equilibria.solvers.proofs.certificate"),
        "solvers.columns": forward("equilibria.solvers.methods.columns"),
        "solvers.confirmation": forward("equilibria.solvers.proofs.confirmation"),
        "solvers.dag": forward("equilibria.solvers.methods.dag"),
        "solvers.forges": forward("equilibria.solvers.methods.forges"),
        "solvers.highs": forward("equilibria.solvers.lp.highs"),
        "solvers.hope": forward("equilibria.solvers.methods.hope"),
        "solvers.incentives": forward("equilibria.solvers.lp.incentives"),
        "solvers.master": forward("equilibria.solvers.lp.master"),
        "solvers.minimax": forward("equilibria.solvers.methods.minimax"),
        "solvers.polytope": forward("equilibria.solvers.lp.polytope"),
        "solvers.rational": forward("equilibria.solvers.proofs.elimination"),
        "solvers.search": forward("equilibria.solvers.lp.search"),
        "solvers.tables": forward(
            "equilibria.solvers.lp.pure_profiles", "equilibria.indexing", "equilibria._released"
        ),
        "solvers.unravelling": forward("equilibria.solvers.lp.unravelling"),
        "sparse_histories": forward("equilibria.gaps.deviators.sparse_histories"),
        "spool": forward("equilibria.profiles.spool"),
        "statistics": forward("equilibria.gaps.statistics"),
        "sums": forward(
            "equilibria.gaps.sums",
            "equilibria.profiles.mixtures",
            pieces="chunks_with_reach",
            piece_size="chunk_size",
        ),
        "tables": forward("equilibria.gaps.deviators.induction"),
        "triggers": forward(
            "equilibria.gaps.deviators.triggers", Triggers="TriggerLayout", triggers_of="trigger_layout_of"
        ),
        "validation": forward("equilibria.profiles.validation"),
        "work": forward("equilibria.gaps.work"),
    },
)

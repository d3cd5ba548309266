"""Where the modules of earlier releases are now, and the functions that have become methods."""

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
        "ancestry": ".indexing",
        "blocks": forward(".gaps.blocks", Tile="BlockBatch"),
        "compact": "conversion.converted",
        "deviations evaluation leaves statistics work": ".gaps.*",
        "exact": ".gaps.rational conversion.responses",
        "histories sparse_histories": ".gaps.deviators.*",
        "intervals": forward(
            "conversion.decomposition", ".profiles.mixtures", split="decompose_reach", pick="pure_strategy_at"
        ),
        "plans.arrays": ".files.plan_arrays",
        "policies": ".profiles.openspiel",
        "profile spool validation": ".profiles.*",
        "profile_files profile_files.files profiles.files": ".files",
        "profile_files.json_reader profile_files.json_writer profile_files.npz": ".files.*",
        "profiles.converted_class": "conversion.converted",
        "profiles.json_reader profiles.json_writer profiles.npz": ".files.*",
        "profiles.openspiel.asking": forward(".profiles.openspiel.queries", asking="query_of", Ask="Query"),
        "profiles.readings": ".profiles.ambiguities",
        "reading": ".profiles.recommendations",
        "sums": forward(
            ".gaps.sums", ".profiles.mixtures", pieces="chunks_with_reach", piece_size="chunk_size"
        ),
        "tables": ".gaps.deviators.induction",
        "triggers": forward(
            ".gaps.deviators.triggers", Triggers="TriggerLayout", triggers_of="trigger_layout_of"
        ),
    },
)

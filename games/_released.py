"""Where the modules of earlier releases are now."""

from games.support.aliases import forward, keep_importable

keep_importable(
    "games",
    {
        "arrays": forward("games.support.arrays"),
        "catalog": forward("games.builtin.catalog"),
        "exact": forward("games.support.rationals"),
        "examples": forward("games.builtin.examples"),
        "packing": forward("games.support.packing"),
        "random_games": forward("games.builtin.random_games"),
        "storage": forward("games.support.storage"),
        "text": forward("games.support.text"),
    },
)

"""Where the modules of earlier releases are now."""

from games.support.aliases import keep_importable

keep_importable(
    "games",
    {
        "arrays storage text": ".support.*",
        "catalog examples random_games": ".builtin.*",
        "exact": ".support.rationals",
        "packing support.packing": ".openspiel.packing",
    },
)

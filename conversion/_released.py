"""Where the modules of earlier releases are now."""

from games.support.aliases import forward, keep_importable

keep_importable(
    "conversion", {"comparison": forward("conversion.changes"), "theorem": forward("conversion.converted")}
)

"""Where the modules of earlier releases are now."""

from games.support.aliases import keep_importable

keep_importable("conversion", {"comparison": ".changes", "theorem": ".converted"})

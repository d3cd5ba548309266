"""JAX's cache of compiled code, which runs and parallel jobs share."""

import warnings
from contextlib import suppress
from pathlib import Path

import jax

from games.support.storage import cache_dir

MAX_BYTES = 2 * 10**9


def share_compiled_code() -> None:
    """Turn the cache on, unless the user has set up one of their own."""
    # A cache that is damaged or cannot be written only costs a compilation.
    warnings.filterwarnings("ignore", message="Error (reading|writing) persistent compilation cache")
    if jax.config.values["jax_compilation_cache_dir"] is None:
        folder = cache_dir().absolute() / "jax"
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
        jax.config.update("jax_compilation_cache_max_size", MAX_BYTES)  # Only with a size does JAX lock it.
        _drop_undated_entries(folder)


def _drop_undated_entries(folder: Path) -> None:
    """JAX writes an entry and then its date, and stores nothing more while any entry lacks its date.

    Such an entry was left by a process that was killed, so it may also be cut short.
    """
    with suppress(OSError):
        names = {path.name for path in folder.iterdir()}
        for name in names:
            if name.endswith("-cache") and f"{name.removesuffix('-cache')}-atime" not in names:
                (folder / name).unlink(missing_ok=True)

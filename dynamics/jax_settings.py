"""The settings of JAX under which the project computes, whatever the user has chosen for their own code."""

from collections.abc import Iterator
from contextlib import contextmanager

import jax


@contextmanager
def own_settings() -> Iterator[None]:
    """Compute in 64 bits, and with JAX's defaults for all that would change a result or raise an error.

    The settings hold in this thread alone, and the user's own are back when the block ends.
    """
    with (
        jax.enable_x64(True),
        jax.default_prng_impl("threefry2x32"),
        jax.threefry_partitionable(True),
        jax.legacy_prng_key("allow"),
        jax.debug_key_reuse(False),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
        jax.default_matmul_precision(None),
        jax.transfer_guard("allow"),
        jax.debug_nans(False),
        jax.debug_infs(False),  # Hedge holds the logarithm of 0
        jax.disable_jit(False),
    ):
        yield

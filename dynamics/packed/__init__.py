"""Trees and flows as padded blocks and index tables, the form that XLA, the compiler of JAX, runs fast."""

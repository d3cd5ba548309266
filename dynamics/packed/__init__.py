"""What is there for the sake of XLA, the compiler of JAX: padded blocks, index tables and small kernels."""

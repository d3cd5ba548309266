"""The benchmarks behind docs/performance.md and docs/solvers.md: `python -m benchmarks`."""

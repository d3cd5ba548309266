"""Compile a function ahead of time, with the options that suit a long chain of small kernels."""

import contextlib

import jax

# Each kernel of a round takes microseconds, so handing one to another thread or to a library costs
# more than it saves. These options change the speed alone. XLA may drop them, and then we go without.
CPU_OPTIONS: dict[str, str | bool] = {
    "xla_cpu_scheduler_type": "CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED",
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_use_fusion_emitters": False,  # the older emitters compile in half the time
    "xla_disable_hlo_passes": "constant_folding",  # it takes seconds on a large game's masks
}


def compiled(lowered: jax.stages.Lowered) -> jax.stages.Compiled:
    if jax.default_backend() == "cpu":
        with contextlib.suppress(jax.errors.JaxRuntimeError):
            return lowered.compile(dict(CPU_OPTIONS))
    return lowered.compile()

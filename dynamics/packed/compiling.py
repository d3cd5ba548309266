"""Compile a function ahead of time, with the options that suit a long chain of small kernels."""

import jax
import numpy as np

# Each kernel of a round takes microseconds, so handing one to another thread or to a library costs
# more than it saves. These options change the speed alone. One that XLA has dropped is left out.
CPU_OPTIONS: dict[str, str | bool] = {
    "xla_cpu_scheduler_type": "CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED",
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_use_fusion_emitters": False,  # the older emitters compile in half the time
    "xla_disable_hlo_passes": "constant_folding",  # it takes seconds on a large game's masks
}


def compiled(lowered: jax.stages.Lowered) -> jax.stages.Compiled:
    options = dict(CPU_OPTIONS) if jax.default_backend() == "cpu" else {}
    while options:
        try:
            return lowered.compile(dict(options))
        except jax.errors.JaxRuntimeError as error:
            accepted = {name: value for name, value in options.items() if name not in str(error)}
            options = accepted if accepted != options else {}
    return lowered.compile()


def keep_freed_memory() -> None:
    """Once it has freed an array this large, glibc keeps the memory of smaller ones.

    Otherwise it hands each block's arrays back to the system, and faulting them in again takes a third
    of the time.
    """
    np.empty(30 * 2**20, np.uint8)

# Optimistic Hedge.
name: optimistic_hedge
_target_: dynamics.optimistic_hedge
step_size: null  # null adapts to the utilities; else a number or any optax schedule

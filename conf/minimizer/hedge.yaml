# Hedge.
name: hedge
_target_: dynamics.hedge
step_size: null  # null adapts to the utilities; else a number or any optax schedule

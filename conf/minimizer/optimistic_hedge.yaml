# Optimistic Hedge.
name: optimistic_hedge
_target_: dynamics.optimistic_hedge
step_size:  # a number or any optax schedule; this one is scale / t^power
  _target_: dynamics.power_schedule
  scale: 100.0
  power: 0.5

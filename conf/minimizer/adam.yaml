# Adam, projected onto the simplex. Any optax optimizer can stand here. It has no regret guarantee.
name: adam
_target_: optax.adam
learning_rate: 0.03  # a number or any optax schedule

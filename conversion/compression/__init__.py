"""A mixture of few products in place of a long one.

`pool` gathers candidates from the play as it streams by, `reweighting` finds the weights of least gap for
them, `selection` makes the attempts and keeps the best, and `compressor` is what a user calls.
"""

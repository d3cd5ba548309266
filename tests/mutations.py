"""Seeded damage to a file's bytes, for the fuzzers."""

import re

SPLINTERS = [
    *b'" { } [ ] , : \\ p c t "" {} [] null true'.split(),
    *b"0 1 -1 2 0.5 1/3 1/0 1e400 1e999999999 nan NaN Infinity".split(),
    *(b"\n", b" ", b"\x00", b"\xff", b"\xef\xbb\xbf", "²٣".encode(), b"9" * 30, b"9" * 5000, b"[" * 3000),
]


def mutate(data, rng):
    """Apply a few random edits, to bytes or to whole tokens."""
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice([0, 1, 1, 3, 30])
        tokens = list(re.finditer(rb'"[^"]*"|[-\w./]+|\[[^][]*\]', data))
        if tokens and rng.random() < 0.6:
            start, stop = rng.choice(tokens).span()
        other = rng.choice(tokens)[0] if tokens else b""
        middle = rng.choice(
            [b"", other, other, rng.choice(SPLINTERS), rng.randbytes(1), data[start:stop] * 2]
        )
        data = data[:start] + middle + (data[stop:] if rng.random() < 0.95 else b"")
    return data

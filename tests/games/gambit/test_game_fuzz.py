import os
import random
from pathlib import Path

import numpy as np
import pytest
from mutations import mutate

from games import InputError, parse_game, read_game, write_efg
from games.openspiel.spec import parse_spec

ROUNDS = int(os.environ.get("EFCE_FUZZ_ROUNDS", 600))
SAMPLES = {
    "efg": (Path(__file__).parents[2] / "cases" / "pennies_or_exit.efg").read_bytes(),
    "terse efg": b"""EFG 2 R "a \\"b\\"" { "A" "B" } c "" 1 "" { "x" .333 "y" 6.67e-1 } 1 "" { 1, 1/2 }
        p "" 2 3 "" { "l" "r" } 1 t "" 2 "" { 5. -1 } t "" 0 p "" 2 3 0 t "" 2 c "" 1 0 t "" 1 t "" 1""",
    "payoff nfg": b'NFG 1 R "t" { "A" "B" } { 2 2 } "note" 1 2 3/4 4 5 6e1 7 -8',
    "outcome nfg": b'NFG 1 R "t" { "A" "B" } { { "u" "d" } { "l" } } { { "x" 1, 2 } { "y" 3, 4 } } 2 0',
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_mutated_file_is_a_sound_game_or_a_clear_error(kind, tmp_path):
    rng, path, accepted = random.Random(kind), tmp_path / "mutant", 0
    for _ in range(ROUNDS):
        path.write_bytes(mutate(SAMPLES[kind], rng))
        try:
            game = read_game(path)
        except InputError as error:
            assert str(error).startswith(str(path)) and len(str(error)) < 600
            continue
        accepted += 1
        reach = game.chance.copy()
        for treeplex, sequences in zip(game.treeplexes, game.leaf_sequences, strict=True):
            reach *= treeplex.reach(treeplex.uniform())[sequences]
        assert reach.sum() == pytest.approx(1) and np.isfinite(game.payoffs).all()
        write_efg(game, path)
        assert read_game(path).hash == game.hash
    assert 0 < accepted < ROUNDS


def test_every_cut_of_a_file_is_refused():
    text = SAMPLES["efg"].decode().rstrip()
    for length in range(len(text)):
        with pytest.raises(InputError):
            parse_game(text[:length])


def test_a_mutated_game_string_is_canonical_or_a_clear_error():
    rng, accepted = random.Random(0), 0
    sample = b"misere(game=battleship(ship_sizes=[1;2], loss_multiplier=2, allow_repeated_shots=True))"
    for _ in range(ROUNDS):
        try:
            spec = parse_spec(mutate(sample, rng).decode("latin-1"))
        except InputError:
            continue
        accepted += 1
        assert parse_spec(str(spec)) == spec
    assert accepted

import json
import os
import random
import tracemalloc
import zipfile
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from mutations import mutate
from oracle import random_exact_profile, random_profile, small_game

from conversion import convert, decompose
from equilibria import ProfileError, load_profile, make_profile, save_profile, uniform_profile
from equilibria.files import estimate_bytes
from equilibria.profiles.profile import check_chunks
from equilibria.profiles.spool import Spool
from games import load_game, parse_game, read_game

TESTS = Path(__file__).parents[2]
ROUNDS = int(os.environ.get("EFCE_FUZZ_ROUNDS", 600))
BOS = load_game("extended_bos")
EFCE = (TESTS / "cases" / "extended_bos.efce.json").read_text()


def contents(profile):
    """Every number of a profile, whatever its chunks and however it stores pure strategies."""
    parts = [chunk.chunk(t, t + 1) for chunk in profile.chunks() for t in range(len(chunk))]
    return [
        [part.weights.tolist()]
        + [
            (own.weights.tolist(), own.behavior(treeplex).tolist())
            for treeplex, own in zip(profile.game.treeplexes, part.players, strict=True)
        ]
        for part in parts
    ]


def iterates(game, count, seed=0):
    rng, strategies = np.random.default_rng(seed), []
    for treeplex in game.treeplexes:
        mass = rng.random((count, treeplex.num_sequences))
        mass[:, 1:] /= np.add.reduceat(mass, treeplex.first, axis=1)[:, treeplex.infoset_of[1:]]
        mass[:, 0] = 1
        strategies.append(mass)
    return strategies


@pytest.mark.parametrize("suffix", ["json", "npz"])
@pytest.mark.parametrize("seed", range(15))
def test_random_profiles_survive_their_files(seed, suffix, tmp_path, monkeypatch):
    monkeypatch.setattr("equilibria.profiles.profile.CHUNK_ENTRIES", 40)
    game, path = small_game(seed), tmp_path / f"profile.{suffix}"
    mixed, exact = random_profile(game, seed), random_exact_profile(game, seed)
    for profile in (
        mixed,
        decompose(mixed),
        convert(mixed),
        convert(decompose(mixed)),
        exact,
        convert(exact),
    ):
        save_profile(profile, path)
        again = load_profile(path, game)
        assert len(again) == len(profile) and contents(again) == contents(profile)
        assert profile.exact_weights in (None, again.exact_weights)


@pytest.mark.parametrize("suffix", ["json", "npz"])
@pytest.mark.parametrize("tree", ['t "" 0', 'p "" 2 1 "" { "only" } 0 t "" 0'])
def test_players_who_never_choose(tree, suffix, tmp_path):
    game = parse_game('EFG 2 R "" { "" "" } ' + tree)
    for profile in (uniform_profile(game), convert(uniform_profile(game))):
        save_profile(profile, tmp_path / f"p.{suffix}")
        assert contents(load_profile(tmp_path / f"p.{suffix}", game)) == contents(profile)


def test_a_converted_profile_is_compact_in_npz_and_pure_in_json(tmp_path):
    game = load_game("kuhn3")
    source = make_profile(game, np.full(100, 0.01), iterates(game, 100))
    for converted, profile in [(False, source), (True, convert(source))]:
        for suffix in ("npz", "json"):
            save_profile(profile, path := tmp_path / f"p.{suffix}")
            assert 0.7 < path.stat().st_size / estimate_bytes(game, 100, suffix, converted=converted) < 1.1
    assert contents(load_profile(tmp_path / "p.npz", game).source) == contents(source)
    rows = [row for c in json.loads(path.read_text())["components"] for own in c["players"] for row in own]
    assert {type(entry) for row in rows for entry in row["strategy"]} == {int}


def load_json(text, tmp_path, encoding="utf-8"):
    (tmp_path / "p.json").write_text(text, encoding=encoding)
    return load_profile(tmp_path / "p.json", BOS)


@pytest.mark.parametrize(
    ("old", "new"),
    [('"1/2"', "0.5"), ('"1/2"', '" 5e-1"'), ("[0, 1, 1]", '[[1, 0], "1", 1.0]'), ("[1]", '[["0", "1/1"]]')],
)
def test_other_spellings_in_json(old, new, tmp_path):
    profile = load_json(EFCE.replace(old, new), tmp_path, "utf-16")
    assert profile.exact_weights == (F(1, 2), F(1, 2))
    assert contents(profile) == contents(load_json(EFCE, tmp_path, "utf-8-sig"))


def test_weights_are_exact_only_for_pure_profiles_that_sum_to_exactly_one(tmp_path):
    assert load_json(EFCE.replace('"1/2"', "0.5000000001", 1), tmp_path).exact_weights is None
    assert load_json(EFCE.replace("[1]", "[[0.5, 0.5]]"), tmp_path).exact_weights is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, 1, 1]", "[0, 1]", "component 2, player 1: the strategy's length is 2, but the player has 3"),
        (
            "[0, 1, 1]",
            "[0, 2, 1]",
            r"component 2, player 1, infoset 2 \(event, plain\): there is no action 2",
        ),
        ("[0, 1, 1]", "[0, -1, 1]", "no action -1"),
        ("[0, 1, 1]", "[0, true, 1]", "no action true"),
        ("[0, 1, 1]", "[0, 0.5, 1]", "no action 0.5"),
        ("[1]", "[[1]]", "1 probabilities for 2 actions"),
        ("[1]", "[[0.5, 0.4]]", r"component 2, player 2, infoset 1 \(event\): the probabilities sum to 0.9"),
        ("[1]", "[[1, 1]]", "sum to 2"),
        ("[1]", "[[-0.5, 1.5]]", "-0.5 is negative"),
        ("[1]", "[[NaN, 1]]", "nan is out of range"),
        ('"1/2"', '"-1/2"', "component 1: the weight -0.5 is negative"),
        ('"1/2"', "0.499999", "weights of the components sum to 0.999999"),
        ('"1/2"', "Infinity", "not a finite number"),
        ('"1/2"', '"half"', "component 1, weight: 'half' is not a finite number"),
        ('"1/2"', '"1e400"', "out of range"),
        ('"1/2"', "1/2", "line 2, column 15: not valid JSON"),
        ('"weight": 1,', '"weight": 2,', "component 1, player 1: the weights of the strategies sum to 2"),
        ('"weight": 1,', '"weight": 1, "weight": 1,', "appears twice"),
        ('"weight": 1,', "", 'component 1, player 1: "weight" is missing'),
        (', [{"weight": 1, "strategy": [1]}]', "", "component 2: it lists 1 players"),
        ('"version": 1', '"version": 2', "newer"),
        ('"version": 1', '"version": 1, "game_hash": "abc"', "another game"),
        ("efce-profile", "efce-result", "not a profile"),
        ("\n]}", "", "cut short"),
    ],
)
def test_a_faulty_json_profile_is_refused_with_its_place(old, new, message, tmp_path):
    with pytest.raises(ProfileError, match=rf"p\.json: .*{message}"):
        load_json(EFCE.replace(old, new, 1), tmp_path)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("version", 4, "newer"),
        ("game_hash", "abc", "another game"),
        ("format", None, "not a profile"),
        ("chunks", 2, "chunk/1/weights is missing"),
        ("chunk/0/weights", [1.5, -0.5], "component 2: the weight -0.5 is negative"),
        ("chunk/0/weights", [0.5, 0.25], "sum to 0.75"),
        ("chunk/0/weights", [0.75, 0.25], "exact_weights does not match"),
        ("chunk/0/weights", [1.0], "differ in their components"),
        ("chunk/0/weights", [Trap(), Trap()], "chunk/0/weights is damaged"),
        ("chunk/0/1/offsets", [0, 2, 2], "offsets"),
        ("chunk/0/1/strategies", [[0], [2]], "component 2, player 2, infoset 1 .* no action 2"),
        ("chunk/0/1/strategies", [[0, 0], [0, 0]], "shape"),
        ("responses/0/0", [5, 5], "response 0 of player 1"),
        ("steps", ["run"], "steps is damaged"),
    ],
)
def test_a_faulty_archive_is_refused_with_its_place(name, value, message, tmp_path):
    save_profile(convert(load_json(EFCE, tmp_path)), path := tmp_path / "p.npz")
    with np.load(path) as archive:
        arrays = dict(archive) | {name: value}
    np.savez(path, **{key: array for key, array in arrays.items() if array is not None})
    with pytest.raises(ProfileError, match=rf"p\.npz: .*{message}"):
        load_profile(path, BOS)


def test_a_damaged_archive_is_refused_at_load_or_still_right(tmp_path):
    original = convert(random_profile(BOS, 1))
    save_profile(original, path := tmp_path / "p.npz")
    whole, rng, refused = path.read_bytes(), random.Random(0), 0
    for _ in range(ROUNDS):
        at = rng.randrange(len(whole))
        flipped = whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :]
        path.write_bytes(rng.choice([flipped, flipped, whole[:at], mutate(whole, rng)]))
        try:
            profile = load_profile(path, BOS)
        except ProfileError as error:
            assert str(error).startswith(str(path))
            refused += 1
        else:
            assert contents(profile) == contents(original)
    assert refused > ROUNDS / 2


def test_an_archive_with_valid_checksums_and_mutated_arrays(tmp_path):
    with zipfile.ZipFile(TESTS / "formats" / "profile_v1.npz") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    rng, path = random.Random(0), tmp_path / "p.npz"
    for _ in range(ROUNDS):
        victim = rng.choice(list(members))
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in members.items():
                archive.writestr(name, mutate(data, rng) if name == victim else data)
        try:
            assert check_chunks(BOS, load_profile(path, BOS).chunks()) == 2
        except ProfileError as error:
            assert str(error).startswith(str(path))


def test_mutated_json_is_a_sound_profile_or_a_clear_error(tmp_path):
    sample = EFCE.replace("[0, 1, 1]", '[0, [0.25, "3/4"], 1]').encode()
    rng, path, accepted = random.Random(0), tmp_path / "p.json", 0
    for _ in range(3 * ROUNDS):
        path.write_bytes(mutate(sample, rng))
        try:
            profile = load_profile(path, BOS)
        except ProfileError as error:
            assert str(error).startswith(str(path)) and len(str(error)) < 600
            continue
        accepted += 1
        total = 0
        for chunk in profile.chunks():
            pairs = zip(BOS.treeplexes, chunk.players, BOS.leaf_sequences, strict=True)
            total += chunk.weights @ np.prod([own.reach(t)[:, leaves] for t, own, leaves in pairs], axis=0)
        assert total.min() >= 0 and total.sum() == pytest.approx(1)
    assert accepted


def test_saving_over_a_lazy_profile_leaves_it_right(tmp_path):
    first, path = random_profile(BOS, 1), tmp_path / "p.npz"
    save_profile(first, path)
    lazy = load_profile(path, BOS)
    save_profile(convert(lazy), path)
    assert contents(load_profile(path, BOS)) == contents(convert(first))
    save_profile(random_profile(BOS, 2), path)
    assert contents(lazy) == contents(first)


def test_overwriting_a_lazy_profile_in_place_is_noticed(tmp_path):
    for name, seed in [("a.npz", 0), ("b.npz", 1)]:
        save_profile(make_profile(BOS, np.full(1000, 1e-3), iterates(BOS, 1000, seed)), tmp_path / name)
    lazy = load_profile(tmp_path / "a.npz", BOS)
    (tmp_path / "a.npz").write_bytes((tmp_path / "b.npz").read_bytes())
    with pytest.raises(ProfileError, match=r"a\.npz: .*damaged"):
        list(lazy.chunks())


def test_a_large_profile_streams(tmp_path, monkeypatch):
    monkeypatch.setattr("equilibria.profiles.spool.CHUNK_ENTRIES", 2**14)
    game = load_game("wide")
    block = iterates(game, 100)
    tracemalloc.start()
    with Spool(game, tmp_path / "spool") as spool:
        for _ in range(100):
            spool.append(np.ones(100), block)
    save_profile(spool.profile(), tmp_path / "p.npz")
    count = sum(map(len, load_profile(tmp_path / "p.npz", game).chunks()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 10_000 and peak < (tmp_path / "p.npz").stat().st_size / 5


def test_paths_that_hold_no_profile(tmp_path):
    with pytest.raises(ProfileError, match="no such file"):
        load_profile(tmp_path / "absent.npz", BOS)
    with pytest.raises(ProfileError, match=r"\.npz or \.json"):
        save_profile(uniform_profile(BOS), tmp_path / "p.txt")


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_version_1_still_opens(suffix, tmp_path):
    profile = load_profile(TESTS / "formats" / f"profile_v1.{suffix}", BOS)
    assert contents(profile) == contents(load_json(EFCE, tmp_path))
    assert profile.exact_weights == (F(1, 2), F(1, 2))


def test_a_conversion_of_version_1_still_expands_alike():
    game = read_game(TESTS / "cases" / "long_play.efg")
    stored = load_profile(TESTS / "formats" / "converted_v1.npz", game)
    expanded = load_profile(TESTS / "formats" / "converted_v1.json", game)
    for ours, theirs in zip(contents(stored), contents(expanded), strict=True):
        for (weights, rows), (expected_weights, expected_rows) in zip(ours[1:], theirs[1:], strict=True):
            assert rows == expected_rows and weights == pytest.approx(expected_weights, abs=1e-14)


def test_a_spool_resumes_where_it_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr("equilibria.profiles.spool.CHUNK_ENTRIES", 21)
    strategies, weights, path = iterates(BOS, 10), np.arange(1.0, 11), tmp_path / "spool"
    with Spool(BOS, path) as spool:
        spool.append(weights[:7], [own[:7] for own in strategies])
        early = spool.profile()
        spool.append(np.ones(5), iterates(BOS, 5, seed=1))
        spool.flush()
    path.write_bytes(path.read_bytes()[:-3])
    with Spool(BOS, path, keep=7) as spool:
        spool.append(weights[7:], [own[7:] for own in strategies])
        whole = spool.profile()
    Spool(BOS, path).close()
    assert contents(whole) == contents(make_profile(BOS, weights / 55, strategies))
    assert contents(early) == contents(make_profile(BOS, weights[:7] / 28, [own[:7] for own in strategies]))


def test_a_spool_refuses_what_does_not_fit_and_loses_nothing(tmp_path):
    sample, path = (TESTS / "formats" / "spool_v1.bin").read_bytes(), tmp_path / "spool"
    for data, game, keep, message in [
        (sample, BOS, 3, "ends before component 3"),
        (sample, load_game("chicken"), 1, "another game"),
        (sample.replace(b'"version": 1', b'"version": 3'), BOS, 1, "newer"),
        (sample[:-16] + bytes(16), BOS, 2, "component 2, player 2"),
        (b"junk", BOS, 1, "cannot read"),
    ]:
        path.write_bytes(data)
        with pytest.raises(ProfileError, match=message):
            Spool(game, path, keep=keep)
        assert path.read_bytes() == data
    path.write_bytes(sample)
    with Spool(BOS, path, keep=2) as spool:
        with pytest.raises(ProfileError, match="component 3, player 1"):
            spool.append([1], [own * np.nan for own in iterates(BOS, 1)])
        (chunk,) = spool.profile().chunks()
    assert chunk.weights.tolist() == [0.25, 0.75]
    assert chunk.players[1].strategies.tolist() == [[1, 0.5, 0.5], [1, 0, 1]]


def test_any_flipped_bit_or_moved_record_of_a_spool_is_noticed(tmp_path):
    sample, path = (TESTS / "formats" / "spool_v2.bin").read_bytes(), tmp_path / "spool"
    start = sample.index(b"\n") + 1
    middle = (start + len(sample)) // 2
    damaged = [
        sample[:at] + bytes([sample[at] ^ 1 << at % 7]) + sample[at + 1 :] for at in range(start, len(sample))
    ]
    for data in [
        *damaged,
        sample[:start] + sample[middle:] + sample[start:middle],
        sample[:middle] + bytes(middle - start),
    ]:
        path.write_bytes(data)
        with pytest.raises(ProfileError, match=r"spool: the file is damaged, as component [12] does not"):
            Spool(BOS, path, keep=2)
        assert path.read_bytes() == data
    path.write_bytes(sample)
    with Spool(BOS, path, keep=2) as spool:
        assert spool.weights().tolist() == [1, 3]
        path.write_bytes(damaged[3])
        with pytest.raises(ProfileError, match="damaged"):
            spool.profile()


def test_a_spool_of_version_1_gains_its_checksums(tmp_path):
    (tmp_path / "spool").write_bytes((TESTS / "formats" / "spool_v1.bin").read_bytes())
    Spool(BOS, tmp_path / "spool", keep=2).close()
    assert (tmp_path / "spool").read_bytes() == (TESTS / "formats" / "spool_v2.bin").read_bytes()


def test_a_change_to_saved_json_gets_a_notice(tmp_path, caplog):
    path = tmp_path / "p.json"
    save_profile(make_profile(BOS, [0.5, 0.5], [[[0, 0, 0], [0, 1, 1]], [[0], [1]]]), path)
    load_profile(path.read_bytes().replace(b"\n", b"\r\n"), BOS)
    assert not caplog.text
    path.write_text(path.read_text().replace("[0,1,1]", "[0,1,0]"))
    load_profile(path, BOS)
    assert "p.json has changed since it was saved" in caplog.text

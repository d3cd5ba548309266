import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pyspiel
import pytest

from games import (
    GameError,
    ImperfectRecallError,
    LimitError,
    build_game,
    chance,
    decision,
    leaf,
    limits,
    load_openspiel,
    read_game,
)
from games.openspiel import loader, walk

CASES = Path(__file__).parents[2] / "cases"


def imported(spec):
    return load_openspiel(pyspiel.load_game(spec))


@pytest.mark.parametrize(
    "spec",
    ["kuhn_poker(players=3)", "leduc_poker", "sheriff(num_rounds=2)", "tiny_hanabi", "nim(pile_sizes=1;3)"],
)
def test_uniform_play_has_openspiels_value(spec):
    spiel_game, game = pyspiel.load_game(spec), imported(spec)
    reach = game.chance.copy()
    for treeplex, sequences in zip(game.treeplexes, game.leaf_sequences, strict=True):
        reach *= treeplex.reach(treeplex.uniform())[sequences]
    policy = pyspiel.UniformRandomPolicy(spiel_game)
    expected = pyspiel.expected_returns(spiel_game.new_initial_state(), policy, -1, True, 0.0)
    assert reach @ game.payoffs == pytest.approx(expected, abs=1e-12)
    assert sum(map(len, game.infosets)) == len(policy.policy_table())


def test_chance_is_recovered_as_small_fractions():
    assert set(imported("leduc_poker").exact_chance) == {Fraction(1, 30), Fraction(1, 120)}


def goofspiel_from_its_rules(prizes, hands, seen=(), lead=0):
    """Each round shows a prize, takes two hidden bids and announces the winner. The last round is forced."""

    def result(prize, first, second):
        return int(np.sign(first - second)) * prize

    if len(prizes) == 1:
        sign = int(np.sign(lead + result(prizes[0], hands[0][0], hands[1][0])))
        return leaf(sign, -sign)

    def without(cards, card):
        return [other for other in cards if other != card]

    def view(player, prize):
        return prize, tuple((shown, bids[player], won) for shown, bids, won in seen)

    def after(prize, bids):
        won, left = result(prize, *bids), [without(*pair) for pair in zip(hands, bids, strict=True)]
        return goofspiel_from_its_rules(without(prizes, prize), left, (*seen, (prize, bids, won)), lead + won)

    def bidding(prize):
        def second(a):
            return decision(1, {b: after(prize, (a, b)) for b in hands[1]}, infoset=view(1, prize))

        return decision(0, {a: second(a) for a in hands[0]}, infoset=view(0, prize))

    return chance({prize: (Fraction(1, len(prizes)), bidding(prize)) for prize in prizes})


def test_simultaneous_goofspiel_neither_leaks_nor_merges_information():
    cards = [1, 2, 3, 4]
    expected = build_game(goofspiel_from_its_rules(cards, [cards, cards]))
    assert imported("goofspiel(num_cards=4,imp_info=True,points_order=random)").hash == expected.hash


@pytest.mark.parametrize(
    "spec",
    ["goofspiel(num_cards=3,players=3,imp_info=True)", "oshi_zumo(coins=3,size=1,horizon=3)", "matrix_bos()"],
)
def test_a_simultaneous_game_equals_its_turn_based_form(spec):
    assert imported(spec).hash == imported(f"turn_based_simultaneous_game(game={spec})").hash


def test_perfect_information_needs_no_information_states():
    game = imported("catch(rows=3,columns=3)")
    assert game.treeplexes[0].num_infosets == np.count_nonzero(game.tree.player == 0) == 3 + 9


def test_a_game_written_in_python():
    assert load_openspiel("python_kuhn_poker").hash == imported("kuhn_poker").hash


@pytest.mark.parametrize(
    ("spec", "kind", "message"),
    [
        ("kuhn", GameError, "no game called 'kuhn'.*kuhn_poker"),
        ("kuhn_poker(player=3)", GameError, "no parameter 'player'; choose from players"),
        ("kuhn_poker(players=2.5)", GameError, "whole number"),
        ("kuhn_poker(players=3", GameError, "not a game string"),
        ("kuhn_poker(players=2,players=3)", GameError, "twice"),
        ("kuhn_poker(players=0)", GameError, "refused it .*num_players"),
        ("efg_game(filename=absent.efg)", GameError, "no file 'absent.efg'"),
        ("mfg_garnet", GameError, "mean-field"),
        ("tarok", GameError, "samples its chance"),
        ("coin_game", GameError, "no information state strings"),
        ("liars_dice_ir(dice_sides=3)", ImperfectRecallError, r"infoset \d+ .* of player"),
        ("chess", LimitError, "more than 10,000,000 nodes"),
        ("phantom_ttt", LimitError, "random plays"),
    ],
)
def test_refusals_are_clear_and_quiet(spec, kind, message, capfd):
    with pytest.raises(kind, match=f"^OpenSpiel game .*{message}"):
        load_openspiel(spec)
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform != "linux", reason="the budget is set on Linux alone")
@pytest.mark.parametrize(("limit", "value"), [("MAX_SETUP_BYTES", 2**22), ("MAX_SETUP_SECONDS", 0.05)])
def test_a_runaway_setup_is_stopped(limit, value, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(LimitError, match="ran out of memory or time"):
        load_openspiel("blotto(coins=100,fields=10)")


def test_a_crash_is_reported(monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda *a, **k: subprocess.CompletedProcess(a, -11, b"", b""))
    with pytest.raises(GameError, match=r"crashed \(signal 11\)"):
        load_openspiel("kuhn_poker", cache=False)


def test_the_limit_on_nodes_is_sharp(monkeypatch):
    monkeypatch.setattr(limits, "MAX_NODES", 9457)
    assert walk.survey(pyspiel.load_game("leduc_poker")) == pytest.approx(9457, rel=0.2)
    assert imported("leduc_poker").num_nodes == 9457
    monkeypatch.setattr(limits, "MAX_NODES", 9456)
    with pytest.raises(LimitError):
        imported("leduc_poker")


def test_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EFCE_CACHE_DIR", str(tmp_path))
    imports, original = [], loader._import_apart
    monkeypatch.setattr(loader, "_import_apart", lambda spec: imports.append(spec) or original(spec))
    direct = imported("goofspiel(num_cards=3,imp_info=True)")
    load_openspiel("goofspiel(num_cards=3,imp_info=True)")
    cached = load_openspiel(" goofspiel( imp_info = true, num_cards = 3 )")
    assert len(imports) == 1
    for field in ("hash", "infosets", "chance_infosets", "outcomes"):
        assert getattr(cached, field) == getattr(direct, field)
    assert (cached.leaf_sequences == direct.leaf_sequences).all() and (cached.chance == direct.chance).all()
    for ours, theirs in zip(cached.treeplexes, direct.treeplexes, strict=True):
        assert (ours.reach(ours.uniform()) == theirs.reach(theirs.uniform())).all()

    (entry,) = tmp_path.glob("games/*")
    entry.write_bytes(entry.read_bytes()[:-100])
    assert load_openspiel("goofspiel(num_cards=3,imp_info=True)").hash == direct.hash
    monkeypatch.setattr(loader, "version", lambda name: "99")
    load_openspiel("goofspiel(num_cards=3,imp_info=True)")
    assert len(imports) == 3


def test_a_game_that_names_a_file_follows_the_file(tmp_path):
    path = tmp_path / "game.efg"
    for name in ("two_step", "extended_bos"):
        path.write_text((CASES / f"{name}.efg").read_text())
        assert load_openspiel(f"efg_game(filename={path})").num_leaves == read_game(path).num_leaves

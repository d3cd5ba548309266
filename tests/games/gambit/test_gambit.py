import codecs
import logging
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pyspiel
import pytest

from games import (
    GameError,
    ImperfectRecallError,
    LimitError,
    build_game,
    decision,
    leaf,
    limits,
    load_openspiel,
    parse_game,
    random_game,
    read_game,
    write_efg,
)
from games.labels import leaf_paths

CASES = Path(__file__).parents[2] / "cases"
HEADER = 'EFG 2 R "" { "A" "B" }\n'
CHOICE = 'p "" 1 1 "" { "l" "r" } 0\n'


def efg(body):
    return parse_game(HEADER + body)


def lottery(*probabilities):
    actions = " ".join(f'"" {p}' for p in probabilities)
    return efg(f'c "" 1 "" {{ {actions} }} 0\n' + 't "" 0\n' * len(probabilities))


def test_outcomes_add_up_along_the_path_and_descriptions_may_be_omitted():
    game = efg("""p "" 1 7 "root" { "l" "r" } 1 "fee" { -1, 1/2 }
        p "" 2 7 "" { "x" "y" } 1   t "" 2 "" { 10 20 }   t "" 0
        p "" 2 7 0                  t "" 2                t "" 1 "fee" """)
    assert game.exact_payoffs == ((8, 21), (-2, 1), (9, F(41, 2)), (-2, 1))
    assert [treeplex.num_infosets for treeplex in game.treeplexes] == [1, 1]


def test_infosets_are_ordered_by_number_and_labels_identify_nothing():
    game = efg("""p "" 1 90 "same" { "a" "a" } 0
        p "" 1 0 "same" { "" "" "" } 0   t "" 0 t "" 0 t "" 0
        p 1 5 { "x" } 0                  t 1 { 1 2 }""")
    assert [infoset.number for infoset in game.infosets[0]] == [0, 5, 90]
    assert game.treeplexes[0].parent.tolist() == [5, 6, 0]
    assert game.leaf_sequences[0].tolist() == [1, 2, 3, 4]


def test_a_chance_infoset_may_be_shared_and_have_impossible_moves():
    game = efg(CHOICE + 'c "" 1 "" { "a" 0 "b" 1 } 0 t "" 0 t "" 0 c "" 1 0 t "" 0 t "" 0')
    assert game.exact_chance == (0, 1, 0, 1)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *{"1/3": F(1, 3), "-2/4": F(-1, 2), ".5": F(1, 2), "5.": 5, "+1": 1, "−2": -2}.items(),
        *{"1e-3": F(1, 1000), "2.5E+2": 250, "0.1": F(1, 10), "1e-400": F(1, 10**400)}.items(),
        pytest.param("0." + "3" * 6000, F(10**6000 // 3, 10**6000), id="long"),
    ],
)
def test_numbers_are_read_and_written_exactly(text, value, tmp_path):
    game = efg(f't "" 1 "" {{{text},0,}}')
    write_efg(game, tmp_path / "game.efg")
    assert game.outcomes[0][0] == read_game(tmp_path / "game.efg").outcomes[0][0] == value


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (["0.333333"] * 3, [F(1, 3)] * 3),
        (["0.33"] * 3, [F(1, 3)] * 3),
        (["1.667e-1"] * 6, [F(1, 6)] * 6),
        (["0.666", "0.333"], [F(2, 3), F(1, 3)]),
    ],
)
def test_a_rounded_sum_is_normalised_with_a_notice(written, expected, caplog):
    with caplog.at_level(logging.WARNING):
        assert list(lottery(*written).exact_chance) == expected
    assert "line 2" in caplog.text and "normalised" in caplog.text


@pytest.mark.parametrize(
    "written",
    ["0.5 0.4", "0.3 0.3 0.3", "0.5 0.499", "0.25 0.25 0.25 0.24", "1/3 333333/500000", "0 0", "1 1"],
)
def test_any_other_sum_is_refused(written):
    with pytest.raises(GameError, match="line 2: the probabilities sum to"):
        lottery(*written.split())


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("", "line 1: the tree is cut short"),
        (CHOICE + 't "" 0', "line 3: the tree is cut short"),
        ('t "" 1 "" { 1, 2', "line 2: .* the file ends"),
        ('t "" 0\nt "" 0', "line 3: 't' comes after the tree's end"),
        ('t "" 1 "" { 1 }', "line 2: wrong number of payoffs: 1 for 2"),
        ('t "" 1 "" { 1,5 2,5 }', "a comma separates payoffs"),
        ('t "" 1 "" { 1,,2 }', "expected a payoff"),
        *[
            (f't "" 1 "" {{ {x} 0 }}', "line 2: .* not a finite number")
            for x in ("nan", "inf", "x", "1_0", "1/2/3")
        ],
        ('t "" 1 "" { 1/0 0 }', "divides by zero"),
        ('t "" 1 "" { 1e999999999 0 }', "exponent"),
        ('t "" 1 "" { 1e-999999999 0 }', "exponent"),
        ('t "" 0 "" { 1 2 }', "outcome 0 means no payoff"),
        ('t "" 4', "outcome 4 is new"),
        ('p "" 1 4 0', "infoset 4 of player 1 is new"),
        ('p "" 3 1 "" { "a" } 0', "no player 3"),
        ('p "" 1 1 "" { } 0', "no actions"),
        ('c "" 1 "" { "a" -1 "b" 2 } 0', "negative"),
        ('t "open 0', "line 2: a label is never closed"),
        ("t “x” 0", "straight double quotes"),
        (CHOICE + 't "" 1 "" { 1 2 }\nt "" 1 "" { 1 3 }', "line 4: outcome 1 conflicts .* line 3"),
        (CHOICE + 'p "" 2 1 "" { "a" } 0 t "" 0\np "" 2 1 "" { "a" "b" } 0', "line 4: .* line 3: 2 actions"),
        (CHOICE + 'p "" 2 1 "" { "a" "b" } 0 t "" 0 t "" 0\np "" 2 1 "" { "b" "a" } 0', "action 1 is 'b'"),
        (CHOICE + 'c 1 { 1 0 } 0 t "" 0 t "" 0\nc 1 { 0 1 } 0', "line 4: .* probabilities differ"),
    ],
)
def test_a_faulty_tree_is_refused_with_its_line(body, message):
    with pytest.raises(GameError, match=message):
        efg(body)


@pytest.mark.parametrize(
    "body",
    [
        CHOICE + 'p "" 1 1 0',
        CHOICE + 'p "" 1 2 "" { "x" } 0 t "" 0 p "" 1 2 0 t "" 0',
        'c 1 { .5 .5 } 0 p 1 1 { "x" } 0 p 1 3 { "x" } 0 t 0\np 1 2 { "x" } 0 p 1 3 0 t 0',
    ],
    ids=["absent-minded", "forgets a move", "forgets a signal"],
)
def test_imperfect_recall_is_refused(body):
    with pytest.raises(ImperfectRecallError, match=r"line 3: imperfect recall at infoset \d of player 1"):
        efg(body)


@pytest.mark.parametrize(
    "body",
    [
        "{ 2 3 }\n1 -1  2 -2  3 -3  4 -4  5 -5  0 0",
        '{ { "u" "d" } { "l" "m" "r" } } "comment"\n1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 0, 0',
        '{ 2 3 } { { "" 5, -5 } { "" 4, -4 } { 3 -3 } { "" 2, -2 } { "x" 1, -1 } { 9 9 } } 5 4 3 2 1 0',
    ],
)
def test_in_a_table_the_first_player_varies_fastest(body):
    game = parse_game('NFG 1 R "" { "A" "B" } ' + body)
    assert game.payoffs[:, 0].reshape(2, 3).tolist() == [[1, 3, 5], [2, 4, 0]]
    assert [treeplex.num_actions.tolist() for treeplex in game.treeplexes] == [[2], [3]]


def test_a_table_of_three_players():
    game = parse_game('NFG 1 R "" { "" "" "" } { 2 3 4 } ' + " ".join(f"{cell} 0 0" for cell in range(24)))
    assert (game.payoffs[:, 0].reshape(2, 3, 4) == np.arange(24).reshape(2, 3, 4, order="F")).all()


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("{ 1 2 } 1 2 3", "wrong number of payoffs: 3"),
        ("{ 1 1 } 1 2 3 4", "wrong number of payoffs: 4"),
        ("{ 2 } 1 2 3 4", "given for 1 players"),
        ("{ 0 1 }", "no strategies"),
        ("{ 1 1 } { { 1 2 } } 2", "no outcome 2"),
        ("{ 1 2 } { { 1 2 } } 1", "1 outcome numbers are given for 2"),
    ],
)
def test_a_faulty_table_is_refused(body, message):
    with pytest.raises(GameError, match=message):
        parse_game('NFG 1 R "" { "A" "B" } ' + body)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        *[
            (b"", name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ],
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_encodings_and_line_endings(mark, encoding, newline, tmp_path):
    text = (CASES / "extended_bos.efg").read_text().replace("Extended battle", "Größerer\n€").rstrip()
    path = tmp_path / "spiel ü.efg"
    path.write_bytes(mark + text.replace("\n", newline).encode(encoding))
    game = read_game(path)
    assert game.title == "Größerer\n€ of the sexes"
    assert game.hash == read_game(CASES / "extended_bos.efg").hash
    path.write_bytes(mark + (text + "\nx").replace("\n", newline).encode(encoding))
    with pytest.raises(GameError, match=r"spiel ü\.efg, line 20"):
        read_game(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "no such file"), (b"", "empty"), (b"\x89PNG\x00", "starts with EFG"), (b"EFG 3 R", "version 2")],
)
def test_a_file_that_is_no_game(content, message, tmp_path):
    if content is not None:
        (tmp_path / "x.efg").write_bytes(content)
    with pytest.raises(GameError, match=rf"x\.efg.*{message}"):
        read_game(tmp_path / "x.efg")
    with pytest.raises(GameError, match="cannot read"):
        read_game(tmp_path)


def test_limits(monkeypatch):
    def chain(depth):
        return efg("".join(f'p "" 1 {k} "" {{ "" }} 0\n' for k in range(depth)) + 't "" 0')

    assert chain(limits.MAX_DEPTH).treeplexes[0].depth.max() == limits.MAX_DEPTH - 1
    with pytest.raises(LimitError, match="moves deep"):
        chain(limits.MAX_DEPTH + 1)
    with pytest.raises(LimitError, match="nodes"):
        parse_game('NFG 1 R "" { "A" "B" } { 100000 100000 } 1 2')
    with pytest.raises(LimitError, match="line 2: a payoff of more than 1e308"):
        efg('t "" 1 "" { 1e400 0 }')
    monkeypatch.setattr(limits, "MAX_NODES", 15)
    assert read_game(CASES / "extended_bos.efg").num_nodes == 15
    with pytest.raises(LimitError, match="more than 15 nodes"):
        read_game(CASES / "pennies_or_exit.efg")


@pytest.mark.parametrize("seed", range(40))
def test_random_games_survive_their_file(seed, tmp_path):
    game = random_game(seed, players=1 + seed % 4, depth=3 + seed % 4, max_strategies=1000)
    write_efg(game, tmp_path / "game.efg")
    again = read_game(tmp_path / "game.efg")
    assert (again.hash, again.infosets, again.exact_payoffs) == (game.hash, game.infosets, game.exact_payoffs)
    assert (again.leaf_sequences == game.leaf_sequences).all() and (again.chance == game.chance).all()
    assert list(leaf_paths(again)) == list(leaf_paths(game))


@pytest.mark.parametrize(
    "label", ['say "hi"', "C:\\", '\\"', "a\\\\b\\alpha", "two\nlines\\\n", "} t 0", "日本"]
)
def test_labels_survive_their_file(label, tmp_path):
    game = build_game(decision(0, {label: leaf(1)}, infoset=label), title=label, players=[label])
    write_efg(game, tmp_path / "game.efg")
    again = read_game(tmp_path / "game.efg")
    assert (again.title, again.players, again.infosets) == (label, (label,), game.infosets)


@pytest.mark.parametrize("name", ["private_chance", "three_players", "extended_bos"])
def test_openspiel_reads_what_we_write(name, tmp_path):
    game = read_game(CASES / f"{name}.efg")
    write_efg(game, tmp_path / "game.efg")
    theirs = load_openspiel(pyspiel.load_efg_game((tmp_path / "game.efg").read_text()))
    assert (theirs.tree.player == game.tree.player).all()
    assert sorted(zip(theirs.exact_payoffs, theirs.exact_chance, strict=True)) == sorted(
        zip(game.exact_payoffs, game.exact_chance, strict=True)
    )


def test_we_read_what_openspiel_writes():
    from open_spiel.python.algorithms.gambit import export_gambit

    spiel_game = pyspiel.load_game("kuhn_poker")
    assert parse_game(export_gambit(spiel_game)).hash == load_openspiel(spiel_game).hash


def test_the_hash_follows_the_game_and_not_its_spelling():
    text = (CASES / "pennies_or_exit.efg").read_text()
    game = parse_game(text)
    assert parse_game(text.replace("1/2", ".5").replace('"H"', '"heads"')).hash == game.hash
    for old, new in [("{ 2, 2 }", "{ 2, 3 }"), ('1/2 "coordination" 1/2', '1/3 "" 2/3'), ("2 2 ", "2 4 ")]:
        assert parse_game(text.replace(old, new)).hash != game.hash

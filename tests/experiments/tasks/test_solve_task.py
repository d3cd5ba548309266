"""task=solve, and the objective's CSV file."""

import csv
import json
from fractions import Fraction
from pathlib import Path

import pytest
from command_tools import CASES, read_csv

from equilibria import exact_gaps, load_profile
from equilibria.solvers import check_proof, load_proof
from equilibria.solvers.budget import Budget, SizeLimitError
from equilibria.solvers.methods import columns
from experiments.results import read_result
from experiments.tasks.objective_file import read_objective
from games import InputError, load_game, read_game

SOLVE = ("task=solve", "hydra.run.dir=out")
EXPECTED = json.loads((CASES / "expected.json").read_text())


def case(name):
    return "game=file", f"game.path={CASES / name}"


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("name", ["extended_bos.efg", "private_chance.efg", "three_players.efg"])
def test_an_optimal_bce(efce, name, sense):
    output = efce(*SOLVE, *case(name), f"solver.sense={sense}")
    result, welfare = read_result(Path("out")), pytest.approx(EXPECTED[name][f"{sense}_welfare"], abs=1e-8)
    assert result["objective"] == result["solver"]["lower"] == result["solver"]["upper"] == welfare
    assert result["profile"]["welfare"] == welfare and result["converted"]["welfare"] == welfare
    assert result["converted"]["bce_gap"] < 1e-9 and result["converted"]["source"] == "evaluator"
    assert result["solver"]["status"] == "optimal" and result["solver"]["method"] in output
    assert "certificate" not in result


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_the_saved_profiles_bear_out_the_certificate(efce, suffix):
    output = efce(*SOLVE, "solver.sense=min", "solver.rational=on", f"output.profile={suffix}")
    certificate, game = read_result(Path("out"))["certificate"], read_game("out/game.efg")
    assert (certificate["status"], certificate["objective"]) == ("certified", "34/15")
    assert certificate["bound"] == "34/15" and "no equilibrium does better" in output
    assert "Proved in exact arithmetic" in output
    proof = load_proof("out/certificate.json")
    check_proof(game, proof)
    assert proof.value == proof.bound == Fraction(34, 15)
    for name in ("profile", "converted"):
        profile = load_profile(f"out/{name}.{suffix}", game)
        assert profile.exact_weights == tuple(map(Fraction, certificate["weights"]))
        assert {gap: str(value) for gap, value in exact_gaps(profile).items()} == certificate[name]
    assert certificate["converted"]["bce_gap"] == "0"


def test_any_equilibrium(efce):
    efce(*SOLVE, *case("three_players.efg"), "solver.objective=any")
    result = read_result(Path("out"))
    assert (result["objective"], result["solver"]["status"]) == (None, "feasible")
    assert result["solver"]["method"] == "against_hope" and result["converted"]["bce_gap"] < 1e-9


def test_player_weights_and_a_coarse_concept(efce):
    output = efce(*SOLVE, "solver.objective=[1/2,0]", "solver.concept=nfcce")
    result = read_result(Path("out"))
    assert result["objective"] == pytest.approx(result["profile"]["utilities"][0] / 2)
    assert result["objective"] == pytest.approx(
        max(x for x, _ in result["polygons"]["nfcce"]["vertices"]) / 2
    )
    assert "need not be a BCE" in output


def test_outcomes_with_a_value_column_serve_as_an_objective(efce):
    efce("task=solve", "solver.objective=[0,1]", "hydra.run.dir=first")
    rows = [{**row, "value": row["payoff_2"]} for row in read_csv("first/outcomes.csv")]
    with open("mein ziel (1).csv", "w", newline="", encoding="utf-16") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(reversed(rows))
    efce(*SOLVE, "solver.objective=mein ziel (1).csv")
    assert read_result(Path("out"))["objective"] == pytest.approx(read_result(Path("first"))["objective"])


def test_a_refusal_names_the_limit(efce):
    output = efce(*SOLVE, "game=battleship", "solver.size_limit=1e2", status=1)
    result = read_result(Path("out"))
    assert "past the limit of 100" in output and "solver.size_limit" in output
    assert (result["status"], result["solver"]["status"], result["objective"]) == ("failed", "skipped", None)


def test_a_bound_without_a_profile_is_called_one(efce):
    output = efce(*SOLVE, *case("private_chance.efg"), "solver.method=von_stengel_forges", status=1)
    result = read_result(Path("out"))
    assert "The optimum is at most" in output
    assert (result["objective"], result["solver"]["status"]) == (None, "bound")
    assert result["solver"]["upper"] >= EXPECTED["private_chance.efg"]["max_welfare"] - 1e-8


def test_a_profile_that_may_not_be_optimal_is_called_so(efce, monkeypatch):
    def out_of_time(*arguments):
        raise Budget.start(5, 1).overtime()

    monkeypatch.setattr(columns.ColumnSearch, "_climbs", out_of_time)
    output = efce(*SOLVE, "solver.method=column_generation", "solver.sense=min")
    result = read_result(Path("out"))
    assert "Not proven optimal" in output and result["solver"]["status"] == "bound"
    assert result["solver"]["lower"] - 1e-9 <= 34 / 15 < result["solver"]["upper"] == result["objective"]
    again = efce(*SOLVE, "solver.method=column_generation", "solver.sense=min")
    assert "Already finished" in again and "Not proven optimal" in again
    assert "Proved in exact arithmetic" not in output


def test_a_certificate_that_leaves_a_gap_is_not_called_a_proof_of_the_optimum(efce, monkeypatch):
    def too_large(*arguments):
        raise SizeLimitError("the search is too large")

    monkeypatch.setattr(columns, "exact_pricing", too_large)
    output = efce(*SOLVE, *case("private_chance.efg"), "solver.method=column_generation")
    proof = load_proof("out/certificate.json")
    assert proof.value < proof.bound and not read_result(Path("out"))["solver"]["proved"]
    assert "not an optimum" in output and "Proved in exact arithmetic" not in output


def test_a_sweep_shows_what_each_job_solved(efce):
    output = efce("-m", *SOLVE, "solver.objective=welfare,[1,0]")
    assert "Highest welfare of any EFCE: 5." in output
    assert "Highest objective [1,0] of any EFCE: 3." in output


@pytest.mark.parametrize(
    "argument",
    [
        "solver.concept=bce",
        "solver.sense=best",
        "solver.method=minimax",
        "solver.method=against_hope",
        "solver.objective=wellfare",
        "solver.objective=[1,0,0]",
        "solver.objective=[1,x]",
        "solver.objective=[1,null]",
        "solver.objective=2",
        "solver.rational=maybe",
        "solver.time_limit=0",
        "solver.size_limit=big",
        "+solver.limit=3",
    ],
)
def test_a_wrong_value_names_its_key(efce, argument):
    assert argument.lstrip("+").partition("=")[0] in efce(*SOLVE, argument, status=1)


def read(tmp_path, content):
    path = tmp_path / "objective.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return list(read_objective(path, load_game("extended_bos")).values)


@pytest.mark.parametrize(
    "content",
    [
        "leaf,value\n0,1.5\n3,-2\n",
        "\ufeffLeaf, Value \r\n\r\n 3 , -2\r\n0, 3/2\r\n,\r\n",
        "sep=;\nleaf;value;\n0;1,5;\n3;−2;",
        "Ziel für März\n\nvalue\tnote\tleaf\n1.5E+00\tsüß\t0.0\n'-2\t\t3\n\t\t4\n".encode("cp1252"),
        "leaf,value\r0,1.500\r# a remark\r3,-2\r".encode("utf-16"),
        '"leaf","moves","value"\n"0","a,\nb","1,5"\n="3","c","-2,000"\n',
    ],
)
def test_forms_that_spreadsheets_save(tmp_path, caplog, content):
    assert read(tmp_path, content) == [Fraction(3, 2), 0, 0, -2, 0, 0, 0, 0]
    assert "no value for 6 of the 8 leaves" in caplog.text


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no line names the columns"),
        ("0,1\n1,2\n", "no line names the columns"),
        ("leaf,value\n", "no leaf has a value"),
        ("leaf,value,value\n0,1,2\n", "line 1: keep one column"),
        ("leaf,value\n0,1\n8,1\n", "line 3: '8' is not a leaf"),
        ("leaf,value\n-1,1\n", "line 2: '-1' is not a leaf"),
        ("leaf,value\n0.5,1\n", "not a leaf"),
        ("leaf,value\n,1\n", "not a leaf"),
        ("leaf,value\n2,1\n\n2,1\n", "line 4: leaf 2 is on line 2 too"),
        ("leaf,value\n0,1,5\n", "line 2: the row has more cells"),
        ('leaf,value\n0,"1,234"\n', "two ways"),
        ("leaf;value\n0;1.234\n", "two ways"),
        ("leaf;value\n0;0,5\n1;1.234,5\n", "line 3: .* two ways"),
        ("leaf,value\n0,nan\n", "line 2: 'nan' is not a finite number"),
        ("leaf,value\n0,#DIV/0!\n", "not a finite number"),
        ("leaf,value\n0,1e200\n", "too large"),
        ('leaf,value,note\n0,1,"open\n1,2,x\n', "quote"),
    ],
)
def test_an_unclear_file_is_refused(tmp_path, content, words):
    with pytest.raises(InputError, match=rf"objective\.csv.*{words}"):
        read(tmp_path, content)

"""The table by infoset against lists of pure strategies, and what a drawing says and where."""

import csv
import io
import itertools
from collections import defaultdict

import matplotlib
import numpy as np
import oracle
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from conversion import changes, convert, convert_online, decompose, draw_tree, infoset_table
from equilibria import ProfileError, make_profile, uniform_profile
from equilibria.plans.profile import PlanProfile
from equilibria.solvers.budget import Budget
from equilibria.solvers.methods.spaces import plan_space
from games import LimitError, build_game, decision, leaf, load_game, random_game


def listed(profile):
    """By player, infoset and action: the probabilities of the recommendation on the path and off it."""
    masses = defaultdict(lambda: np.zeros(2))
    for player, view in enumerate(oracle.views(profile)):
        for weight, players in oracle.components(profile):
            for (pure, probability), (infoset, way) in itertools.product(
                players[player].items(), view.way.items()
            ):
                is_off = not oracle.plays_to({pure: 1}, way)
                masses[player, infoset, pure[infoset]][int(is_off)] += weight * probability
    return masses


def places(game):
    return [
        (i, k, a)
        for i in range(game.num_players)
        for k, n in enumerate(oracle.widths(game, i))
        for a in range(n)
    ]


def battle():
    return make_profile(load_game("extended_bos"), [0.5, 0.5], [[[0, 0, 0], [0, 1, 1]], [[0], [1]]])


@pytest.mark.parametrize("seed", range(15))
def test_the_table_agrees_with_a_list_of_the_pure_strategies(seed):
    game = oracle.small_game(seed)
    profile = oracle.random_profile(game, seed)
    converted = (convert, convert_online, decompose)[seed // 5](profile)
    before, after = listed(profile), listed(converted)
    leaves = list(zip(oracle.outcomes(profile), oracle.walk(game), strict=True))
    for row, (player, infoset, action) in zip(
        infoset_table(profile, converted).rows, places(game), strict=True
    ):
        assert (row.player, row.infoset) == (player + 1, game.infosets[player][infoset].number)
        on, off = sum(before[player, infoset, other] for other in range(oracle.widths(game, player)[infoset]))
        assert row.own_reach == pytest.approx(on)
        expected = [*before[player, infoset, action], after[player, infoset, action][1]]
        shares = row.on_path, row.after_disobeying, row.converted_after_disobeying
        for share, part, whole in zip(shares, expected, (on, off, off), strict=True):
            assert share == (pytest.approx(part / whole) if whole else None)
        assert row.visited == pytest.approx(sum(p for p, play in leaves if infoset in dict(play[2][player])))
        assert row.played == pytest.approx(
            sum(p for p, play in leaves if (infoset, action) in play[2][player])
        )


@pytest.mark.parametrize("seed", range(10))
def test_changed_is_the_probability_of_the_listed_changes(seed):
    game = oracle.small_game(seed)
    profile = oracle.random_profile(game, seed, pure=True)
    converted, expected = convert(profile), defaultdict(float)
    for change in changes(profile, converted):
        expected[change.player, change.infoset] += change.probability
    for row, place in zip(infoset_table(profile, converted).rows, places(game), strict=True):
        assert (row.changed or 0) * (1 - row.own_reach) == pytest.approx(expected[place[:2]], abs=1e-12)


def test_a_plan_has_the_table_of_its_draws():
    game, rng = load_game("ladder", depth=3), np.random.default_rng(0)
    space = plan_space(game, Budget.start(600, 5e6))[0]
    plan = PlanProfile(space, space.flow.shares(np.append(1, 0.5 + rng.random(space.flow.num_variables - 1))))
    draws = [plan.draw(rng) for _ in range(2000)]
    sample = make_profile(game, np.full(2000, 1 / 2000), [np.array(own) for own in zip(*draws, strict=True)])
    for exact, drawn in zip(infoset_table(plan, convert(plan)).rows, infoset_table(sample).rows, strict=True):
        assert exact[:9] == pytest.approx(drawn[:9], abs=0.06)


def test_the_csv_has_every_row_and_no_formula(tmp_path):
    game = build_game(
        decision(
            0, {"=1+1": leaf(1), "b": decision(0, {"c": leaf(0), "d": leaf(2)}, infoset="B")}, infoset="A\x1b"
        )
    )
    table = infoset_table(uniform_profile(game))
    table.save(tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert [(row["action"], row["on_path"], row["after_disobeying"]) for row in rows] == [
        ("'=1+1", "0.5", ""), ("b", "0.5", ""), ("c", "0.5", "0.5"), ("d", "0.5", "0.5"),
    ]  # fmt: skip
    assert "changed" not in rows[0] and "\x1b" not in str(table)


def test_only_a_certain_action_is_printed_bare():
    game = load_game("chicken")
    profile = make_profile(game, [1.0], [np.array([[1, 0.999, 0.001]]), np.array([[1.0, 0, 1]])])
    assert [line[2] for line in infoset_table(profile).cells()[1:]] == ["yield >99%", "dare"]


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_the_drawing_shows_the_recommendations_and_marks_the_change():
    profile = battle()
    marked, plain, bare = draw_tree(profile, convert(profile)), draw_tree(profile), draw_tree(profile.game)
    assert [text for text in texts(marked) if "→" in text] == ["50% → 100%", "50% → 0%", "old → new"]
    assert not any("→" in text for text in texts(plain)) and "no  100%" in texts(plain)
    assert texts(bare).count("P2: event") == 4 and not any("%" in text for text in texts(bare))
    assert marked._repr_png_()[0].startswith(b"\x89PNG")
    marked.savefig(file := io.BytesIO(), format="pdf")
    assert b"/Type3" not in file.getvalue()


@pytest.mark.parametrize("seed", range(8))
def test_no_texts_overlap_or_leave_the_page_under_any_settings(seed):
    game = random_game(seed, players=1 + seed % 3, depth=4) if seed else build_game(leaf(1, 2))
    profile = oracle.random_profile(game, seed) if seed else uniform_profile(game)
    with matplotlib.rc_context({"font.size": 30, "font.weight": "bold", "text.usetex": True}):
        figure = draw_tree(profile, convert(profile))
    figure.set_dpi(200)
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in figure.axes[0].texts]
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes)
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_wrong_arguments_are_refused():
    profile = battle()
    for read, other in itertools.product((infoset_table, draw_tree), (profile.game, load_game("chicken"))):
        with pytest.raises(ProfileError, match="is not a conversion of"):
            read(profile, uniform_profile(other))
    with pytest.raises(ProfileError, match="or a game alone"):
        draw_tree(profile.game, profile)
    with pytest.raises(LimitError, match="Raise max_nodes"):
        draw_tree(profile, max_nodes=14)


def test_the_printed_table_does_not_spell_out_what_hardly_happens():
    game = load_game("extended_bos")
    profile = make_profile(game, [1e-8, 1 - 1e-8], [[[0, 1, 0], [1, 0, 1]], [[1], [1]]])
    cells = {line[0]: line[2:] for line in infoset_table(profile).cells()}
    assert (cells["P1: event, plain"], cells["P1: event, upgraded"]) == (["rare", "X"], ["Y", "rare"])

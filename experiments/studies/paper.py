"""experiment=paper: recompute the examples and claims of Zhang and Sandholm (2024)."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import games
from experiments.results import write_csv
from experiments.settings.values import ConfigError, one_seed, whole
from experiments.studies import StudyFailed, paper_examples, paper_theorems
from experiments.studies.claims import Topic
from experiments.terminal.output import say
from games.labels import action_name, infoset_name


def run(
    *,
    folder: Path,
    profiles: int,
    iterations: int,
    seed: int,
    learned_games: Sequence[str],
    exact_games: Sequence[str],
    optimal_games: Sequence[str],
) -> dict[str, Any]:
    """Print and save each claim with its evidence. Raises `StudyFailed` if one does not hold.

    Args:
        folder: The folder for `claims.csv` and `changes.csv`.
        profiles: How many random profiles to test the general results on.
        iterations: The rounds of play in each of `learned_games`.
        seed: Of the random profiles and of the play.
        learned_games: The games on whose learned play the main theorem is tested.
        exact_games: The games in which one exact BCE is found.
        optimal_games: The games in which the BCEs of highest and lowest welfare are found.

    Returns:
        The numbers of `claims` and of `changes`.
    """
    count, iterations = whole(profiles, "study.profiles"), whole(iterations, "study.iterations")
    seed = one_seed(seed, "study.seed")
    lists = {"learned_games": learned_games, "exact_games": exact_games, "optimal_games": optimal_games}
    for key, names in lists.items():
        if not isinstance(names, list):
            raise ConfigError(f"study.{key}={names} is not a list. Write study.{key}=[kuhn,sheriff].")
        for name in names:
            games.load_game(str(name))  # A wrong name should not wait for the other topics.

    def recompute() -> Iterator[Topic]:
        yield paper_examples.battle_of_the_sexes()
        yield paper_examples.counterfactual_regret()
        random = list(paper_theorems.random_profiles(count, seed))
        yield paper_theorems.theorem(random, f"{count} random profiles")
        if learned_games:
            play = paper_theorems.learned_play(learned_games, iterations, seed)
            yield paper_theorems.theorem(play, f"learned play in {', '.join(learned_games)}")
        yield paper_theorems.lemma(random)
        yield paper_theorems.exact_bce(exact_games)
        yield paper_theorems.optimal_bce(optimal_games)
        yield paper_examples.future_play()
        yield paper_examples.stronger_equivalence()
        yield paper_examples.surjectivity()
        yield paper_theorems.related_concepts(random)

    topics = [_show(topic) for topic in recompute() if topic.claims]
    _save(folder, topics)
    claims = [claim for topic in topics for claim in topic.claims]
    failed = [claim for claim in claims if not claim.holds]
    if failed:
        raise StudyFailed(
            f"{len(failed)} of {len(claims)} claims failed. The first: {failed[0].statement} "
            f"({failed[0].found}).\n{folder / 'claims.csv'} lists them all."
        )
    say(f"All {len(claims)} claims hold. claims.csv and changes.csv are in {folder}")
    return {"claims": len(claims), "changes": sum(len(topic.changes) for topic in topics)}


def _show(topic: Topic) -> Topic:
    say(topic.title, style="bold")
    for claim in topic.claims:
        verdict = "holds" if claim.holds else "FAILS"
        say(f"  {verdict}    {claim.statement} [{claim.found}]", style=None if claim.holds else "red")
    for change in topic.changes:
        say(f"  changed  {change.describe()}", style="cyan")
    say("")
    return topic


def _save(folder: Path, topics: Sequence[Topic]) -> None:
    claims = ([t.title, claim.statement, claim.found, claim.holds] for t in topics for claim in t.claims)
    write_csv(folder / "claims.csv", ["topic", "claim", "found", "holds"], claims)
    rows = []
    for topic in topics:
        for change in topic.changes:
            place = (change.game, change.player, change.infoset)
            before = "a mix" if change.before is None else action_name(*place, change.before)
            where = [topic.title, change.component + 1, change.player + 1, infoset_name(*place)]
            rows.append([*where, before, action_name(*place, change.after), change.probability])
    header = ["topic", "component", "player", "infoset", "before", "after", "probability"]
    write_csv(folder / "changes.csv", header, rows)

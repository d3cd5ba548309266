"""The loop that self-play and the learning solver share, on a method that only counts."""

from itertools import count

import pytest

from equilibria.driver import checkpoints, drive


class Counter:
    def __init__(self, goal, played=0, rows=()):
        self.goal, self.played, self.rows = goal, played, list(rows)

    def advance(self, until):
        while self.played < until:
            self.played += 1
            yield

    def run(self, **options):
        measured = self.rows[-1] if self.rows else 0
        drive(count(3, 3), self.advance, self.measure, self.is_over, measured=measured, **options)
        return self.rows

    def measure(self):
        self.rows.append(self.played)

    def is_over(self):
        return bool(self.rows) and self.rows[-1] >= self.goal


def test_a_method_resumes_from_every_state_at_which_it_is_watched():
    whole, states = Counter(8), []
    assert whole.run(watch=lambda: states.append((whole.played, list(whole.rows)))) == [3, 6, 9]
    assert len(states) == 9 + 3
    assert all(Counter(8, *state).run() == [3, 6, 9] for state in states)


@pytest.mark.parametrize(("last", "rows"), [(0, [1]), (5, [3, 5]), (6, [3, 6])])
def test_a_late_method_is_measured_once_where_it_stands(last, rows):
    method = Counter(100)
    assert method.run(is_late=lambda: method.played >= last) == rows


def test_an_interruption_leaves_with_a_checkpoint_and_a_failure_without():
    method, saved = Counter(100), []
    with checkpoints(lambda: saved.append(method.played), 1e9, lambda: method.played == 4) as watch:
        method.run(watch=watch)
    assert saved == [4]
    with pytest.raises(MemoryError), checkpoints(lambda: saved.append(5), 0, lambda: False) as watch:
        watch()
        raise MemoryError
    assert saved == [4, 5]

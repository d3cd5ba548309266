from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from games.support.storage import atomic_write, read_cache, write_cache


@pytest.fixture(autouse=True)
def _cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EFCE_CACHE_DIR", str(tmp_path / "cache"))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "new" / "file"
    with atomic_write(path, "w") as file:
        file.write("old ü")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert path.read_bytes() == "old ü".encode() and list(path.parent.iterdir()) == [path]


def test_entries_are_found_by_content():
    write_cache("kind", {"a": 1, "b": 2}, {"x": np.arange(3)})
    assert read_cache("kind", {"b": 2, "a": 1})["x"].tolist() == [0, 1, 2]
    assert read_cache("kind", {"a": 1, "b": 3}) is None


def test_a_damaged_entry_is_a_miss_or_still_right(tmp_path):
    write_cache("kind", "key", {"x": np.arange(3), "y": np.ones(2)})
    (path,) = (tmp_path / "cache" / "kind").iterdir()
    whole = path.read_bytes()
    for position in range(len(whole)):
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 0x41]) + whole[position + 1 :])
        entry = read_cache("kind", "key")
        assert entry is None or {k: v.tolist() for k, v in entry.items()} == {"x": [0, 1, 2], "y": [1, 1]}


def test_an_unwritable_cache_is_a_miss(tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    write_cache("kind", "key", {"x": np.arange(3)})
    assert read_cache("kind", "key") is None


def test_concurrent_writers_leave_whole_entries():
    def write_and_read(value):
        write_cache("kind", "key", {"x": np.full(50_000, value)})
        return len(set(read_cache("kind", "key")["x"].tolist()))

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, range(20))) == {1}

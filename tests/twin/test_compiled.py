"""Numba's cache may be damaged or unwritable."""

import re
import runpy
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest
from filelock import FileLock
from numba.core import caching
from numba.core.dispatcher import Dispatcher

import twin.compiled

_SOURCE = "from twin.compiled import compiled\n\n@compiled\ndef twice(x):\n    return 2 * x\n"
DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeroed within": lambda data: data[:200] + bytes(len(data[200:900])) + data[900:],
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """The function as a new process would have it."""
    (tmp_path / "doubling.py").write_text(_SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    return lambda: runpy.run_path(tmp_path / "doubling.py", run_name="twin")["twice"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_mended(damage, suffix, load, tmp_path):
    assert load()(1) == 2
    (file,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    for hits in (0, 1):
        twice = load()
        assert (twice(4), sum(twice.stats.cache_hits.values())) == (8, hits)


def test_no_folder_need_be_writable_for_the_forecasts(monkeypatch):
    def refuse(self):
        raise PermissionError("read-only")

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    users = [
        path
        for path in Path(twin.__file__).parent.rglob("*.py")
        if re.search("@(compiled|njit)", path.read_text())
    ]
    loops = [each for path in users for each in runpy.run_path(path).values() if isinstance(each, Dispatcher)]
    assert len(loops) >= 3 and any(isinstance(each._cache, caching.NullCache) for each in loops)


def test_a_change_in_a_neighbouring_file_is_compiled_anew(load, tmp_path):
    assert load()(1) == 2
    (tmp_path / "steps.py").write_text("from twin.compiled import inlined\n")
    twin.compiled._fingerprint.cache_clear()
    twice = load()
    assert (twice(1), sum(twice.stats.cache_hits.values())) == (2, 0)


def test_a_process_waits_for_another_that_is_compiling(load, tmp_path):
    twice = load()
    with ThreadPoolExecutor(1) as pool:
        with FileLock(tmp_path / "__pycache__" / "twice.lock"):
            answer = pool.submit(twice, 3)
            assert not wait([answer], timeout=0.3).done and not twice.stats.cache_misses
        assert answer.result() == 6
